#pragma once

#include <memory>
#include <vector>

#include "evodiv/indicators/point_columns.hpp"
#include "evodiv/models/violation_tolerance.hpp"
#include "evodiv/replacement/density_rule.hpp"
#include "variation.hpp"

namespace evodiv::automatic {

/// Who survives a selection.
struct Survival {
    std::size_t size = 0;
    /// The distance that survivors keep, if they can.
    double threshold = 0.0;
    /// The scales of the constraints; none leaves the costs as they are.
    const ViolationTolerance* scales = nullptr;
    /// A point whose scaled violation is no more than this counts as feasible.
    double tolerance = 0.0;
};

/// A population that breeds towards a front, and whose survivors are chosen as in VSD-MOEA.
class FrontPopulation {
public:
    /// The fewest members that can breed.
    static constexpr std::size_t fewest_parents = 4;

    FrontPopulation(const Task& task, Parts without);

    /// From the most to the least needed, the extremes of the front first.
    [[nodiscard]] const Population& members() const noexcept { return members_; }
    [[nodiscard]] FrontVariation& variation() noexcept { return *variation_; }
    void assign(const Population& members) { members_.assign(members); }
    void clear() { members_.resize(0); }

    /// Resizes `children` to `count` and fills them. @pre There are `fewest_parents`.
    /// @param explores,recorded As in `MatingPool`; recorded children return through
    /// `take_children`.
    void breed(Population& children, std::size_t count, bool explores, bool recorded,
               Random& random);
    /// Selects among the members and `newcomers`.
    void take(const Population& newcomers, const Survival& survival, Random& random);
    /// As `take` for a batch that begins with the latest recorded children, from whose fate the
    /// variation learns.
    void take_children(const Population& batch, const Survival& survival, Random& random);
    /// A quicker `take` for another population's children, which seldom fit here: those that no
    /// member dominates join at the end, and wait there for the next selection.
    void take_guests(const Population& guests, const Survival& survival, Random& random);
    /// Whether a batch of that size can hold the latest recorded children.
    [[nodiscard]] bool awaits(std::size_t batch_size) const;

    void serialize(StateArchive& archive);

private:
    Index choose_target(Random& random) const;
    void scale_members();
    [[nodiscard]] double reward(Span<const double> child, Span<const double> target) const;

    std::unique_ptr<FrontVariation> variation_;
    Population members_;
    /// The costs of the recorded children's parents, which may be gone when the children return.
    Matrix target_costs_;

    Population pool_;
    std::vector<Index> rows_;
    std::vector<double> rewards_;
    Matrix scaled_;
    PointColumns member_costs_;
    DominanceTable table_;
    ObjectiveScaler scaler_;
    DensityRule rule_{Density::improvement};
};

}  // namespace evodiv::automatic
