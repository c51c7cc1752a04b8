#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/models/climber.hpp"
#include "evodiv/models/dense.hpp"

namespace evodiv {

/// The linear map under which a modelled function changes equally fast in all directions: a scale
/// for each variable, followed by a shear if `rotates`. Its determinant stays near 1.
class LearntMetric {
public:
    LearntMetric(std::size_t n_var, bool rotates);

    /// An offset between two points, as a row, times this matrix is its image.
    [[nodiscard]] const Matrix& map() const noexcept { return map_; }

    /// The squared length of the image of each point's offset from `centre`.
    void measure(MatrixView points, Span<const double> centre, std::vector<double>& squares) const;

    /// Takes one step up the likelihood.
    /// @param offsets,images The modelled points before and after the map, a row each.
    /// @param slopes The derivatives of the log-likelihood by `images`.
    void climb(MatrixView offsets, MatrixView images, MatrixView slopes);

    void serialize(StateArchive& archive);

private:
    void climb_scales(MatrixView offsets);
    void climb_shear(MatrixView images);
    void compose();

    bool rotates_;
    std::vector<Climber> log_scales_;
    Matrix shear_;
    Matrix map_;

    Matrix slope_columns_;
    Matrix moments_;
    Matrix stretch_;
    Matrix spare_;
    Cholesky cholesky_;
};

}  // namespace evodiv
