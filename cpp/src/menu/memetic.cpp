#include "evodiv/menu/memetic.hpp"

#include <numeric>
#include <utility>

#include "evodiv/core/messages.hpp"
#include "evodiv/replacement/threshold.hpp"

namespace evodiv::menu {
namespace {

constexpr int iterations_for_cost = 100;

}  // namespace

Memetic::Memetic(const Model& model, MemeticSettings settings, std::uint64_t seed)
    : model_(&model),
      settings_(std::move(settings)),
      random_(seed),
      search_(model, random_plan(model, random_)),
      survival_(model, settings_.replacement),
      best_(search_.best()) {
    require_count("population", settings_.population, 2, 200);
    require_within("crossover_rate", settings_.crossover_rate, 0.0, 1.0);
    require_within("itv", settings_.itv, 0.0, 10.0);
    if (model.specification().objective == Objective::cost) {
        found_population();
        phase_ = Phase::founders;
        improve(0);
    }
}

void Memetic::step(double progress) {
    for (std::int64_t work = 0; work < work_per_step;) {
        const std::int64_t spent = search_.advance(work_per_step - work, random_);
        work += spent;
        search_work_ += spent;
        if (better(search_.best().score, best_.score)) best_ = search_.best();
        if (search_finished()) go_on(progress);
    }
}

bool Memetic::search_finished() const noexcept {
    if (phase_ == Phase::timing) return search_.iterations() > 0 && best_.score.feasible();
    if (phase_ == Phase::alone) return false;
    return work_per_child_ > 0 ? search_work_ >= work_per_child_
                               : search_.iterations() >= iterations_for_cost;
}

void Memetic::go_on(double progress) {
    if (phase_ == Phase::timing) {
        if (progress > 0.01) {
            phase_ = Phase::alone;
            return;
        }
        work_per_child_ = 10 * search_work_;
        found_population();
        measure_founders();
    } else {
        pool_[improving_] = search_.best();
        if (improving_ + 1 < pool_.size()) {
            improve(improving_ + 1);
            return;
        }
        if (phase_ == Phase::founders) {
            measure_founders();
        } else {
            replace(progress);
        }
    }
    phase_ = Phase::children;
    breed();
    improve(settings_.population);
}

void Memetic::found_population() {
    while (pool_.size() < settings_.population) {
        Plan plan = random_plan(*model_, random_);
        const Score score = evaluate(*model_, plan);
        pool_.push_back({std::move(plan), score});
    }
}

void Memetic::measure_founders() {
    double sum = 0.0;
    double pairs = 0.0;
    std::vector<DaySet> earlier;
    for (const Solution& founder : pool_) {
        DaySet days(*model_, founder.plan);
        for (const DaySet& other : earlier) {
            sum += days.distance(other);
            ++pairs;
        }
        earlier.push_back(std::move(days));
    }
    initial_threshold_ = settings_.itv * sum / pairs;
}

void Memetic::breed() {
    const std::size_t size = settings_.population;
    const Objective kind = model_->specification().objective;
    lineage_.resize(size);
    if (settings_.replacement.uses_lineage()) {
        std::iota(lineage_.begin(), lineage_.end(), Index{0});
        random_.shuffle<Index>(lineage_);
    } else {
        for (Index& parent : lineage_) {
            parent = random_.below(size);
            const Index rival = random_.below(size);
            if (pool_[rival].score.fitness(kind) < pool_[parent].score.fitness(kind))
                parent = rival;
        }
    }
    pool_.reserve(2 * size);
    for (const Index parent : lineage_) pool_.push_back(pool_[parent]);
    const auto cross =
        settings_.crossover == Crossover::similarity ? similarity_crossover : uniform_crossover;
    for (std::size_t child = size; child + 1 < pool_.size(); child += 2) {
        if (random_.chance(settings_.crossover_rate)) {
            cross(*model_, pool_[child].plan, pool_[child + 1].plan, random_);
        }
    }
}

void Memetic::improve(std::size_t member) {
    improving_ = member;
    search_work_ = 0;
    search_.start(pool_[member].plan);
}

void Memetic::replace(double progress) {
    const double threshold = ThresholdSchedule{initial_threshold_, 1.0}.at(progress);
    keep_only(pool_, survival_.select(pool_, settings_.population, threshold, lineage_, random_));
    ++generations_;
}

}  // namespace evodiv::menu
