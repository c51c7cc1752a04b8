#include "evodiv/menu/sequencer.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "evodiv/replacement/threshold.hpp"

namespace evodiv::menu {
namespace {

constexpr std::size_t sequencer_population = 10;
constexpr std::size_t results_judged = 30;
constexpr double most_beam_nodes = 4e6;

double log_uniform(Random& random, double low, double high) {
    return low * std::pow(high / low, random.uniform());
}

}  // namespace

Sequencer::Sequencer(const Model& model, const std::vector<int>& days, const Plan& start,
                     std::uint64_t seed)
    : model_(&model),
      random_(seed),
      tree_(model, days),
      beam_(model, tree_),
      annealing_(model, days, start, random_.bits()),
      judge_(model, annealing_.best().plan),
      survival_(model, {Strategy::bnp}),
      best_(annealing_.best()) {
    if (days.empty() || model.specification().objective != Objective::repetition) {
        throw std::invalid_argument("sequencing needs listed days and the repetition objective");
    }
}

void Sequencer::step(double progress) {
    const std::int64_t step = steps_++;
    if (step < 5 || (annealing_ahead_ ? step % 3 != 0 : step % 30 == 0)) {
        annealing_.step(progress);
        if (better(annealing_.best().score, best_.score)) {
            best_ = annealing_.best();
            annealing_ahead_ = true;
        }
        return;
    }
    for (std::int64_t work = 0; work < work_per_step;) {
        if (!child_under_way_) start_child(progress);
        const std::int64_t spent = beam_.advance(work_per_step - work);
        work += spent;
        beam_work_ += static_cast<double>(spent);
        if (beam_.done()) work += finish_child(progress);
    }
}

void Sequencer::start_child(double progress) {
    if (population_.empty() || better(annealing_.best().score, last_annealed_)) {
        last_annealed_ = annealing_.best().score;
        admit(annealing_.best(), {}, progress);
    }
    // BNP leaves the population roughly sorted, so this is a binary tournament.
    const Index first_rival = random_.below(population_.size());
    const Index parent = std::min(first_rival, random_.below(population_.size()));
    const Plan& plan = population_[parent].plan;

    const int days = model_->days();
    const bool whole = random_.coin();
    const int length =
        whole ? days
              : std::min(days, static_cast<int>(log_uniform(random_, std::min(days, 4), days + 1)));
    const int first =
        std::clamp(static_cast<int>(random_.below(days + length)) - length, 0, days - length);
    std::vector<int> frame(days, -1);
    for (int day = 0; day < days; ++day) {
        if (day < first || day >= first + length)
            frame[day] = tree_.find(model_->day_of(plan, day));
    }

    child_settings_ = settings_[parent];
    child_settings_.targets = targets_of(plan);
    child_settings_.pressure *= population_[parent].score.overall > 0.0 ? 4.0 : 1.0;
    child_settings_.width = draw_width(length);
    mutate(child_settings_, whole);
    beam_.start(child_settings_, std::move(frame));
    child_under_way_ = true;
}

std::vector<int> Sequencer::targets_of(const Plan& plan) {
    judge_.load(plan);
    std::vector<int> targets;
    for (const Track& track : tree_.tracks()) {
        for (const GapCounter& counter : judge_.counters()) {
            if (counter.track().meal() == track.meal() && counter.track().unit() == track.unit()) {
                targets.push_back(counter.smallest().days);
            }
        }
    }
    return targets;
}

void Sequencer::mutate(BeamSettings& settings, bool whole) {
    // Every dish track outweighs every category track, so the dish tracks come first.
    const std::size_t meals = model_->specification().meals.size();
    for (std::size_t track = 0; whole && track < meals; ++track) {
        int& target = settings.targets[track];
        if (random_.chance(std::min(1.5 / static_cast<double>(meals), 0.5))) {
            target += random_.chance(0.65) ? 1 : -1;
        }
        target = std::max(target, model_->specification().min_gap);
        // Past the longest gap, the next thing to aim at is no repeat at all.
        if (target > Track::longest_gap) target = model_->days() + 1;
    }
    const double heaviest = tree_.tracks().front().unit();
    const double lightest = tree_.tracks()[meals - 1].unit();
    settings.pressure = random_.chance(0.3) ? log_uniform(random_, 0.1 * lightest, heaviest)
                                            : settings.pressure * std::exp(0.7 * random_.normal());
    settings.pressure = std::clamp(settings.pressure, 1e-4 * lightest, 1e3 * heaviest);
    if (random_.chance(0.3)) settings.caution = log_uniform(random_, 0.05, 1.5);
    if (random_.chance(0.3)) settings.first_gap_price = log_uniform(random_, 1e-4, 1.0);
    settings.noise = log_uniform(random_, 1e-4 * lightest, 2.0 * lightest);
    settings.seed = random_.bits();
    settings.backwards = random_.coin();
}

// Beams widen with the work done, so that any budget sees some hundreds of them.
std::size_t Sequencer::draw_width(int length) {
    const double work_per_cell = (beam_work_ + 1e5) / (beam_cells_ + 1e3);
    const double affordable = (beam_work_ + 2e6) / (120.0 * work_per_cell * length);
    const double widest =
        std::clamp(affordable, 8.0, most_beam_nodes / std::max(model_->days(), 40));
    const double width = std::floor(log_uniform(random_, std::max(widest / 30.0, 4.0), widest));
    beam_cells_ += width * length;
    return static_cast<std::size_t>(width);
}

std::int64_t Sequencer::finish_child(double progress) {
    child_under_way_ = false;
    const std::size_t results = std::min(beam_.results(), results_judged);
    Solution child;
    for (std::size_t index = 0; index < results; ++index) {
        judge_.load(beam_.result(index));
        if (index == 0 || better(judge_.score(), child.score))
            child = {judge_.plan(), judge_.score()};
    }
    if (results > 0) {
        if (better(child.score, best_.score)) {
            best_ = child;
            annealing_ahead_ = !child.score.feasible();
        }
        admit(child, child_settings_, progress);
    }
    return static_cast<std::int64_t>(3 * (results + 5) * best_.plan.size());
}

void Sequencer::admit(const Solution& solution, const BeamSettings& settings, double progress) {
    // Placed first, a newcomer wins ties, so the population drifts across plateaus.
    population_.insert(population_.begin(), solution);
    settings_.insert(settings_.begin(), settings);
    const ThresholdSchedule schedule{0.6 * model_->days(), 1.0};
    const Span<const Index> survivors =
        survival_.select(population_, std::min(population_.size(), sequencer_population),
                         std::max(schedule.at(progress), 1.0), {}, random_);
    keep_only(population_, survivors);
    keep_only(settings_, survivors);
}

}  // namespace evodiv::menu
