#pragma once

#include <vector>

#include "evodiv/core/population.hpp"
#include "evodiv/indicators/distance_table.hpp"
#include "evodiv/indicators/nearest_values.hpp"

namespace evodiv {

/// CPDEA's replacement (Liu, Ishibuchi, Yen, Nojima and Masuyama, 2020). A member is penalised by
/// the nearby members that dominate it, and its distances in variable space shrink with the
/// penalty. The member that is then least isolated is removed.
class PenalizedDensity {
public:
    /// @param normalize Measure in the unit box. @pre 0 < neighbors < slots
    PenalizedDensity(const Bounds& bounds, std::size_t slots, std::size_t neighbors,
                     double kernel_width, bool normalize);

    /// Takes note of a new point in a slot.
    void place(const Population& pool, Index slot);
    /// Measures every member, and returns the least isolated. @pre All slots were placed.
    Index densest(const Population& pool);
    /// For each slot, the sum of its smallest penalised distances, as last measured.
    [[nodiscard]] Span<double> isolation() noexcept { return isolation_; }

private:
    /// Also marks the slot as changed if its penalty has changed.
    void penalize(const Population& pool, Index slot);
    /// The squared distances from a member, shrunk by the penalties; valid until the next call.
    Span<const double> shrunk_distances(Index slot) noexcept;

    UnitBox box_;
    DistanceTable distances_;
    NearestValues nearest_;
    /// A dominator at squared distance s adds `kernel_height_ * exp(kernel_decay_ * s)`.
    double kernel_height_ = 0.0;
    double kernel_decay_ = 0.0;
    PointColumns costs_;
    /// The slots whose penalty is out of date, and those whose shrunk distances are.
    std::vector<Word> unpenalized_;
    std::vector<Word> changed_;
    BitRows compared_;
    std::vector<double> point_;
    std::vector<double> penalties_;
    std::vector<double> values_;
    std::vector<double> isolation_;
};

}  // namespace evodiv
