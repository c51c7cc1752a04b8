#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "context.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/operators/covariance.hpp"

namespace evodiv {

/// Finds work for the workers that the current stage leaves idle, and never waits for a result.
///
/// Most of its points come from a CMA-ES that learns from whichever results have arrived, so that
/// its population is as large as the number of workers. The others come from DE-EDM, whose BNP
/// keeps other basins alive. A run in lock step never starts it.
class IdleWork {
public:
    explicit IdleWork(StageContext& context);

    void propose_more(Population& extra);
    /// Takes results of any origin; it does nothing before the first `propose_more`.
    void observe(const Population& points);
    void serialize(StateArchive& archive);

private:
    void start_differential(std::size_t population);
    void start_covariance(std::size_t samples);
    void restart_covariance();
    void sample_covariance(Span<double> point);
    void learn();

    StageContext& context_;
    bool started_ = false;
    /// Points that were proposed, less those that came back: about the number of workers.
    std::size_t out_ = 0;

    std::size_t population_ = 0;
    std::unique_ptr<Search> differential_;

    std::unique_ptr<CovarianceAdaptation> covariance_;
    /// Results near the distribution, which gather until they make a generation.
    Population gathered_;
    /// Points of the current distribution that are not yet handed out.
    Matrix drawn_;
    double least_cost_ = infinity;
    std::size_t idle_generations_ = 0;
    Sorter sorter_;
};

}  // namespace evodiv
