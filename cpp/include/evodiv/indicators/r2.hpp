#pragma once

// The R2 indicator (Hansen and Jaszkiewicz, 1998): the mean over weight vectors w of the least
// achievement value, max_j |f_j - z_j| / w_j, that a point f has. Smaller is better.

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "evodiv/core/matrix.hpp"
#include "evodiv/indicators/point_columns.hpp"
#include "evodiv/indicators/sweep.hpp"

namespace evodiv {

/// The value that replaces a weight of exactly zero.
inline constexpr double zero_weight = 1e-4;

/// What the point z stands for.
enum class R2Origin {
    /// The best value of each objective.
    ideal,
    /// A preferred point, which may be surpassed: differences keep their sign.
    preference,
};

/// The best and second-best achievement value for each weight vector.
///
/// Similar weight vectors form blocks. Only points under a block's *corner* can be among its best
/// two, so the others are never scalarised. Corners are guessed from the previous set of points and
/// verified afterwards. So they affect only the speed, and need not be saved.
class R2Blocks {
public:
    /// @throws std::invalid_argument if there is no weight, or one is negative or not finite.
    explicit R2Blocks(MatrixView weights);

    [[nodiscard]] std::size_t count() const noexcept { return sizes_.size(); }
    /// The weight vectors in a block. Its other lanes repeat the last of them.
    [[nodiscard]] std::size_t size(std::size_t block) const noexcept { return sizes_[block]; }
    [[nodiscard]] std::size_t n_obj() const noexcept { return searched_.columns(); }
    /// A difference from the origin, cut off so that no achievement value overflows.
    [[nodiscard]] double limited(double offset) const noexcept {
        return std::clamp(offset, -greatest_offset_, greatest_offset_);
    }
    [[nodiscard]] kernels::BestTwo& ranked(std::size_t block) noexcept { return ranked_[block]; }
    [[nodiscard]] const kernels::BestTwo& ranked(std::size_t block) const noexcept {
        return ranked_[block];
    }

    /// Makes the next `rank` search a little beyond the corner that the latest one needed.
    void guess_corner(std::size_t block) noexcept;
    /// Finds the best two of `points`, which are differences from the origin.
    const kernels::BestTwo& rank(std::size_t block, PointColumns& points);
    /// The blocks whose corner `point` lies under. The list is valid until the next call.
    Span<const Index> within_reach(Span<const double> point) noexcept;
    /// Writes the values of `point` for a block. Returns a bit for each weight vector for which
    /// it is no worse than the second best.
    Word score(std::size_t block, Span<const double> point, double* values) const noexcept;

private:
    std::vector<std::size_t> sizes_;
    double greatest_offset_;
    /// A row a block, in the layout of `PointScans::best_two`.
    Matrix divisors_;
    Matrix factors_;
    /// A row a block: the corner that was searched.
    Matrix searched_;
    /// For each block, the smallest corner that would have been enough, negated.
    PointColumns needed_;
    std::vector<double> corner_;
    std::vector<kernels::BestTwo> ranked_;
};

/// The R2 indicator of a set, and the loss without each member, while points are removed.
class R2Table {
public:
    /// @throws std::invalid_argument if there is no weight, or one is negative or not finite.
    explicit R2Table(MatrixView weights, R2Origin kind = R2Origin::ideal);

    /// Starts over. The *members* are the points in lexicographic order, so that a tie for a weight
    /// vector is never won by a dominated point.
    /// @throws std::invalid_argument for no points, NaN, or sizes that do not fit.
    void assign(MatrixView points, Span<const double> origin);
    /// The members as differences from the origin.
    [[nodiscard]] const SortedPoints& members() const noexcept { return members_; }

    /// The indicator of the remaining members.
    [[nodiscard]] double value() const noexcept;
    /// By how much the indicator would grow without `member`, times the number of weights.
    [[nodiscard]] double loss(std::size_t member) const noexcept { return losses_[member]; }
    /// Sets the flags of the members that are the best for some weight vector.
    void mark_winners(Span<char> flags) const noexcept;

    /// @pre Another member remains.
    void remove(Index member);
    /// Removes each member whose flag is not set. @pre One remains.
    void retain(Span<const char> flags);

private:
    void rank_all();

    R2Origin kind_;
    std::size_t weight_count_;
    R2Blocks blocks_;
    Matrix offsets_;
    SortedPoints members_;
    PointColumns columns_;
    std::vector<double> losses_;
};

/// Shrinks a set by dropping the point of least R2 contribution, one at a time.
///
/// Among points that contribute nothing, those with the most dominators go first (a repeat counts
/// as dominated), then those that improve least on the points kept. It allocates nothing once it
/// has seen its largest input, and is fastest when each set resembles the one before.
class R2Reducer {
public:
    explicit R2Reducer(MatrixView weights, R2Origin kind = R2Origin::ideal)
        : table_(weights, kind) {}

    /// Sets `kept` to the ascending positions of `keep` points, or of all if there are no more.
    void reduce(MatrixView points, Span<const double> ideal, std::size_t keep,
                std::vector<Index>& kept);

private:
    void drop_winners(std::size_t count);
    void add_idle(std::size_t count);
    void add_most_improving(std::size_t count);

    R2Table table_;
    std::vector<char> stays_;
    std::vector<char> stays_by_position_;
    std::vector<std::pair<double, Index>> heap_;
    std::vector<Index> listed_;
    std::vector<double> scores_;
    Matrix negated_;
    PointColumns columns_;
    Sorter sorter_;
};

/// Infinite if for some weight vector every point has an infinite achievement value.
[[nodiscard]] double r2(MatrixView points, MatrixView weights, Span<const double> origin,
                        R2Origin kind = R2Origin::ideal);

/// By how much R2 grows without each point; infinite for the only point of a set.
[[nodiscard]] std::vector<double> r2_contributions(MatrixView points, MatrixView weights,
                                                   Span<const double> origin,
                                                   R2Origin kind = R2Origin::ideal);

}  // namespace evodiv
