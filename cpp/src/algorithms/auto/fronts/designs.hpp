#pragma once

#include <memory>
#include <vector>

#include "evodiv/indicators/scaling.hpp"
#include "variation.hpp"

namespace evodiv::automatic {

/// The distinct designs on or near the front, for a task that asks for `optima`.
///
/// Selection by dominance keeps one design for each trade-off. Here BNP orders the points by how
/// far they lag behind the front, so a design competes only with those within the threshold, and
/// it mates with its neighbours in the variables.
class FrontDesigns {
public:
    FrontDesigns(const Task& task, Parts without);

    [[nodiscard]] std::size_t size() const noexcept { return members_.size(); }

    /// @pre There are at least 4 members.
    void breed(Population& children, std::size_t count, Random& random);
    /// @param room The members to keep, or twice the wanted optima if that is more.
    void take(const Population& newcomers, const Population& front, std::size_t room,
              double progress);
    /// Up to the wanted number of feasible members that reach `front`, the most different first.
    [[nodiscard]] Population optima(const Population& front) const;

    void serialize(StateArchive& archive);

private:
    const Task& task_;
    std::unique_ptr<FrontVariation> variation_;
    Population members_;

    Population pool_;
    std::vector<Index> rows_;
    Matrix positions_;
    Sorter sorter_;
};

}  // namespace evodiv::automatic
