#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/core/matrix.hpp"
#include "evodiv/core/ordering.hpp"

namespace evodiv {

/// Makes costs of any sign and size comparable across objectives, keeping their order.
///
/// The ideal point moves to 0 and, if `normalize`, the nadir point to 1. Ordinary costs end
/// within `scaled_limit`, and the rest (infinite, infeasible, invalid) beyond it but under 1e58,
/// so that sums of squares of scaled costs never overflow.
class ObjectiveScaler {
public:
    static constexpr double scaled_limit = 1e50;

    ObjectiveScaler(std::size_t n_obj, bool normalize)
        : ideal_(n_obj, 0.0), factor_(n_obj, 1.0), normalize_(normalize) {}

    /// Takes ideal and nadir from the ordinary costs of the rows `front`, the non-dominated ones.
    /// Where those all agree in an objective, its spread over all rows serves as the scale.
    void fit(MatrixView costs, Span<const Index> front);
    /// Sets one objective's ideal and nadir. If they are equal, the objective is shifted but not
    /// scaled. The ideal maps to 0 even if it is not ordinary; otherwise an objective that is
    /// infinite everywhere would outweigh the others.
    void fit(std::size_t objective, double ideal, double nadir) noexcept;

    [[nodiscard]] double operator()(std::size_t objective, double cost) const noexcept {
        if (!is_ordinary(cost)) {
            return cost == ideal_[objective] ? 0.0 : cost * (scaled_limit / exact_cost_limit);
        }
        const double scaled = (cost - ideal_[objective]) * factor_[objective];
        const double raised = scaled > -scaled_limit ? scaled : -scaled_limit;
        return raised < scaled_limit ? raised : scaled_limit;
    }

    /// Reshapes `scaled` like `costs`, and fills it.
    void apply(MatrixView costs, Matrix& scaled) const;

private:
    std::vector<double> ideal_;
    std::vector<double> factor_;
    bool normalize_;
};

}  // namespace evodiv
