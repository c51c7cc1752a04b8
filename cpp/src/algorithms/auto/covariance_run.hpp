#pragma once

#include <memory>

#include "context.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/operators/covariance.hpp"

namespace evodiv {

/// The matrix is decomposed this much less often than usual. It changes by about 50 / n percent
/// meanwhile, too little to slow the search.
inline constexpr double usual_decomposition_delay = 5;

/// CMA-ES as `auto` sets it up: active, sampled from a Cholesky factor, and aware of integers.
/// @param delay Multiplies the usual number of generations between two decompositions.
[[nodiscard]] std::unique_ptr<CovarianceAdaptation> make_covariance(const Task& task,
                                                                    std::size_t samples,
                                                                    double delay);

/// One run of that CMA-ES. The stage that holds it decides when it ends.
class CovarianceRun {
public:
    explicit CovarianceRun(StageContext& context)
        : context_(context), best_(context.task.empty_population()) {}

    /// @param step As a share of the box.
    void start(Span<const double> mean, double step, std::size_t samples);
    void stop() noexcept { search_.reset(); }
    [[nodiscard]] bool running() const noexcept { return search_ != nullptr; }

    /// Fills, or learns from, the first `samples()` members of a batch. @pre running()
    void sample(Population& batch);
    void update(const Population& batch);

    [[nodiscard]] std::size_t samples() const noexcept { return samples_; }
    [[nodiscard]] CovarianceAdaptation& search() const noexcept { return *search_; }
    /// Its best sample, as the only member; empty before the first `update`.
    [[nodiscard]] const Population& best() const noexcept { return best_; }
    /// How far the costs of the latest samples differ. Only valid right after `update`.
    [[nodiscard]] double spread() const noexcept { return spread_; }
    /// Whether it has reached the last digit, or has gone without a better best or median cost for
    /// so many generations and for some more with many variables. Likewise only after `update`.
    [[nodiscard]] bool is_spent(std::size_t idle_generations) const noexcept;

    void serialize(StateArchive& archive);

private:
    void make_search();

    StageContext& context_;
    std::unique_ptr<CovarianceAdaptation> search_;
    std::size_t samples_ = 0;
    Population best_;
    double least_median_ = infinity;
    std::uint64_t idle_ = 0;
    double spread_ = 0.0;
    Sorter sorter_;
};

}  // namespace evodiv
