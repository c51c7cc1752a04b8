#include "evodiv/driver/optimizer.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <stdexcept>
#include <utility>

#include "evodiv/algorithms/auto.hpp"
#include "evodiv/core/interruption.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/driver/history.hpp"
#include "evodiv/spaces/space.hpp"

namespace evodiv {
namespace {

constexpr double progress_between_entries = 0.001;

/// The search may repeat itself for free this often, and more for each evaluation. Beyond that the
/// driver replaces its repeats by unseen points, so that a converged search does not spin.
constexpr std::uint64_t free_repeats = 1000;
constexpr std::uint64_t free_repeats_each = 10;
/// After so many repeats in a row, with no unseen point to be found, nothing is left.
constexpr std::uint64_t repeats_until_exhaustion = 20'000;
/// The largest space that `auto` covers by itself; a cache of it takes some 60 MB.
constexpr double most_covered_points = 1e6;

RunSettings checked(RunSettings settings, const Description& description,
                    const Algorithm& algorithm, bool is_auto) {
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
    if (settings.optima != 0 && description.n_obj != 1 && !is_auto) {
        throw std::invalid_argument(
            "with several objectives only 'auto' looks for optima; see archive for others");
    }
    require_count("optima", settings.optima, 0, max_optima);
    if (const Space* const space = description.space.get()) {
        if (!space->is_box() && !is_auto) {
            throw std::invalid_argument(
                algorithm.name() +
                " searches only numbers: Real, Integer and Simplex variables without "
                "conditions. Use 'auto' for choices, orders, subsets and conditions");
        }
        if (settings.x0.rows() == 0) settings.x0 = space->guess();
        const bool repeats = !space->is_box() || space->continuous_columns() == 0;
        settings.cache = settings.cache.value_or(repeats && !settings.noisy);
    }
    if (settings.cache.value_or(false) && settings.noisy) {
        throw std::invalid_argument("cache and noisy exclude each other: noise needs repeats");
    }
    if (settings.patience == std::uint64_t{0}) {
        throw std::invalid_argument("patience must be at least 1, got 0");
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

/// Without a cache of the user's, `auto` still uses one until it has covered a small space.
Ledger::Policy policy_of(const RunSettings& settings, const Description& description,
                         bool is_auto) {
    const double points = Encoding(description).distinct_points();
    const bool covers = is_auto && !settings.noisy && points <= most_covered_points &&
                        points <= static_cast<double>(settings.budget.value_or(default_budget));
    return {settings.keep_trials, settings.cache.value_or(false) || covers, settings.noisy,
            settings.skip_infeasible};
}

Task task_of(const Description& description, const Encoding& encoding,
             const RunSettings& settings) {
    Task task{encoding.bounds(), description.n_obj};
    task.budget = settings.budget.value_or(0);
    task.constrained = description.constrained;
    task.maximize = description.maximize;
    task.integral = encoding.integral();
    task.equality_tolerance = description.equality_tolerance;
    task.linear = encoding.searched(description.linear);
    task.space = encoding.searched_space();
    task.noisy = settings.noisy;
    task.optima = settings.optima;
    // Only the search of a plain box for one objective can tell optima apart by ridges.
    const bool by_ridges = task.n_obj == 1 && !task.space;
    task.optima_distance =
        by_ridges ? settings.optima_distance : optima_distance_or_default(settings.optima_distance);
    return task;
}

}  // namespace

Optimizer::Optimizer(Description description, const Algorithm& algorithm, RunSettings settings)
    : description_(std::move(description)),
      algorithm_(checked(algorithm, description_.n_obj)),
      is_auto_(dynamic_cast<const Auto*>(&algorithm) != nullptr),
      settings_(checked(std::move(settings), description_, algorithm, is_auto_)),
      ledger_(description_, policy_of(settings_, description_, is_auto_)),
      seed_(settings_.seed ? *settings_.seed : std::random_device{}()),
      task_(task_of(description_, ledger_.encoding(), settings_)),
      starting_points_(ledger_.encoding().encode(settings_.x0)),
      offered_(task_.empty_population()),
      unseen_(~seed_),
      best_(offered_),
      archive_(std::make_unique<PassiveArchive>(task_, settings_.archive)),
      optima_(description_.space ? task_.bounds : description_.bounds,
              description_.n_obj == 1 && !task_.space ? settings_.optima : 0,
              optima_distance_or_default(settings_.optima_distance)),
      gains_(description_.n_obj),
      tolerances_(description_.equality_tolerance, description_.linear.size() != 0),
      inherited_members_(offered_),
      inherited_solutions_(offered_),
      clock_origin_(steady_seconds()) {
    history_.best = Matrix(0, description_.n_obj);
    const Solutions known = std::exchange(settings_.known, {});
    // Known points may come from a run with this seed, whose first sample should not be drawn
    // again.
    task_.seed = seed_ + known.size();
    start_search();
    if (known.size() == 0) return;
    std::vector<Remarks> remarks;
    remarks.reserve(known.extras.size());
    for (const std::string& extras : known.extras) remarks.push_back({"", extras});
    add(known.points,
        {known.values, known.violations, known.constraints, known.equalities, remarks});
}

void Optimizer::start_search() { search_ = algorithm_->start(task_); }

double Optimizer::seconds_left() const noexcept {
    return settings_.time_limit.value_or(infinity) - seconds_;
}

double Optimizer::progress() const noexcept {
    double spent = settings_.time_limit ? seconds_ / *settings_.time_limit : 0.0;
    if (const std::optional<std::uint64_t> budget = settings_.budget) {
        spent = std::max(spent, static_cast<double>(evaluations()) / static_cast<double>(*budget));
        if (ledger_.skipped() != 0) {
            spent = std::max(spent, static_cast<double>(ledger_.skipped()) / most_skipped(*budget));
        }
    }
    return std::min(spent, 1.0);
}

std::uint64_t Optimizer::unclaimed_budget() const noexcept {
    if (!settings_.budget) return unbounded;
    return *settings_.budget - std::min(evaluations() + ledger_.running(), *settings_.budget);
}

std::size_t Optimizer::waiting() const noexcept {
    if (done()) return 0;
    return static_cast<std::size_t>(std::min<std::uint64_t>(ledger_.waiting(), unclaimed_budget()));
}

void Optimizer::require_intact() const {
    if (!intact_) throw std::logic_error("this run cannot go on: its algorithm failed earlier");
}

MatrixView Optimizer::ask() {
    require_intact();
    if (done()) throw std::logic_error("the run is done, so there is nothing more to ask for");
    if (ledger_.waiting() == 0) refill();
    if (!done() && ledger_.waiting() == 0 && unclaimed_budget() != 0) open_extras();
    if (!done() && waiting() == 0) {
        throw std::logic_error("there is nothing to ask for until the " +
                               std::to_string(ledger_.running()) +
                               " suggested trials that are still running have been reported");
    }
    return ledger_.waiting_points(waiting());
}

/// Opens batches until one has a point to evaluate. One that the cache or the known values answer
/// in full goes straight back to the search.
void Optimizer::refill() {
    while (!done() && ledger_.batch().size() == 0) {
        open_batch();
        if (!ledger_.batch_complete()) return;
        accept_batch();
        exhausted_ = ledger_.repeats() - repeats_at_latest_result_ >= repeats_until_exhaustion;
        update_stop();
    }
}

void Optimizer::open_batch() {
    // An interruption inside a step would leave a state that cannot be saved.
    const InterruptionScope shield(nullptr);
    intact_ = false;
    Population& batch = ledger_.batch();
    // Starting points in place of its proposals would mislead a stage that models its own steps.
    foreign_batch_ = is_auto_ && search_->observes() && next_start_ < starting_points_.rows();
    if (foreign_batch_) {
        batch.resize(std::min(starting_points_.rows() - next_start_, max_population));
    } else {
        search_->propose(batch, progress());
        if (batch.size() == 0) throw std::logic_error(algorithm_->name() + " proposed no point");
        ledger_.encoding().clamp(batch.variables);
    }
    const std::size_t valued = fill_from_user(batch);
    const bool spins = ledger_.repeats() > free_repeats + free_repeats_each * evaluations();
    ledger_.open_batch(valued, spins ? &unseen_ : nullptr);
    intact_ = true;
}

/// Puts known points, and then starting points, in place of the first rows.
/// @return The number of known ones.
std::size_t Optimizer::fill_from_user(Population& batch) {
    const std::size_t valued = std::min(offered_.size(), batch.size());
    for (std::size_t row = 0; row < valued; ++row) {
        batch.replace(row, offered_, offered_.size() - 1);
        offered_.resize(offered_.size() - 1);
    }
    for (std::size_t row = valued; row < batch.size(); ++row) {
        if (next_start_ == starting_points_.rows()) break;
        const Span<const double> start = starting_points_.row(next_start_++);
        std::copy(start.begin(), start.end(), batch.variables.row(row).begin());
    }
    return valued;
}

void Optimizer::open_extras() {
    constexpr int most_tries = 20;
    const InterruptionScope shield(nullptr);
    intact_ = false;
    Population extra = task_.empty_population();
    for (int tries = 0; tries < most_tries && ledger_.waiting() == 0; ++tries) {
        search_->propose_more(extra, progress());
        if (extra.size() == 0) break;
        ledger_.encoding().clamp(extra.variables);
        for (std::size_t row = 0; row < extra.size(); ++row) {
            ledger_.open_extra(extra.variables.row(row), false);
        }
    }
    if (ledger_.waiting() == 0 && extra.size() != 0) {
        ledger_.draw_unseen(extra.variables.row(0), unseen_);
        // A cache that the user did not ask for leaves no worker idle.
        ledger_.open_extra(extra.variables.row(0), !settings_.cache.value_or(false));
    }
    intact_ = true;
}

void Optimizer::tell(MatrixView objectives, Span<const double> violations) {
    tell(Outcomes{objectives, violations});
}

void Optimizer::tell(const Outcomes& outcomes) {
    require_intact();
    if (waiting() == 0) throw std::logic_error("no points wait for values: ask comes before tell");
    const MatrixView objectives = outcomes.objectives;
    if (objectives.rows() == 0 || objectives.rows() > waiting() ||
        objectives.columns() != task_.n_obj) {
        throw std::invalid_argument("expected values of shape " +
                                    format_shape(waiting(), task_.n_obj) + ", got " +
                                    format_shape(objectives.rows(), objectives.columns()));
    }
    ledger_.check(outcomes);
    ledger_.settle_waiting(outcomes);
    failures_.offer(outcomes);
    digest();
}

/// Passes on what has just entered the ledger, and decides whether the run goes on.
void Optimizer::digest() {
    seconds_ = steady_seconds() - clock_origin_;
    repeats_at_latest_result_ = ledger_.repeats();
    if (!task_.constrained && ledger_.constraint_count() != 0) learn_of_constraints();
    if (ledger_.arrivals().size() != 0) observe_arrivals();
    if (ledger_.batch_complete()) accept_batch();
    update_stop();
    if (ledger_.hoards_extras()) {
        ledger_.keep_extras_of({&best_, &search_->population(), &search_->solutions(), &offered_,
                                &PassiveArchive(*archive_).members()});
    }
    // The next batch may show that no point is left, which `done` must know before `ask` is called.
    if (ledger_.caches() && evaluations() != 0) refill();
}

/// A function may bring constraints with its values unannounced. Auto then needs another plan.
void Optimizer::learn_of_constraints() {
    task_.constrained = true;
    if (!is_auto_ || !search_->observes()) return;
    start_search();
    foreign_batch_ = true;
    if (best_.size() != 0) search_->observe(best_, progress());
}

void Optimizer::accept_batch() {
    const InterruptionScope shield(nullptr);
    const Population& batch = ledger_.batch();
    intact_ = false;
    if (foreign_batch_) {
        search_->observe(batch, progress());
    } else {
        search_->accept(batch, progress());
        inherited_members_.resize(0);
        inherited_solutions_.resize(0);
    }
    if (next_start_ == 0) tolerances_.offer(batch);
    witness(batch, ledger_.batch_points());
    ledger_.close_batch();
    intact_ = true;
    end_generation();
}

void Optimizer::observe_arrivals() {
    const InterruptionScope shield(nullptr);
    Population& arrivals = ledger_.arrivals();
    intact_ = false;
    if (search_->observes()) {
        search_->observe(arrivals, progress());
    } else {
        // They are taken from the back, so the best come last, when the population is set.
        Sorter sorter;
        std::vector<double> first_costs(arrivals.size());
        for (std::size_t row = 0; row < arrivals.size(); ++row) {
            first_costs[row] = arrivals.costs(row, 0);
        }
        for (const Index row : sorter.order(first_costs)) offered_.append(arrivals, row);
    }
    Matrix points;
    ledger_.encoding().decode(arrivals.variables, points);
    witness(arrivals, points);
    arrivals.resize(0);
    intact_ = true;
    if (evaluations() > generation_start_) end_generation();
}

/// Shows members to all that watches the run without steering it.
void Optimizer::witness(const Population& members, MatrixView points) {
    keep_best(best_, members);
    if (settings_.archive != 0) archive_->offer(members);
    optima_.offer(description_.space ? members.variables.view() : points, members);
    if (settings_.patience) gains_.offer(members, evaluations());
    witnessed_ = evaluations();
    target_met_ |= meets_target(members);
}

void Optimizer::end_generation() {
    if (evaluations() - generation_start_ < search_->population().size()) return;
    generation_start_ = evaluations();
    ++generations_;
    if (settings_.history && progress() >= recorded_progress_ + 0.999 * progress_between_entries) {
        recorded_progress_ = progress();
        record(history_, snapshot(), ledger_.encoding(), description_);
    }
}

bool Optimizer::out_of_patience() const noexcept {
    if (!settings_.patience) return false;
    // By its own judgement a run waits twice as long as it has taken so far, and at least for a
    // few restarts of a local search.
    const std::uint64_t automatic =
        std::max(2 * gains_.latest_gain(), 1000 + 300 * std::uint64_t{task_.n_var()});
    const std::uint64_t patience =
        *settings_.patience == automatic_patience ? automatic : *settings_.patience;
    return witnessed_ - std::min(gains_.latest_gain(), witnessed_) >= patience;
}

bool Optimizer::meets_target(const Population& points) const noexcept {
    for (std::size_t row = 0; row < points.size() && !settings_.target.empty(); ++row) {
        bool met = is_feasible(points.costs(row, 0));
        for (std::size_t objective = 0; objective < task_.n_obj; ++objective) {
            met &= ledger_.encoding().minimized(objective, points.outputs(row, objective)) <=
                   ledger_.encoding().minimized(objective, settings_.target[objective]);
        }
        if (met) return true;
    }
    return false;
}

void Optimizer::update_stop() {
    if (ledger_.caches() && ledger_.batch().size() == 0) {
        const auto settled = static_cast<double>(ledger_.cache().settled());
        exhausted_ |= settled >= ledger_.encoding().distinct_points();
    }
    if (exhausted_ && !settings_.cache.value_or(false)) {
        // The user asked for no cache, so the rest of the budget is spent as it is promised to be.
        ledger_.stop_caching();
        repeats_at_latest_result_ = ledger_.repeats();
        exhausted_ = false;
    }
    if (done()) return;
    const std::optional<std::uint64_t> budget = settings_.budget;
    if (target_met_) {
        stop_ = Stop::target;
    } else if (exhausted_) {
        stop_ = Stop::exhausted;
    } else if (budget && evaluations() >= *budget) {
        stop_ = Stop::budget;
    } else if (seconds_left() <= 0.0) {
        stop_ = Stop::time_limit;
    } else if (failures_.hopeless()) {
        stop_ = Stop::failures;
    } else if (out_of_patience()) {
        stop_ = Stop::patience;
    } else if (budget && ledger_.batch().size() == 0 &&
               static_cast<double>(ledger_.skipped()) >= most_skipped(*budget)) {
        stop_ = Stop::infeasible;
    }
}

}  // namespace evodiv
