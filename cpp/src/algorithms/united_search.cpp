#include "united_search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "evodiv/core/best.hpp"
#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

/// The published step sizes are absolute, for boxes of this width.
constexpr double published_width = 200.0;

std::size_t usual_cycle(std::size_t n_var) noexcept {
    if (n_var == 10) return 50;
    return n_var == 30 ? 100 : 150;
}

/// first / (first + second) for positive costs, continued to costs of any sign and size.
double cost_share(double first, double second) noexcept {
    if (first == second) return 0.5;
    if (!is_ordinary(first) || !is_ordinary(second)) return first < second ? 0.0 : 1.0;
    return 0.5 + 0.5 * (first - second) / (std::abs(first) + std::abs(second));
}

double spread_around(const Population& members, Index best, const EuclideanMetric& metric) {
    double sum = 0.0;
    for (std::size_t member = 0; member < members.size(); ++member) {
        sum += metric.between(members.variables.row(member), members.variables.row(best));
    }
    return sum / static_cast<double>(members.size() - 1);
}

bool strictly_inside(Span<const double> point, const Bounds& bounds) noexcept {
    for (std::size_t variable = 0; variable < point.size(); ++variable) {
        const double value = point[variable];
        if (value <= bounds.lower()[variable] || value >= bounds.upper()[variable]) return false;
    }
    return true;
}

}  // namespace

void UnitedSettings::bind(OptionBinder& binder) {
    shade.bind(binder);
    binder.count("cycle", cycle, 2, 1'000'000);
    binder.real("local_search_share", local_search_share, 0.0, 1.0);
}

UnitedSearch::UnitedSearch(const UnitedSettings& settings, const Task& task,
                           std::unique_ptr<ShadeSearch> evolution, CovarianceRates rates)
    : bounds_(task.bounds),
      metric_(task.bounds),
      cycle_(settings.cycle.value_or(usual_cycle(task.n_var()))),
      local_search_share_(settings.local_search_share),
      evolution_(std::move(evolution)),
      random_(~task.seed),
      covariance_(task.bounds, std::move(rates)),
      local_search_(task.bounds),
      samples_(task.empty_population()),
      best_(task.empty_population()),
      spare_(task.empty_population()) {}

CovarianceRates UnitedSearch::usual_rates(const Task& task) {
    const std::size_t samples = CovarianceRates::usual_samples(task.n_var());
    const std::size_t parents = (samples + 1) / 2;
    const double reach =
        std::max(static_cast<double>(parents), static_cast<double>(task.n_var()) / 2);
    return {task.n_var(), samples, CovarianceRates::log_weights(parents, reach)};
}

void UnitedSearch::draw_deviates(Span<double> deviates, Random& random) {
    for (double& deviate : deviates) deviate = random.normal();
}

void UnitedSearch::propose(Population& batch, double progress) {
    while (!try_stage(batch, progress)) {
    }
}

bool UnitedSearch::try_stage(Population& batch, double progress) {
    switch (stage_) {
        case Stage::first_members:
            evolution_->propose(batch, progress);
            return true;
        case Stage::first_samples:
            sample_uniformly(batch, covariance_.rates().samples, bounds_, random_);
            return true;
        case Stage::evolution:
            begin_iteration(progress);
            if (!random_.chance(chances_[0])) break;
            evolution_->propose(batch, progress);
            return true;
        case Stage::sampling:
            if (!random_.chance(chances_[1])) break;
            batch.resize(covariance_.rates().samples);
            draw_deviates(covariance_.deviates().values(), random_);
            covariance_.sample(batch.variables);
            return true;
        case Stage::decision:
            if (progress <= 0.75 || !random_.chance(local_search_chance_)) {
                stage_ = Stage::evolution;
                return false;
            }
            local_search_.start(best_, 0);
            local_search_end_ = progress + local_search_share_;
            break;
        case Stage::local_search:
            if (local_search_.done() || progress >= local_search_end_) {
                end_local_search();
                stage_ = Stage::evolution;
                return false;
            }
            local_search_.propose(batch);
            return true;
    }
    next_stage();
    return false;
}

void UnitedSearch::accept(const Population& batch, double progress) {
    if (stage_ == Stage::local_search) {
        local_search_.accept(batch);
        return;
    }
    keep_best(best_, batch);
    if (stage_ == Stage::first_members || stage_ == Stage::evolution) {
        evolution_->accept(batch, progress);
    } else {
        const Span<const Index> order = sorter_.order(batch.costs.values());
        samples_.assign(batch, order);
        if (stage_ == Stage::first_samples) {
            restart_covariance(0.3);
        } else {
            covariance_.update(order, weigh(samples_.costs.values()));
        }
    }
    next_stage();
}

