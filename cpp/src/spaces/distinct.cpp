#include "evodiv/spaces/distinct.hpp"

#include "evodiv/core/ordering.hpp"

namespace evodiv {

Population distinct_best(const Space& space, const Population& members, std::size_t count,
                         double distance) {
    Population taken(members.variables.columns(), members.costs.columns());
    Sorter sorter;
    for (const Index row : sorter.order(members.costs.values())) {
        if (taken.size() == count || members.costs(row, 0) >= infinite_cost) break;
        bool clear = true;
        for (std::size_t better = 0; better < taken.size() && clear; ++better) {
            clear =
                space.distance(members.variables.row(row), taken.variables.row(better)) >= distance;
        }
        if (clear) taken.append(members, row);
    }
    return taken;
}

double mean_distance(const Space& space, MatrixView points) {
    constexpr std::size_t most_measured = 200;
    Matrix rows(0, points.columns());
    for (std::size_t row = 0; row < points.rows(); row += 1 + points.rows() / most_measured) {
        rows.append(points.row(row));
        space.encode(rows.row(rows.rows() - 1));
    }
    double sum = 0.0;
    for (std::size_t one = 0; one < rows.rows(); ++one) {
        for (std::size_t other = 0; other < one; ++other) {
            sum += space.distance(rows.row(one), rows.row(other));
        }
    }
    const auto count = static_cast<double>(rows.rows());
    return count < 2 ? 0.0 : sum / (count * (count - 1) / 2);
}

}  // namespace evodiv
