#pragma once

#include <algorithm>
#include <iterator>
#include <vector>

#include "evodiv/core/ordering.hpp"
#include "evodiv/core/search.hpp"
#include "evodiv/models/estimate.hpp"

namespace evodiv {

/// Repeated evaluations of one point.
struct Repeats {
    explicit Repeats(const Task& task) : point(task.empty_population()) {}

    void clear() {
        point.resize(0);
        costs.clear();
    }
    void add(const Population& batch, std::size_t row) {
        if (costs.size() == most) return;
        costs.push_back(batch.costs(row, 0));
        if (!is_ordinary(costs.back())) return;
        point.resize(0);
        point.append(batch, row);
    }

    /// The estimate from the evaluations that gave a feasible number, if any did.
    [[nodiscard]] Findings findings() const {
        std::vector<double> numbers;
        std::copy_if(costs.begin(), costs.end(), std::back_inserter(numbers), is_ordinary);
        Findings found;
        if (point.size() == 0 || numbers.empty()) return found;
        const Estimate estimate = estimate_from(numbers);
        found.estimate = point;
        found.estimate->costs(0, 0) = estimate.value;
        found.error = estimate.error;
        return found;
    }

    void serialize(StateArchive& archive) {
        point.serialize(archive, 0, 1);
        archive.list(costs, most);
    }

    static constexpr std::size_t most = 4096;
    /// The latest evaluation that gave a feasible number, or none.
    Population point;
    std::vector<double> costs;
};

}  // namespace evodiv
