#include "evodiv/driver/optimizer.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <stdexcept>
#include <utility>

#include "evodiv/core/interruption.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/driver/history.hpp"

namespace evodiv {
namespace {

constexpr double progress_between_entries = 0.001;

RunSettings checked(RunSettings settings, const Description& description) {
    if (!settings.budget && !settings.time_limit) settings.budget = default_budget;
    if (settings.budget) require_within("budget", static_cast<double>(*settings.budget), 1, 1e19);
    if (settings.time_limit && !(*settings.time_limit > 0 && std::isfinite(*settings.time_limit))) {
        throw std::invalid_argument("time_limit must be a positive number of seconds, got " +
                                    format_number(*settings.time_limit));
    }
    const std::vector<double>& target = settings.target;
    if ((!target.empty() && target.size() != description.n_obj) ||
        std::any_of(target.begin(), target.end(), [](double value) { return std::isnan(value); })) {
        throw std::invalid_argument("target must be one number for each of the " +
                                    std::to_string(description.n_obj) + " objectives");
    }
    if (settings.archive != 0 && description.n_obj == 1) {
        throw std::invalid_argument("an archive needs several objectives");
    }
    if (settings.optima != 0 && description.n_obj != 1) {
        throw std::invalid_argument("optima are for one objective; see archive for several");
    }
    return settings;
}

std::unique_ptr<Algorithm> checked(const Algorithm& algorithm, std::size_t n_obj) {
    if (!algorithm.handles(n_obj)) {
        throw std::invalid_argument(
            algorithm.name() + " is for " + (n_obj == 1 ? "several objectives" : "one objective") +
            ", but the problem has " + std::to_string(n_obj) + "; 'auto' handles any number");
    }
    return algorithm.with({});
}

Task task_of(const Description& description, const Encoding& encoding,
             const RunSettings& settings) {
    Task task{encoding.bounds(), description.n_obj};
    task.budget = settings.budget.value_or(0);
    task.seed = settings.seed ? *settings.seed : std::random_device{}();
    task.constrained = description.constrained;
    task.maximize = description.maximize;
    task.integral = encoding.integral();
    task.equality_tolerance = description.equality_tolerance;
    task.optima = settings.optima;
    task.optima_distance = settings.optima_distance;
    return task;
}

}  // namespace

Optimizer::Optimizer(Description description, const Algorithm& algorithm, RunSettings settings)
    : description_(std::move(description)),
      algorithm_(checked(algorithm, description_.n_obj)),
      settings_(checked(std::move(settings), description_)),
      encoding_(description_),
      task_(task_of(description_, encoding_, settings_)),
      starting_points_(encoding_.encode(settings_.x0)),
      search_(algorithm_->start(task_)),
      batch_(task_.empty_population()),
      best_(batch_),
      archive_(std::make_unique<PassiveArchive>(task_, settings_.archive)),
      optima_(description_.bounds, settings_.optima, settings_.optima_distance),
      clock_origin_(steady_seconds()) {
    history_.best = Matrix(0, description_.n_obj);
}

double Optimizer::seconds_left() const noexcept {
    return settings_.time_limit.value_or(infinity) - seconds_;
}

double Optimizer::progress() const noexcept {
    const double by_count = settings_.budget ? static_cast<double>(evaluations_) /
                                                   static_cast<double>(*settings_.budget)
                                             : 0.0;
    const double by_time = settings_.time_limit ? seconds_ / *settings_.time_limit : 0.0;
    return std::min(std::max(by_count, by_time), 1.0);
}

std::size_t Optimizer::waiting() const noexcept {
    if (done()) return 0;
    const std::uint64_t left = settings_.budget ? *settings_.budget - evaluations_ : unbounded;
    return static_cast<std::size_t>(std::min<std::uint64_t>(batch_.size() - told_, left));
}

void Optimizer::require_intact() const {
    if (!intact_) throw std::logic_error("this run cannot go on: its algorithm failed earlier");
}

MatrixView Optimizer::ask() {
    require_intact();
    if (done()) throw std::logic_error("the run is done, so there is nothing more to ask for");
    if (batch_.size() == 0) propose();
    return batch_points().slice(told_, waiting());
}

void Optimizer::propose() {
    // An interruption inside a step would leave a state that cannot be saved.
    const InterruptionScope shield(nullptr);
    intact_ = false;
    search_->propose(batch_, progress());
    if (batch_.size() == 0) throw std::logic_error(algorithm_->name() + " proposed no point");
    encoding_.clamp(batch_.variables);
    for (std::size_t row = 0; row < batch_.size(); ++row) {
        if (evaluations_ + row >= starting_points_.rows()) break;
        const Span<const double> start = starting_points_.row(evaluations_ + row);
        std::copy(start.begin(), start.end(), batch_.variables.row(row).begin());
    }
    if (!encoding_.is_identity()) encoding_.decode(batch_.variables, decoded_);
    intact_ = true;
}

void Optimizer::tell(MatrixView objectives, Span<const double> violations) {
    require_intact();
    if (waiting() == 0) throw std::logic_error("no points wait for values: ask comes before tell");
    if (objectives.rows() == 0 || objectives.rows() > waiting() ||
        objectives.columns() != task_.n_obj) {
        throw std::invalid_argument("expected values of shape " +
                                    format_shape(waiting(), task_.n_obj) + ", got " +
                                    format_shape(objectives.rows(), objectives.columns()));
    }
    if (!violations.empty()) {
        require_count("the number of violations", violations.size(), objectives.rows(),
                      objectives.rows());
    }
    encoding_.store(objectives, violations, batch_, told_);
    told_ += objectives.rows();
    evaluations_ += objectives.rows();
    seconds_ = steady_seconds() - clock_origin_;
    if (told_ == batch_.size()) accept();
    update_stop();
}

void Optimizer::accept() {
    const InterruptionScope shield(nullptr);
    intact_ = false;
    search_->accept(batch_, progress());
    keep_best(best_, batch_);
    if (settings_.archive != 0) archive_->offer(batch_);
    optima_.offer(batch_points(), batch_);
    target_met_ = meets_target(batch_);
    batch_.resize(0);
    told_ = 0;
    intact_ = true;
    if (evaluations_ - generation_start_ < search_->population().size()) return;
    generation_start_ = evaluations_;
    ++generations_;
    if (settings_.history && progress() >= recorded_progress_ + 0.999 * progress_between_entries) {
        recorded_progress_ = progress();
        record(history_, snapshot(), encoding_, description_.bounds);
    }
}

bool Optimizer::meets_target(const Population& points) const noexcept {
    for (std::size_t row = 0; row < points.size() && !settings_.target.empty(); ++row) {
        bool met = is_feasible(points.costs(row, 0));
        for (std::size_t objective = 0; objective < task_.n_obj; ++objective) {
            met &= encoding_.minimized(objective, points.outputs(row, objective)) <=
                   encoding_.minimized(objective, settings_.target[objective]);
        }
        if (met) return true;
    }
    return false;
}

void Optimizer::update_stop() noexcept {
    if (target_met_) {
        stop_ = Stop::target;
    } else if (settings_.budget && evaluations_ >= *settings_.budget) {
        stop_ = Stop::budget;
    } else if (seconds_left() <= 0.0) {
        stop_ = Stop::time_limit;
    }
}

}  // namespace evodiv
