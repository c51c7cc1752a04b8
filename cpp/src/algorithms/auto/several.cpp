// `auto` for several objectives: a population under BNP, and a front of elites that is the result.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "evodiv/core/limits.hpp"
#include "evodiv/replacement/elite_front.hpp"
#include "evodiv/replacement/threshold.hpp"
#include "front_population.hpp"
#include "parts.hpp"

namespace evodiv {
namespace {

constexpr std::size_t returned_points = 100;
/// Beyond three objectives hypervolume is costly, and judges the elites only from here on.
constexpr double closing_progress = 0.94;
/// Selection takes time with the square of its pool, so a long list of points comes in slices.
constexpr std::size_t observed_at_once = 200;

class AutoFrontSearch final : public Search {
public:
    AutoFrontSearch(const Auto& settings, const Task& task)
        : fixed_size_(settings.population),
          without_(settings.without),
          task_(task),
          random_(task.seed),
          forecast_(task),
          population_(task, without_),
          elites_(task, fixed_size_.value_or(returned_points)),
          slice_(task.empty_population()) {}

    void propose(Population& batch, double progress) override {
        const std::size_t needed = started_ ? FrontPopulation::fewest_parents : planned_size();
        if (!started_) first_progress_ = progress;
        started_ = true;
        bred_ = population().size() >= needed;
        open_size_ = planned_size();
        if (bred_) {
            population_.breed(batch, open_size_, true, random_);
        } else {
            population_.variation().sample(batch, open_size_, random_);
        }
    }

    void propose_more(Population& extra, double /*progress*/) override {
        if (population().size() >= planned_size()) {
            population_.breed(extra, 1, false, random_);
        } else {
            population_.variation().sample(extra, 1, random_);
        }
    }

    void accept(const Population& batch, double progress) override {
        record(batch, progress);
        if (bred_) {
            population_.take_children(batch, planned_size(), threshold_, random_);
        } else {
            population_.take(batch, planned_size(), threshold_, random_);
        }
    }

    [[nodiscard]] bool observes() const override { return true; }

    void observe(const Population& points, double progress) override {
        for (std::size_t first = 0; first < points.size(); first += observed_at_once) {
            slice_.resize(0);
            const std::size_t end = std::min(first + observed_at_once, points.size());
            for (std::size_t row = first; row < end; ++row) slice_.append(points, row);
            record(slice_, progress);
            population_.take(slice_, planned_size(), threshold_, random_);
        }
    }

    [[nodiscard]] const Population& population() const override { return population_.members(); }
    [[nodiscard]] const Population& solutions() const override {
        return without_ == Auto::Part::elites ? population() : elites_.members();
    }
    [[nodiscard]] double threshold() const override { return threshold_; }

    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return batch_size == open_size_ && (!bred_ || population_.awaits(batch_size));
    }

    void serialize(StateArchive& archive) override {
        random_.serialize(archive);
        forecast_.serialize(archive);
        population_.serialize(archive);
        elites_.serialize(archive);
        archive.flag(started_);
        archive.flag(bred_);
        archive.count(open_size_, 0, max_population);
        archive.real(first_progress_, 0.0, 1.0);
        archive.real(threshold_, 0.0, 1.0);
    }

private:
    void record(const Population& points, double progress) {
        if (started_ && progress > first_progress_) {
            forecast_.record(points.size(), progress - first_progress_);
        }
        threshold_ = schedule().at(progress);
        const bool by_volume =
            task_.n_obj <= 3 || (progress >= closing_progress && without_ != Auto::Part::closing);
        elites_.offer(points, by_volume ? EliteFront::Measure::hypervolume
                                        : EliteFront::Measure::improvement);
    }

    [[nodiscard]] std::size_t planned_size() const {
        const double size = std::clamp(0.14 * std::sqrt(forecast_.total()), 12.0, 100.0);
        return fixed_size_.value_or(static_cast<std::size_t>(size));
    }

    /// The threshold starts at 0 with 30 evaluations for each variable, and at 0.4 from 33,000 on.
    [[nodiscard]] ThresholdSchedule schedule() const {
        if (without_ == Auto::Part::diversity) return {0.0};
        const double each = forecast_.total() / static_cast<double>(task_.n_var());
        return {std::clamp(0.057 * std::log(each / 30), 0.0, 0.4), 0.6};
    }

    std::optional<std::size_t> fixed_size_;
    Auto::Part without_;
    Task task_;
    Random random_;
    BudgetForecast forecast_;
    FrontPopulation population_;
    EliteFront elites_;
    bool started_ = false;
    /// Whether the open batch holds children, and not a random sample.
    bool bred_ = false;
    std::size_t open_size_ = 0;
    /// The progress at the first proposal, which known values and earlier runs do not count in.
    double first_progress_ = 0.0;
    double threshold_ = 0.0;
    Population slice_;
};

}  // namespace

std::unique_ptr<Search> start_auto_for_several(const Auto& settings, const Task& task) {
    return std::make_unique<AutoFrontSearch>(settings, task);
}

}  // namespace evodiv
