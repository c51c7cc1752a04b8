#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "evodiv/core/search.hpp"
#include "evodiv/indicators/hypervolume_contributions.hpp"
#include "evodiv/indicators/ray_gain.hpp"
#include "evodiv/indicators/scaling.hpp"

namespace evodiv {

/// Keeps a bounded set of distinct non-dominated points out of all that are offered.
///
/// When the set overflows, the members that contribute least are dropped one at a time. Objectives
/// are scaled by the set's own ideal and nadir points.
class EliteFront {
public:
    /// How a member's contribution is measured.
    enum class Measure {
        /// Its least improvement distance to another member, which is cheap.
        improvement,
        /// The hypervolume that it alone dominates, up to 10 % past the nadir point (Beume,
        /// Naujoks and Emmerich, 2007). Beyond five objectives it is estimated.
        hypervolume,
    };

    /// @pre capacity >= 2
    EliteFront(const Task& task, std::size_t capacity);

    void offer(const Population& batch, Measure measure);
    [[nodiscard]] const Population& members() const noexcept { return members_; }

    /// Keeps the present nadir point for scaling, or lets it follow the members again.
    ///
    /// With many objectives the extremes can add the least hypervolume. A nadir point that followed
    /// the members would then move inwards with each one dropped, until the front had collapsed.
    void hold_nadir(bool holds);

    void serialize(StateArchive& archive);

private:
    /// A member's contribution, as measured when `size` members remained.
    struct Loss {
        double value;
        Index member;
        Index size;
    };

    void add_nondominated(const Population& batch);
    void scale_members();
    void shed(Measure measure);
    /// Takes a member out of `columns_` or puts it back, keeping `places_` and `owners_` in step.
    void withdraw(Index member) noexcept;
    void restore(Index member) noexcept;
    /// @pre `member` is withdrawn.
    double loss_without(Index member, Measure measure);

    std::size_t capacity_;
    Population members_;
    /// Empty unless the nadir point is held.
    std::vector<double> nadir_;
    Population spare_;
    ObjectiveScaler scaler_;
    Matrix scaled_;
    std::vector<double> reference_;
    PointColumns columns_;
    std::vector<Index> places_;
    std::vector<Index> owners_;
    std::vector<Loss> losses_;
    HypervolumeContributions contributions_;
    HypervolumeCalculator calculator_;
    /// Estimates gains; it exists only where exact gains would be too slow.
    std::optional<RayGain> sampler_;
};

}  // namespace evodiv
