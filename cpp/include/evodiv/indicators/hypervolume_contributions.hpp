#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/matrix.hpp"
#include "evodiv/indicators/hypervolume.hpp"
#include "evodiv/indicators/weighted_hypervolume.hpp"

namespace evodiv {

/// Whether a dominated point, which contributes nothing itself, reduces the contribution of the
/// point that dominates it.
enum class Dominated { ignored, counted };

/// The hypervolume that is lost without each point. Repeated points contribute nothing.
///
/// Two and three objectives take O(n log n) time (Emmerich and Fonseca, 2011), unless dominated
/// points are counted. It keeps its memory, and allocates nothing once it has seen its inputs'
/// sizes.
class HypervolumeContributions {
public:
    /// @param work_limit As for `HypervolumeCalculator`.
    explicit HypervolumeContributions(Dominated dominated = Dominated::ignored,
                                      double work_limit = infinity)
        : dominated_(dominated), calculator_(work_limit) {}

    /// One value per point, valid until the next call.
    /// @param region Makes it the weighted hypervolume.
    /// @throws std::invalid_argument for NaN, minus infinity or mismatched sizes.
    Span<const double> compute(MatrixView points, Span<const double> reference,
                               const PreferredRegion* region = nullptr);

private:
    /// Part of the area that one step of the staircase alone covers, from the step's own y up to
    /// `top`. It has had this shape since the sweep was at `since`.
    struct Strip {
        double left;
        double right;
        double top;
        double since;
    };
    /// A step's strips, from left to right, whose tops descend.
    struct Owner {
        Index first;
        Index end;
        Index row;
    };

    // These fill `shares_` for the sorted points, and list the non-dominated rows in `front_`.
    void sweep_two(const double* reference);
    void sweep_three(const double* reference);
    void find_front();
    /// Computes the share of each row in `front_` against all rows in `columns_`.
    void compare_with_columns(Span<const double> reference, bool all_rows);

    void close_strip(Index step, const Strip& strip, double now);
    void trim_right(Index step, double right, double now);
    void trim_top(Index step, double top, double now);
    [[nodiscard]] double measure(Span<const double> low, const double* high) const noexcept;

    Dominated dominated_;
    const PreferredRegion* region_ = nullptr;
    HypervolumeCalculator calculator_;
    Matrix inside_;
    SortedPoints sorted_;
    Staircase staircase_;
    PointColumns columns_;
    std::vector<Index> positions_;
    std::vector<Index> front_;
    std::vector<Strip> strips_;
    std::vector<Owner> owners_;
    std::vector<double> shares_;
    std::vector<double> contributions_;
};

}  // namespace evodiv