void UnitedSearch::begin_iteration(double progress) {
    ++iteration_;
    if (iteration_ == cycle_ + 1) compare();
    if (iteration_ < 2 * cycle_) return;
    share_information(progress);
    iteration_ = 1;
    chances_ = {1.0, 1.0};
}

/// Each population's merit is its quality plus its diversity, and the two merits sum to 2.
void UnitedSearch::compare() {
    const Index best = evolution_->order()[0];
    const double spread = spread_around(population(), best, metric_);
    const double spreads = spread + spread_around(samples_, 0, metric_);
    const double merit = 1.0 - cost_share(population().costs(best, 0), samples_.costs(0, 0)) +
                         (spreads > 0.0 && spreads < infinity ? spread / spreads : 0.5);
    chances_ = {std::clamp(merit / 2, 0.1, 0.9), std::clamp(1 - merit / 2, 0.1, 0.9)};
}

void UnitedSearch::share_information(double progress) {
    if (chances_[0] <= chances_[1]) {
        if (strictly_inside(samples_.variables.row(0), bounds_)) replace_worst_member(samples_);
        return;
    }
    shuffled_.resize(population().size());
    std::iota(shuffled_.begin(), shuffled_.end(), Index{0});
    random_.shuffle<Index>(shuffled_);
    for (std::size_t row = 0; row < std::min(samples_.size(), shuffled_.size()); ++row) {
        samples_.replace(row, population(), shuffled_[row]);
    }
    spare_.assign(samples_);
    samples_.assign(spare_, sorter_.order(spare_.costs.values()));
    restart_covariance(0.3 * (1.0 - progress));
}

void UnitedSearch::end_local_search() {
    const Population& found = local_search_.best();
    const bool improved = found.costs(0, 0) < best_.costs(0, 0);
    local_search_chance_ = improved ? 0.1 : 0.01;
    if (!improved) return;
    best_.assign(found);
    replace_worst_member(found);
    for (std::size_t row = 0; row < samples_.size(); ++row) samples_.replace(row, found, 0);
    restart_covariance(1e-5);
}

void UnitedSearch::replace_worst_member(const Population& source) {
    evolution_->adopt(evolution_->order()[population().size() - 1], source, 0);
}

void UnitedSearch::restart_covariance(double published_step) {
    centre_.assign(bounds_.size(), 0.0);
    for (std::size_t row = 0; row < samples_.size(); ++row) {
        for (std::size_t variable = 0; variable < centre_.size(); ++variable) {
            centre_[variable] += samples_.variables(row, variable);
        }
    }
    for (double& value : centre_) value /= static_cast<double>(samples_.size());
    covariance_.restart(centre_, published_step / published_width);
}

bool UnitedSearch::expects(std::size_t batch_size) const {
    if (stage_ == Stage::local_search) return batch_size == local_search_.batch_size();
    if (stage_ == Stage::first_members || stage_ == Stage::evolution) {
        return evolution_->expects(batch_size);
    }
    return stage_ != Stage::decision && batch_size == covariance_.rates().samples;
}

void UnitedSearch::serialize(StateArchive& archive) {
    auto stage = static_cast<std::size_t>(stage_);
    archive.count(stage, 0, static_cast<std::size_t>(Stage::local_search));
    stage_ = static_cast<Stage>(stage);
    evolution_->serialize(archive);
    random_.serialize(archive);
    covariance_.serialize(archive);
    local_search_.serialize(archive);
    archive.count(iteration_, 0, 2 * cycle_);
    archive.reals(chances_, 0.1, 1.0);
    archive.real(local_search_chance_, 0.0, 1.0);
    archive.real(local_search_end_, 0.0, 2.0);
    const std::size_t samples = stage_ > Stage::first_samples ? covariance_.rates().samples : 0;
    samples_.serialize(archive, samples, samples);
    const std::size_t started = stage_ == Stage::first_members ? 0 : 1;
    best_.serialize(archive, started, started);
    archive.require((population().size() != 0) == (started != 0) &&
                    (stage_ != Stage::local_search || local_search_.best().size() == 1));
}

}  // namespace evodiv
