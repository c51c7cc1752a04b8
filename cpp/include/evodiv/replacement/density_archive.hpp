#pragma once

#include <vector>

#include "evodiv/core/population.hpp"
#include "evodiv/core/random.hpp"
#include "evodiv/indicators/distance_table.hpp"
#include "evodiv/indicators/nearest_values.hpp"
#include "evodiv/indicators/scaling.hpp"

namespace evodiv {

/// CPDEA's archive of non-dominated points (Liu, Ishibuchi, Yen, Nojima and Masuyama, 2020). When
/// it is full, it drops the point that is nearest to its neighbours, measured in objectives and
/// variables together.
class DensityArchive {
public:
    /// @param normalize Scale objectives and variables. @pre 0 < neighbors <= capacity
    DensityArchive(const Bounds& bounds, std::size_t n_obj, std::size_t capacity,
                   std::size_t neighbors, bool normalize);

    void offer(const Population& source, std::size_t row);
    [[nodiscard]] const Population& members() const noexcept { return members_; }
    /// The member of least density, chosen at random among equals. Just after a member was dropped,
    /// only distances between variables count, as in the authors' program.
    /// @pre There are more members than `neighbors`.
    Index sparsest(Random& random);
    /// Squared distances between variables; see `DistanceTable::from`.
    [[nodiscard]] Span<const double> distances(Index member) const noexcept {
        return distances_.from(member);
    }

    void serialize(StateArchive& archive);

private:
    /// Takes note of a member's new variables, and of the costs of a new last member.
    void place(std::size_t member);
    void remove(std::size_t member);
    /// Renews `scaled_`, `points_` and `near_in_objectives_`.
    void scale_objectives();
    /// Squared distances from a member to the others; valid until the next call.
    Span<const double> objective_distances(std::size_t member);
    /// Fills `by_variables_` and `isolation_`, each distance relative to its mean.
    void measure();

    std::size_t capacity_;
    Population members_;
    UnitBox box_;
    DistanceTable distances_;
    ObjectiveScaler scaler_;
    NearestValues near_in_variables_;
    NearestValues near_in_objectives_;
    /// Whether the latest offer overfilled the archive, so that a member was dropped.
    bool overflowed_ = false;
    bool measured_ = false;
    std::vector<double> by_variables_;
    std::vector<double> isolation_;
    std::vector<Index> listed_;
    PointColumns costs_;
    BitRows compared_;
    Matrix scaled_;
    Matrix formerly_scaled_;
    PointColumns points_;
};

}  // namespace evodiv
