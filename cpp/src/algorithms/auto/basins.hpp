#pragma once

#include "evodiv/core/search.hpp"

namespace evodiv {

/// The points on which searches have ended, thinned out by BNP.
///
/// Its threshold sets itself. It begins at a share of the distance that is measured between the
/// ends of independent searches, so it suits a box that is much wider than its good region too.
class Basins {
public:
    explicit Basins(const Task& task) : bounds_(task.bounds), members_(task.empty_population()) {}

    /// @param independent Whether its search began without regard to the other members.
    void add(const Population& source, std::size_t row, bool independent);
    /// Keeps up to `count` members, in the order in which BNP chooses them.
    void select(std::size_t count, double threshold);

    /// The threshold once this share of the budget is spent.
    [[nodiscard]] double threshold(double progress) const noexcept;
    [[nodiscard]] const Population& members() const noexcept { return members_; }

    void serialize(StateArchive& archive);

    static constexpr std::size_t most_members = 256;

private:
    Bounds bounds_;
    Population members_;
    /// The distances from each independent end to the first member at that time, and their number.
    double distance_sum_ = 0.0;
    double distances_ = 0.0;
};

}  // namespace evodiv
