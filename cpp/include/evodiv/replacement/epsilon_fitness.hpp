#pragma once

#include <vector>

#include "evodiv/indicators/point_columns.hpp"
#include "evodiv/indicators/scaling.hpp"

namespace evodiv {

/// IBEA's replacement (Zitzler and Künzli, 2004). Each member presses on each other one by
/// exp(-e / kappa), e being how far it must move to dominate that one, with the pool scaled to
/// the unit box. The one under most pressure goes, again and again; infeasible ones go first.
class EpsilonFitness {
public:
    EpsilonFitness(std::size_t n_obj, double kappa) : scaler_(n_obj, true), kappa_(kappa) {}

    /// The `count` surviving rows, valid until the next call. @pre 0 < count <= costs.rows()
    Span<const Index> select(MatrixView costs, std::size_t count);
    /// Of each survivor's row: the pressure of the other survivors, or its cost if infeasible.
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
