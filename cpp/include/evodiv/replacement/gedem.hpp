#pragma once

#include <vector>

#include "evodiv/indicators/distance_table.hpp"
#include "evodiv/indicators/dominance_table.hpp"

namespace evodiv {

/// The genetic diversity evaluation method (Toffolo and Benini, 2003). One member outranks another
/// if it is in an earlier front and at least as far from its nearest neighbour in the unit box.
/// Members are sorted into *levels* by that relation, as they are into fronts by dominance. They
/// rank by level, then by front, then by distance.
class Gedem {
public:
    explicit Gedem(const Bounds& bounds) : box_(bounds) {}

    /// The `count` surviving rows, best first, valid until the next call. @pre count <= rows
    Span<const Index> select(MatrixView variables, MatrixView costs, std::size_t count);
    /// For each row of the latest selection, its level, counted from 0.
    [[nodiscard]] Span<const Index> levels() const noexcept { return levels_; }

private:
    void measure_isolation(MatrixView variables);

    UnitBox box_;
    PointColumns points_;
    DominanceTable table_;
    std::vector<Index> members_;
    std::vector<Index> ranks_;
    std::vector<Index> levels_;
    /// For each front, one more than the deepest level among its members so far.
    std::vector<Index> next_levels_;
    std::vector<double> isolation_;
};

}  // namespace evodiv
