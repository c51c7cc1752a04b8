#include "covariance_run.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace evodiv {
namespace {

/// A stagnating run waits so many further generations for each variable and sample.
constexpr std::size_t idle_generations_each = 50;
/// Costs or steps that differ by this share differ by rounding alone.
constexpr double rounding_share = 1e-15;
/// Equal costs may also mean a plateau, which a run gets a few generations to leave.
constexpr std::size_t flat_generations = 3;

}  // namespace

std::unique_ptr<CovarianceAdaptation> make_covariance(const Task& task, std::size_t samples,
                                                      double delay) {
    const std::size_t parents = samples / 2;
    CovarianceRates rates(task.n_var(), samples,
                          CovarianceRates::log_weights(parents, static_cast<double>(parents)));
    // A run that has reached the last digit should end, not be widened again.
    rates.escape_rounding = false;
    rates.active = true;
    rates.triangular = true;
    rates.decomposition_delay = delay;
    auto search = std::make_unique<CovarianceAdaptation>(task.bounds, std::move(rates));
    search->treat_as_integers(task.integral);
    return search;
}

void CovarianceRun::make_search() {
    search_ = make_covariance(context_.task, samples_, usual_decomposition_delay);
}

void CovarianceRun::start(Span<const double> mean, double step, std::size_t samples) {
    samples_ = samples;
    make_search();
    search_->restart(mean, step);
    best_.resize(0);
    least_median_ = infinity;
    idle_ = 0;
}

/// Mirrored pairs (Brockhoff et al., 2010) find a slope sooner than independent samples. They also
/// shorten the steps a little early, which suits a limited allowance.
void CovarianceRun::sample(Population& batch) {
    const MatrixRef deviates = search_->deviates();
    for (std::size_t row = 0; row < samples_; ++row) {
        for (std::size_t i = 0; i < deviates.columns(); ++i) {
            deviates(row, i) = row % 2 == 0 ? context_.random.normal() : -deviates(row - 1, i);
        }
    }
    search_->sample(batch.variables.ref().slice(0, samples_));
}

void CovarianceRun::update(const Population& batch) {
    const Span<const Index> order = sorter_.order(batch.costs.values().subspan(0, samples_));
    search_->update(order);
    const double least = batch.costs(order[0], 0);
    const double median = batch.costs(order[samples_ / 2], 0);
    const bool improved = best_.size() == 0 || least < best_.costs(0, 0);
    if (improved) best_.assign(batch, order.subspan(0, 1));
    idle_ = improved || median < least_median_ ? 0 : idle_ + 1;
    least_median_ = std::min(least_median_, median);
    spread_ = batch.costs(order[samples_ - 1], 0) - least;
}

bool CovarianceRun::is_spent(std::size_t idle_generations) const noexcept {
    const bool flat = spread_ <= rounding_share * std::abs(best_.costs(0, 0));
    const std::size_t further = idle_generations_each * context_.task.n_var() / samples_;
    return idle_ >= (flat ? flat_generations : idle_generations + further) ||
           search_->longest_axis() < rounding_share;
}

void CovarianceRun::serialize(StateArchive& archive) {
    bool started = running();
    archive.flag(started);
    if (!started) return;
    archive.count(samples_, 4, max_population);
    best_.serialize(archive, 0, 1);
    archive.real(least_median_);
    archive.word(idle_);
    if (archive.loading()) make_search();
    search_->serialize(archive);
}

}  // namespace evodiv
