#include "evodiv/indicators/hypervolume_subset.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "boxes.hpp"
#include "evodiv/indicators/dominance.hpp"
#include "evodiv/indicators/hypervolume.hpp"
#include "evodiv/indicators/sampled_gain.hpp"

namespace evodiv {
namespace {

constexpr std::size_t most_subset_table_cells = 25'000'000;
constexpr std::size_t most_objectives_with_exact_gains = 5;

/// @param front Two objectives, the first strictly ascending and the second descending.
std::vector<Index> best_subset_of_two(MatrixView front, Span<const double> reference,
                                      std::size_t keep) {
    // Choice number k is one of the rows k..k+span-1. Its volume, with the best earlier choices,
    // is the greatest of one line for each possible predecessor: an upper envelope, queried in
    // order.
    const std::size_t span = front.rows() - keep + 1;
    std::vector<Index> predecessors(keep * span);
    std::vector<double> earlier(span);
    std::vector<double> volumes(span);
    std::vector<Index> envelope(span);
    for (std::size_t i = 0; i < span; ++i) volumes[i] = box_volume(front.row(i), reference.data());
    for (std::size_t k = 1; k < keep; ++k) {
        allow_interruption();
        earlier.swap(volumes);
        const auto y = [&](Index line) { return front(k - 1 + line, 1); };
        const auto is_hidden = [&](Index left, Index middle, Index right) {
            return (earlier[middle] - earlier[left]) * (y(middle) - y(right)) <=
                   (earlier[right] - earlier[middle]) * (y(left) - y(middle));
        };
        std::size_t first = 0;
        std::size_t end = 0;
        for (Index i = 0; i < span; ++i) {
            while (end - first > 1 && is_hidden(envelope[end - 2], envelope[end - 1], i)) --end;
            envelope[end++] = i;
            const auto after = [&](Index line) {
                return earlier[line] +
                       (reference[0] - front(k + i, 0)) * (y(line) - front(k + i, 1));
            };
            while (end - first > 1 && after(envelope[first + 1]) >= after(envelope[first])) ++first;
            volumes[i] = after(envelope[first]);
            predecessors[k * span + i] = envelope[first];
        }
    }
    std::vector<Index> chosen(keep);
    auto i = static_cast<Index>(std::max_element(volumes.begin(), volumes.end()) - volumes.begin());
    for (std::size_t k = keep; k-- > 0; i = predecessors[k * span + i])
        chosen[k] = static_cast<Index>(k + i);
    return chosen;
}

/// Lazy greedy addition. A gain only shrinks as the subset grows, so an old gain is an upper bound,
/// and few need to be recomputed.
template <class Measure>
std::vector<Index> greedy_subset(MatrixView front, Span<const double> reference, std::size_t keep,
                                 Measure measure) {
    struct Candidate {
        double gain;
        Index row;
        Index subset_size;
    };
    const auto is_worse = [](const Candidate& a, const Candidate& b) {
        return a.gain < b.gain || (a.gain == b.gain && a.row > b.row);
    };
    std::vector<Candidate> heap;
    heap.reserve(front.rows());
    for (Index row = 0; row < front.rows(); ++row)
        heap.push_back({box_volume(front.row(row), reference.data()), row, 0});
    std::make_heap(heap.begin(), heap.end(), is_worse);

    PointColumns subset;
    subset.reset(front.columns(), keep);
    std::vector<Index> chosen;
    for (std::size_t round = 0; chosen.size() < keep; ++round) {
        allow_interruption_at(round);
        std::pop_heap(heap.begin(), heap.end(), is_worse);
        Candidate& best = heap.back();
        if (best.subset_size == chosen.size()) {
            chosen.push_back(best.row);
            subset.append(front.row(best.row).data());
            heap.pop_back();
            continue;
        }
        best.gain = measure.gain(front.row(best.row), subset, reference);
        best.subset_size = static_cast<Index>(chosen.size());
        std::push_heap(heap.begin(), heap.end(), is_worse);
    }
    return chosen;
}

std::vector<Index> subset_of_front(MatrixView front, Span<const double> reference, std::size_t keep,
                                   std::uint64_t seed) {
    if (keep == 0 || keep >= front.rows()) {
        std::vector<Index> rows(std::min(keep, front.rows()));
        std::iota(rows.begin(), rows.end(), Index{0});
        return rows;
    }
    if (front.columns() == 2 && front.rows() - keep <= most_subset_table_cells / keep) {
        return best_subset_of_two(front, reference, keep);
    }
    if (front.columns() <= most_objectives_with_exact_gains) {
        return greedy_subset(front, reference, keep, HypervolumeCalculator());
    }
    return greedy_subset(front, reference, keep, SampledGain<2048>(front.columns(), seed));
}

}  // namespace

std::vector<Index> hypervolume_subset(MatrixView points, Span<const double> reference,
                                      std::size_t keep, std::uint64_t seed) {
    require_hypervolume_input(points, reference);
    Matrix inside;
    std::vector<Index> positions;
    copy_boxed(points, reference, inside, &positions);
    require_bounded_boxes(inside, reference.data());
    const std::vector<Index> undominated = nondominated(inside);
    SortedPoints sorted;
    sorted.assign(select_rows(inside, undominated));
    std::vector<Index> distinct;
    for (Index row = 0; row < sorted.size(); ++row) {
        if (!sorted.repeats(row)) distinct.push_back(row);
    }

    std::vector<Index> chosen =
        subset_of_front(select_rows(sorted.view(), distinct), reference, keep, seed);
    for (Index& row : chosen) row = positions[undominated[sorted.origin(distinct[row])]];
    std::sort(chosen.begin(), chosen.end());
    return chosen;
}

}  // namespace evodiv
