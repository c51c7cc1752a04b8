#pragma once

#include <vector>

#include "context.hpp"
#include "evodiv/replacement/metric.hpp"

namespace evodiv {

/// Writes the point that lies this share of the way from `from` to `to`.
void place_between(Span<const double> from, Span<const double> to, double share,
                   Span<double> point) noexcept;

/// Finds one point in each basin that holds no known optimum, by hill-valley clustering (Maree,
/// Alderliesten, Thierens and Bosman, 2018).
///
/// It samples the box and keeps the better points. One of those is a seed if a ridge parts it from
/// each of the nearest better points and known optima: a point on the way there is worse than it.
class Survey {
public:
    explicit Survey(StageContext& context);

    /// Begins with so many new samples, beside the `given` points.
    void begin(std::size_t samples, const Population& given);
    [[nodiscard]] bool done() const noexcept { return unsampled_ == 0 && open_.empty(); }

    /// @param optima The known ones, from best to worst. @pre !done()
    void propose(Population& batch, const Population& optima);
    void accept(const Population& batch, const Population& optima);
    [[nodiscard]] std::size_t batch_size() const noexcept;

    /// Once it is done, appends the seeds from worst to best, and to `reaches` each one's distance
    /// from the nearest better point.
    void list_seeds(Population& seeds, std::vector<double>& reaches) const;

    void serialize(StateArchive& archive);

    static constexpr std::size_t most_kept = 1024;
    static constexpr std::size_t most_optima = 4096;

private:
    void keep_better(const Population& offered);
    void find_neighbours(const Population& optima);
    [[nodiscard]] double gap(Index first, Index second) const noexcept;
    [[nodiscard]] Index neighbour_of(Index point) const noexcept;
    [[nodiscard]] std::size_t probes_for(Index point) const noexcept;

    StageContext& context_;
    EuclideanMetric metric_;
    std::size_t width_;
    std::size_t samples_ = 0;
    std::size_t unsampled_ = 0;
    /// The kept samples from best to worst, and then the known optima.
    Population points_;
    /// For each kept sample, `width_` neighbours from the nearest on, or fewer and then itself.
    std::vector<Index> neighbours_;
    /// For each, the neighbours from which a ridge parts it, and its probes towards the next one.
    std::vector<Index> ridges_;
    std::vector<Index> probes_;
    /// Those that are still being tested.
    std::vector<Index> open_;
    Population pool_;
    Sorter sorter_;
};

}  // namespace evodiv
