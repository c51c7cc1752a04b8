#include "evolution.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "evodiv/core/limits.hpp"
#include "evodiv/replacement/threshold.hpp"

namespace evodiv::automatic {
FrontEvolution::FrontEvolution(const Auto& settings, const Task& task, const FrontOptions& options,
                               Random& random)
    : settings_(settings),
      task_(task),
      options_(options),
      random_(random),
      strict_(task, settings.without),
      tolerant_(task, settings.without),
      scales_(task, options_.tolerance_end - options_.ignoring_end),
      repair_(task),
      designs_(task, settings.without),
      repairs_(task.empty_population()) {}

std::size_t FrontEvolution::planned_size(const FrontOutlook& outlook) const {
    const double size = options_.members_per_root * std::sqrt(run_budget(outlook));
    return settings_.population.value_or(
        static_cast<std::size_t>(std::clamp(size, options_.fewest_members, options_.most_members)));
}

bool FrontEvolution::is_closing(double progress) const noexcept {
    const double begin =
        task_.n_obj == 5 ? options_.five_objective_closing_progress : options_.closing_progress;
    return task_.n_obj > 3 && progress >= begin && uses(Auto::Part::closing);
}

/// On a boundary only short steps succeed, and the elites lie closer together than the members.
bool FrontEvolution::breeds_from_elites(double progress) const noexcept {
    const bool follows_boundary =
        violated_ && !is_restart() && run_progress(progress) >= options_.tolerance_end;
    return uses(Auto::Part::elites) && (is_closing(progress) || follows_boundary);
}

double FrontEvolution::run_budget(const FrontOutlook& outlook) const noexcept {
    return outlook.budget * (run_end_ > 0.0 && is_restart() ? run_end_ - run_begin_ : 1.0);
}

double FrontEvolution::run_progress(double progress) const noexcept {
    if (run_end_ <= run_begin_) return progress;
    return std::clamp((progress - run_begin_) / (run_end_ - run_begin_), 0.0, 1.0);
}

bool FrontEvolution::tolerates(double progress) const noexcept {
    return violated_ && uses(Auto::Part::tolerance) &&
           run_progress(progress) < options_.tolerance_end;
}

double FrontEvolution::tolerance(double progress) const noexcept {
    const double past = run_progress(progress) - options_.ignoring_end;
    return past < 0.0 ? exact_cost_limit : scales_.at(past);
}

double FrontEvolution::scheduled_threshold(const FrontOutlook& outlook) const {
    if (!uses(Auto::Part::diversity)) return 0.0;
    const double each = run_budget(outlook) / static_cast<double>(task_.n_var());
    const double first =
        options_.threshold_per_log * std::log(each / options_.evaluations_without_threshold);
    return ThresholdSchedule{std::clamp(first, 0.0, options_.widest_threshold),
                             options_.threshold_end}
        .at(run_progress(outlook.progress));
}

void FrontEvolution::begin_run(const FrontOutlook& outlook) {
    restarts_ = run_end_ > 0.0;
    const double shortest =
        options_.restart_evaluations * static_cast<double>(task_.n_var()) / outlook.budget;
    const double share = std::min(options_.restart_share_per_root / std::sqrt(shortest),
                                  options_.most_restart_share);
    const bool was_greedy = greedy_;
    const double length =
        std::max(was_greedy ? shortest : shortest / 2, share / options_.most_restarts);
    const bool restarts = outlook.progress + length <= share;
    greedy_ = restarts && !was_greedy;
    run_begin_ = run_end_;
    run_end_ = restarts ? outlook.progress + length : 1.0;
}

FrontEvolution::Source FrontEvolution::choose_source(const FrontOutlook& outlook) {
    constexpr std::size_t fewest = FrontPopulation::fewest_parents;
    if (population().size() < fewest) return chance;
    if (uses(Auto::Part::niching) && designs_.size() >= fewest &&
        random_.chance(options_.design_share)) {
        return designs;
    }
    const Population& others = tolerant_.members();
    if (!tolerates(outlook.progress) || others.size() < fewest) return strict;
    const double share = run_progress(outlook.progress) < options_.ignoring_end
                             ? options_.ignoring_share
                             : options_.tolerant_share;
    // While all its members are feasible, the tolerant population has nothing else to offer.
    for (std::size_t member = 0; member < others.size(); ++member) {
        if (others.outputs(member, task_.n_obj) > 0.0) {
            return random_.chance(share) ? tolerant : strict;
        }
    }
    return strict;
}

void FrontEvolution::propose(Population& batch, std::size_t count, const FrontOutlook& outlook) {
    // A few starting points are too few to breed from.
    const bool lacks_sample = restarts_ || (run_end_ == 0.0 && population().size() < count);
    source_ = lacks_sample ? chance : choose_source(outlook);
    make(batch, count, source_, true, outlook);
}

void FrontEvolution::propose_more(Population& extra, std::size_t count,
                                  const FrontOutlook& outlook) {
    const bool lacks_sample = population().size() < planned_size(outlook);
    make(extra, count, lacks_sample ? chance : choose_source(outlook), false, outlook);
}

void FrontEvolution::make(Population& points, std::size_t count, Source source, bool recorded,
                          const FrontOutlook& outlook) {
    if (source == chance) {
        strict_.variation().sample(points, count, random_);
        return;
    }
    if (source == designs) {
        designs_.breed(points, count, random_);
        return;
    }
    repairs_.resize(0);
    if (source == strict && violated_) {
        const double most = options_.repair_share * static_cast<double>(count) + random_.uniform();
        repair_.propose(repairs_, static_cast<std::size_t>(most));
    }
    const bool explores = scheduled_threshold(outlook) > options_.exploring_threshold;
    FrontPopulation& parents = source == strict ? strict_ : tolerant_;
    parents.breed(points, count - repairs_.size(), explores, recorded, random_);
    points.append(repairs_);
}

void FrontEvolution::accept(const Population& batch, const FrontOutlook& outlook) {
    if (std::exchange(restarts_, false)) {
        strict_.clear();
        tolerant_.clear();
        elites_apart_ = true;
    }
    take(batch, source_, outlook);
    if (is_restart() && outlook.progress >= run_end_) begin_run(outlook);
}

void FrontEvolution::observe(const Population& points, const FrontOutlook& outlook) {
    take(points, chance, outlook);
}

void FrontEvolution::take(const Population& points, Source source, const FrontOutlook& outlook) {
    const std::size_t size = planned_size(outlook);
    threshold_ = greedy_ ? 0.0 : scheduled_threshold(outlook);
    Survival survival{size, threshold_};
    if (task_.constrained) {
        if (!scales_known_) scales_.learn(points, 1.0);
        scales_known_ = scales_known_ || points.size() >= FrontPopulation::fewest_parents;
        survival.scales = &scales_;
        for (std::size_t row = 0; !violated_ && row < points.size(); ++row) {
            violated_ = points.outputs(row, task_.n_obj) > 0.0;
        }
        if (uses(Auto::Part::repair) && !task_.space) repair_.record(points, outlook.elites);
    }
    const auto give = [&](FrontPopulation& takers, Source own) {
        if (source == own) {
            takers.take_children(points, survival, random_);
        } else if (source == chance) {
            takers.take(points, survival, random_);
        } else {
            takers.take_guests(points, survival, random_);
        }
    };
    if (breeds_from_elites(outlook.progress) && outlook.elites.size() >= size) {
        strict_.assign(outlook.elites);
    } else {
        give(strict_, strict);
    }
    if (elites_apart_ && !is_restart() &&
        run_progress(outlook.progress) >= options_.rejoining_progress) {
        strict_.take(outlook.elites, survival, random_);
        elites_apart_ = false;
    }
    if (tolerates(outlook.progress)) {
        survival.tolerance = tolerance(outlook.progress);
        give(tolerant_, tolerant);
    }
    if (task_.optima != 0) designs_.take(points, outlook.elites, 2 * size, outlook.progress);
}

bool FrontEvolution::awaits(std::size_t batch_size) const {
    return (source_ != strict || strict_.awaits(batch_size)) &&
           (source_ != tolerant || tolerant_.awaits(batch_size));
}

std::optional<Population> FrontEvolution::optima(const Population& elites) const {
    if (task_.optima == 0) return std::nullopt;
    return designs_.optima(elites);
}

void FrontEvolution::serialize(StateArchive& archive) {
    strict_.serialize(archive);
    if (task_.constrained) {
        tolerant_.serialize(archive);
        scales_.serialize(archive);
        repair_.serialize(archive);
        archive.flag(scales_known_);
        archive.flag(violated_);
    }
    if (task_.optima != 0) designs_.serialize(archive);
    archive.real(run_begin_, 0.0, 1.0);
    archive.real(run_end_, run_begin_, 1.0);
    archive.flag(restarts_);
    archive.flag(greedy_);
    archive.flag(elites_apart_);
    std::size_t source = source_;
    archive.count(source, chance, designs);
    source_ = static_cast<Source>(source);
    archive.real(threshold_, 0.0, 1.0);
}

}  // namespace evodiv::automatic
