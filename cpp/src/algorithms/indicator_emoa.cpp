#include "evodiv/algorithms/indicator_emoa.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "evodiv/algorithms/steady_search.hpp"
#include "evodiv/core/messages.hpp"
#include "evodiv/replacement/running_threshold.hpp"
#include "evodiv/replacement/steady_replacement.hpp"

namespace evodiv {
namespace {

class IndicatorSearch final : public SteadySearch {
public:
    IndicatorSearch(const SteadySettings& settings, const ThresholdSchedule& schedule,
                    const Task& task, std::unique_ptr<FrontIndicator> indicator)
        : SteadySearch(task, settings.population, settings.batch),
          settings_(settings),
          schedule_(schedule, task, size_),
          replacement_(task.bounds, task.n_obj, size_ + 1, settings.normalize,
                       std::move(indicator)) {}

private:
    void survey_pool(bool /*restored*/) override { replacement_.start(pool_, vacant()); }

    void vary(Population& children, double progress) override {
        const auto better = [&](Index one, Index other) {
            return replacement_.rank(slot_of(one)) < replacement_.rank(slot_of(other));
        };
        const auto choose = [&] {
            return settings_.mating == Mating::random ? random_.below(size_)
                                                      : binary_tournament(size_, random_, better);
        };
        settings_.variation.breed(population_.variables, choose, offspring(), children,
                                  task_.bounds, progress, random_);
    }

    Index exchange(Index newcomer, double progress) override {
        threshold_ = schedule_.at(progress);
        const Index loser = replacement_.exchange(pool_, newcomer, threshold_);
        schedule_.record(1, loser == newcomer ? 0 : 1, progress);
        return loser;
    }

    void serialize_extra(StateArchive& archive) override {
        replacement_.serialize(archive);
        schedule_.serialize(archive);
    }

    SteadySettings settings_;
    RunningThreshold schedule_;
    SteadyReplacement replacement_;
};

std::optional<PreferredRegion> region_in_costs(const HypervolumeSettings& settings,
                                               const Task& task) {
    if (settings.region.empty()) return std::nullopt;
    if (settings.region.size() != 2 * task.n_obj) {
        throw std::invalid_argument("region needs a low and a high end for each of the " +
                                    std::to_string(task.n_obj) + " objectives, got " +
                                    std::to_string(settings.region.size() / 2));
    }
    PreferredRegion region;
    region.outside = settings.outside_weight;
    for (std::size_t objective = 0; objective < task.n_obj; ++objective) {
        const double low = task.minimized(objective, settings.region[2 * objective]);
        const double high = task.minimized(objective, settings.region[2 * objective + 1]);
        region.lower.push_back(std::min(low, high));
        region.upper.push_back(std::max(low, high));
    }
    return region;
}

std::unique_ptr<Search> start_by_hypervolume(const SteadySettings& steady,
                                             const HypervolumeSettings& settings,
                                             const ThresholdSchedule& schedule, const Task& task) {
    return std::make_unique<IndicatorSearch>(
        steady, schedule, task,
        make_hypervolume_indicator(steady.population + 1, task.n_obj, settings.offset,
                                   region_in_costs(settings, task), task.seed));
}

std::unique_ptr<Search> start_by_r2(const SteadySettings& steady, std::vector<double> preferred,
                                    const ThresholdSchedule& schedule, const Task& task) {
    for (std::size_t objective = 0; objective < preferred.size(); ++objective) {
        preferred[objective] = cost_of_value(task.minimized(objective, preferred[objective]));
    }
    return std::make_unique<IndicatorSearch>(
        steady, schedule, task,
        make_r2_indicator(steady.population + 1, task.n_obj, std::move(preferred)));
}

}  // namespace

void SteadySettings::bind(OptionBinder& binder) {
    binder.count("population", population, 2, max_pairwise_population);
    variation.bind(binder);
    binder.choice("mating", mating, {"random", "tournament"});
    binder.count("batch", batch, 1, max_pairwise_population);
    binder.flag("normalize", normalize);
}

void HypervolumeSettings::bind(OptionBinder& binder) {
    binder.real("offset", offset, 1e-6, 1e6);
    binder.reals("region", region);
    binder.real("outside_weight", outside_weight, 0.0, 1.0);
    if (region.size() % 2 != 0) {
        throw std::invalid_argument("region needs a low and a high end for each objective");
    }
    for (std::size_t low = 0; low < region.size(); low += 2) {
        if (region[low] < region[low + 1]) continue;
        throw std::invalid_argument("region needs low < high, but objective " +
                                    std::to_string(low / 2) + " has " + format_number(region[low]) +
                                    " and " + format_number(region[low + 1]));
    }
}

std::unique_ptr<Search> SmsEmoa::start(const Task& task) const {
    return start_by_hypervolume(steady, hypervolume, ThresholdSchedule{0.0}, task);
}

void SmsEmoa::bind(OptionBinder& binder) {
    steady.bind(binder);
    hypervolume.bind(binder);
}

std::unique_ptr<Search> VsdSmsEmoa::start(const Task& task) const {
    return start_by_hypervolume(steady, hypervolume, threshold, task);
}

void VsdSmsEmoa::bind(OptionBinder& binder) {
    steady.bind(binder);
    hypervolume.bind(binder);
    threshold.bind(binder);
}

std::unique_ptr<Search> R2Emoa::start(const Task& task) const {
    return start_by_r2(steady, reference_point, ThresholdSchedule{0.0}, task);
}

void R2Emoa::bind(OptionBinder& binder) {
    steady.bind(binder);
    binder.reals("reference_point", reference_point);
}

std::unique_ptr<Search> VsdR2Emoa::start(const Task& task) const {
    return start_by_r2(steady, reference_point, threshold, task);
}

void VsdR2Emoa::bind(OptionBinder& binder) {
    steady.bind(binder);
    binder.reals("reference_point", reference_point);
    threshold.bind(binder);
}

}  // namespace evodiv
