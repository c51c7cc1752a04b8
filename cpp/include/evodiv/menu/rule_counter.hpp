#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/menu/model.hpp"

namespace evodiv::menu {

/// Counts how far a plan breaks its model's quotas and pairings while dishes come and go.
///
/// The model must outlive the counter.
class RuleCounter {
public:
    explicit RuleCounter(const Model& model);

    /// Returns to a plan that serves nothing.
    void clear() noexcept;
    /// Adds a serving if `sign` is 1, and takes one away if it is -1.
    void count(int day, int slot, int dish, int sign) noexcept;

    [[nodiscard]] int broken() const noexcept { return broken_; }
    /// Replaces `days` with the days that have a part in a broken rule, once for each such rule.
    void list_troubled_days(std::vector<int>& days) const;

private:
    /// The servings of one day that belong to each side of a pairing, and to both.
    struct Sides {
        int first = 0;
        int second = 0;
        int both = 0;

        [[nodiscard]] int broken(bool apart) const noexcept;
    };

    const Model* model_;
    std::vector<double> sums_;  // in the order of Model::periods
    std::vector<Sides> sides_;  // pairing by day
    int broken_ = 0;
};

}  // namespace evodiv::menu
