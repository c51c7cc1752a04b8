#pragma once

#include <vector>

#include "evodiv/indicators/point_columns.hpp"
#include "evodiv/indicators/scaling.hpp"

namespace evodiv {

/// IBEA's replacement (Zitzler and Künzli, 2004). With the pool scaled to the unit box, let e be
/// how far member a must move to dominate member b. Then a puts a *pressure* of exp(-e / kappa) on
/// b. The member under most pressure is removed, one at a time; infeasible members go first.
class EpsilonFitness {
public:
    EpsilonFitness(std::size_t n_obj, double kappa) : scaler_(n_obj, true), kappa_(kappa) {}

    /// The `count` surviving rows, valid until the next call. @pre 0 < count <= costs.rows()
    Span<const Index> select(MatrixView costs, std::size_t count);
    /// For each survivor's row, the pressure from the other survivors, or its cost if it is
    /// infeasible.
    [[nodiscard]] Span<const double> fitness() const noexcept { return fitness_; }

private:
    ObjectiveScaler scaler_;
    double kappa_;
    Matrix negated_;
    PointColumns points_;
    /// Row i holds the pressure of member i on each member.
    Matrix pressures_;
    std::vector<double> fitness_;
    std::vector<Index> survivors_;
};

}  // namespace evodiv
