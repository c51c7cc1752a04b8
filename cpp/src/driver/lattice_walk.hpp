#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/core/search.hpp"
#include "evodiv/models/sparse_rows.hpp"

namespace evodiv {

/// Goes depth first through the values of a task's integers, round and round, and leaves out the
/// branches in which the ranges of the other variables cannot meet some linear constraint.
class LatticeWalk {
public:
    /// @param task Must outlive the walk. Its integers have whole bounds.
    explicit LatticeWalk(const Task& task);

    /// Takes a few steps for each integer. If they lead to new values of all, it writes those.
    bool next(Span<double> point, Random& random);

private:
    /// An integer takes `count` values from `least` on, in a circle that begins at a random one.
    struct Level {
        std::size_t variable;
        double least;
        double count;
        double start;
        double taken = 0.0;

        [[nodiscard]] double value() const noexcept;
    };

    void descend(Random& random);
    /// Narrows the rows' reach to the level's value, or with a `sign` of -1 widens it again.
    void fix(const Level& level, double sign);

    const Task& task_;
    SparseRows matrix_;
    std::vector<std::size_t> integers_;
    std::vector<Level> levels_;
    /// The least and the most that each row can still come to.
    std::vector<double> least_;
    std::vector<double> most_;
};

}  // namespace evodiv
