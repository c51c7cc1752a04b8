#pragma once

#include <vector>

#include "evodiv/algorithms/shade_search.hpp"
#include "operator_shares.hpp"

namespace evodiv {

/// A descendant of L-SHADE whose trials choose among several mutations by their recent success.
class MultiOperatorSearch : public ShadeSearch {
public:
    void accept(const Population& batch, double progress) override {
        shares_.update(population_, batch);
        ShadeSearch::accept(batch, progress);
    }

    void serialize(StateArchive& archive) override {
        ShadeSearch::serialize(archive);
        shares_.serialize(archive, history_.trials());
    }

protected:
    /// Three different points, none of them the target; only one may come from the archive.
    struct Partners {
        const double* first;
        const double* archived;
        const double* third;
    };

    MultiOperatorSearch(const Task& task, const ShadeSettings& settings, std::size_t mutations,
                        const std::vector<double>& centres)
        : ShadeSearch(task, settings, usual_size(task), Rules::strict, centres),
          shares_(mutations) {}

    /// Call it once for each trial, in their order.
    Index draw_mutation() { return shares_.draw(random_); }

    Partners draw_partners(Index target) noexcept {
        const Index first = random_.below_except(population_.size(), target);
        const Index second = random_.below_except(donors(), target, first);
        const Index third = random_.below_except(population_.size(), target, first, second);
        return {donor(first), donor(second), donor(third)};
    }

private:
    OperatorShares shares_;
};

}  // namespace evodiv
