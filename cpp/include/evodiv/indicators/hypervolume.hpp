#pragma once

// The volume that points dominate, all objectives minimised, up to a finite reference point.
// Points that are not under the reference in every objective add nothing. NaN and mismatched
// sizes are refused with std::invalid_argument.

#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/matrix.hpp"
#include "evodiv/indicators/point_columns.hpp"
#include "evodiv/indicators/sweep.hpp"

namespace evodiv {

/// An exact computation that was given up because of its limit on work.
class TooMuchWork : public std::invalid_argument {
public:
    using std::invalid_argument::invalid_argument;
};

/// Exact hypervolumes. It keeps its memory, and allocates nothing once it has seen its inputs'
/// sizes.
///
/// Two and three objectives take O(n log n) time (Beume et al., 2009). With more, a sweep along one
/// objective adds up each point's exclusive volume in the others (While, Bradstreet and Barone,
/// 2012). That volume is computed within the point's bounding box, *tightened* by its neighbours
/// (Bringmann and Friedrich, 2009).
class HypervolumeCalculator {
public:
    /// @param work_limit The steps, each about a nanosecond, that all calls together may spend. A
    /// call throws TooMuchWork as soon as it predicts that they will not be enough.
    explicit HypervolumeCalculator(double work_limit = infinity) : work_limit_(work_limit) {}

    /// Infinite if a point under the reference has a value of minus infinity.
    [[nodiscard]] double volume(MatrixView points, Span<const double> reference);

    /// The volume that `point` dominates and none of `others` does. Nothing is checked.
    /// @pre `point` and `reference` are finite, and have the dimensions of `others`.
    [[nodiscard]] double gain(Span<const double> point, PointColumns& others,
                              Span<const double> reference);

    /// Announces that the next call is number `round`, counted from 1, of `rounds` calls of similar
    /// cost. This improves the prediction of the total work.
    void foresee(std::size_t round, std::size_t rounds) noexcept {
        expected_growth_ = static_cast<double>(rounds) / static_cast<double>(round);
    }

private:
    /// The memory for one number of objectives.
    struct Level {
        SortedPoints sorted;
        PointColumns passed;
        Matrix overlaps;
        std::vector<double> upper;
        /// The points that `point` weakly dominated in the latest call of `uncovered`.
        std::vector<Index> beaten;
        std::size_t beaten_count = 0;
    };

    double volume_inside(MatrixView points, const double* reference, bool outermost = false);
    static double sweep_two(MatrixView points, const double* reference);
    double sweep_three(MatrixView points, const double* reference);
    double sweep_many(MatrixView points, const double* reference, bool outermost);
    /// Like `gain`, but negative if one of `others` weakly dominates `point`.
    double uncovered(const double* point, PointColumns& others, const double* reference);
    void forecast(std::size_t row, std::size_t rows);
    void spend(std::size_t steps);

    const kernels::PointScans* scans_ = &kernels::point_scans();
    std::vector<Level> levels_;
    Staircase staircase_;
    Matrix inside_;
    double work_limit_;
    double work_ = 0.0;
    /// The predicted total work, as a multiple of the work done so far.
    double expected_growth_ = 1.0;
    double next_pause_ = 0.0;
    /// The work done before each point of the outermost sweep.
    std::vector<double> work_before_;
};

/// The exact hypervolume, however long it takes; see `HypervolumeCalculator`.
[[nodiscard]] double hypervolume(MatrixView points, Span<const double> reference);

/// An unbiased estimate in O(samples n m) time, whose relative error falls as 1 / sqrt(samples).
///
/// It draws from the boxes of the points in proportion to their volumes, and counts a draw as
/// one over the number of boxes that hold it (Karp, Luby and Madras, 1989).
[[nodiscard]] double hypervolume_estimate(MatrixView points, Span<const double> reference,
                                          std::size_t samples, std::uint64_t seed);

}  // namespace evodiv
