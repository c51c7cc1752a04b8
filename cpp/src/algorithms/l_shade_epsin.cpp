#include <cmath>

#include "evodiv/algorithms/l_shade.hpp"
#include "evodiv/operators/differential.hpp"
#include "sinusoid.hpp"

namespace evodiv {
namespace {

class EpSinSearch final : public ShadeSearch {
public:
    EpSinSearch(const LShadeEpSin& settings, const Task& task)
        : ShadeSearch(task, settings.shade, usual_size(task), Rules::strict, {0.5, 0.5, 0.5}),
          steps_left_(settings.local_search ? walk_steps : 0),
          walkers_(task.empty_population()),
          rivals_(walker_count) {}

    void propose(Population& batch, double progress) override {
        if (generation_ > 0 && !walking()) shrink(progress);
        if (!walking()) {
            ShadeSearch::propose(batch, progress);
        } else if (walkers_.size() == 0) {
            sample_uniformly(batch, walker_count, task_.bounds, random_);
            for (Index& rival : rivals_) rival = random_.below(population_.size());
        } else {
            step(batch);
        }
    }

    void accept(const Population& batch, double progress) override {
        if (!walking()) {
            generation_ += started() ? 1 : 0;
            ShadeSearch::accept(batch, progress);
            return;
        }
        if (walkers_.size() != 0) {
            --steps_left_;
            for (std::size_t walker = 0; walker < walker_count; ++walker) {
                const Index rival = rivals_[walker];
                if (batch.costs(walker, 0) < population_.costs(rival, 0))
                    adopt(rival, batch, walker);
            }
        }
        walkers_.assign(batch, walker_sorter_.order(batch.costs.values()));
    }

    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return walking() ? batch_size == walker_count : ShadeSearch::expects(batch_size);
    }

    void serialize(StateArchive& archive) override {
        ShadeSearch::serialize(archive);
        archive.word(generation_);
        archive.count(steps_left_, 0, walk_steps);
        walkers_.serialize(archive, 0, walker_count);
        archive.indices(rivals_, walker_count, walking() ? population_.size() : first_size_);
        archive.require(walkers_.size() % walker_count == 0 && rivals_.size() == walker_count &&
                        (started() || generation_ == 0));
    }

private:
    static constexpr std::size_t frequency = 2;
    static constexpr std::size_t walker_count = 10;
    static constexpr std::size_t walk_steps = 251;
    static constexpr std::size_t size_for_walk = 20;

    [[nodiscard]] bool walking() const noexcept {
        return steps_left_ > 0 && generation_ > 0 && population_.size() <= size_for_walk;
    }

    void vary(MatrixRef trials, double progress) override {
        const Sinusoid sinusoid([](double angle) { return std::sin(angle); }, generation_ + 1,
                                kept_share(), progress, random_);
        const std::size_t best = leaders(settings_.best_share);
        for (Index target = 0; target < trials.rows(); ++target) {
            const Span<const double> centres = history_.centres(random_.below(history_.slots()));
            const Span<double> used = history_.used(target);
            used[crossover_rate] = draw_rate(centres[crossover_rate]);
            used[frequency] = positive_cauchy(random_, centres[frequency], 0.1);
            used[scale_factor] = progress <= 0.5
                                     ? sinusoid.factor(used[frequency])
                                     : positive_cauchy(random_, centres[scale_factor], 0.1);
            follow(target, order()[random_.below(best)], 1.0, trials.row(target));
        }
    }

    void adapt() override {
        history_.store(frequency, history_.mean(frequency).value_or(0.0));
        ShadeSearch::adapt();
    }

    /// The published step scales positions, so it favours the origin of the coordinates.
    void step(Population& batch) {
        const auto generation = static_cast<double>(generation_);
        const double spread = std::log(generation) / generation;
        const Span<const double> best = walkers_.variables.row(0);
        const Bounds& bounds = task_.bounds;
        batch.resize(walker_count);
        for (std::size_t walker = 0; walker < walker_count; ++walker) {
            const double towards = random_.normal();
            const double away = random_.normal();
            for (std::size_t variable = 0; variable < best.size(); ++variable) {
                const double own = walkers_.variables(walker, variable);
                double value =
                    random_.normal(best[variable], spread * std::abs(own - best[variable])) +
                    towards * best[variable] - away * own;
                if (bounds.clamp(variable, value) != value) {
                    value = random_.uniform(bounds.lower()[variable], bounds.upper()[variable]);
                }
                batch.variables(walker, variable) = value;
            }
        }
    }

    std::uint64_t generation_ = 0;
    std::size_t steps_left_;
    /// From best to worst; empty until the walk begins.
    Population walkers_;
    /// The member that each walker may replace.
    std::vector<Index> rivals_;
    Sorter walker_sorter_;
};

}  // namespace

std::unique_ptr<Search> LShadeEpSin::start(const Task& task) const {
    return std::make_unique<EpSinSearch>(*this, task);
}

void LShadeEpSin::bind(OptionBinder& binder) {
    shade.bind(binder);
    binder.flag("local_search", local_search);
}

}  // namespace evodiv
