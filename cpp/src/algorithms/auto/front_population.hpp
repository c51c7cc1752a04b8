#pragma once

#include <memory>
#include <vector>

#include "evodiv/replacement/density_rule.hpp"
#include "front_variation.hpp"

namespace evodiv {

/// A population that breeds towards a front, and whose survivors are chosen as in VSD-MOEA.
class FrontPopulation {
public:
    /// The fewest members that can breed.
    static constexpr std::size_t fewest_parents = 4;

    FrontPopulation(const Task& task, Auto::Part without);

    /// From the most to the least needed, the extremes of the front first.
    [[nodiscard]] const Population& members() const noexcept { return members_; }
    [[nodiscard]] FrontVariation& variation() noexcept { return *variation_; }

    /// Resizes `children` to `count` and fills them. @pre There are `fewest_parents`.
    /// @param recorded Whether they will come back together, through `take_children`.
    void breed(Population& children, std::size_t count, bool recorded, Random& random);
    /// Keeps up to `size` of the members and `newcomers`, at least `threshold` apart if it can.
    void take(const Population& newcomers, std::size_t size, double threshold, Random& random);
    /// As `take` for the latest recorded children, from whose fate the variation learns.
    void take_children(const Population& children, std::size_t size, double threshold,
                       Random& random);
    [[nodiscard]] bool awaits(std::size_t children) const;

    void serialize(StateArchive& archive);

private:
    Index choose_target(Random& random) const;
    void scale_members();
    [[nodiscard]] double reward(Span<const double> child, Span<const double> target) const;

    std::unique_ptr<FrontVariation> variation_;
    Population members_;
    double threshold_ = 0.0;
    /// The costs of the recorded children's parents, which may be gone when the children return.
    Matrix target_costs_;

    Population pool_;
    std::vector<Index> rows_;
    std::vector<double> rewards_;
    Matrix scaled_;
    DominanceTable table_;
    ObjectiveScaler scaler_;
    DensityRule rule_{Density::improvement};
};

}  // namespace evodiv
