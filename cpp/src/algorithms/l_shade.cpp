#include "evodiv/algorithms/l_shade.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "evodiv/operators/differential.hpp"

namespace evodiv {
namespace {

class LShadeSearch final : public ShadeSearch {
public:
    LShadeSearch(const ShadeSettings& settings, const Task& task)
        : ShadeSearch(task, settings, usual_size(task), Rules::tanabe, {0.5, 0.5}) {}

private:
    void vary(MatrixRef trials, double /*progress*/) override {
        const std::size_t best = leaders(settings_.best_share);
        for (Index target = 0; target < trials.rows(); ++target) {
            const Span<const double> centres = history_.centres(random_.below(history_.slots()));
            const Span<double> used = history_.used(target);
            used[crossover_rate] = draw_rate(centres[crossover_rate]);
            used[scale_factor] = positive_cauchy(random_, centres[scale_factor], 0.1);
            follow(target, order()[random_.below(best)], 1.0, trials.row(target));
        }
    }
};

/// The published formula gives a size of 0 for one variable, so that case gets the size for two.
double jso_size(const Task& task) {
    const double n_var = std::max(static_cast<double>(task.n_var()), 2.0);
    return 25.0 * std::sqrt(n_var) * std::log(n_var);
}

class JsoSearch final : public ShadeSearch {
public:
    JsoSearch(const ShadeSettings& settings, const Task& task)
        : ShadeSearch(task, settings, jso_size(task), Rules::tanabe, {0.3, 0.8}) {}

private:
    static double least_rate(double progress) noexcept {
        if (progress < 0.25) return 0.7;
        return progress < 0.5 ? 0.6 : 0.0;
    }
    static double pull(double progress) noexcept {
        if (progress < 0.2) return 0.7;
        return progress < 0.4 ? 0.8 : 1.2;
    }

    void vary(MatrixRef trials, double progress) override {
        static constexpr std::array<double, 2> last_slot{0.9, 0.9};
        const std::size_t best = leaders(settings_.best_share * (1.0 - shrunk_at_ / 2));
        const double lowest_rate = least_rate(progress);
        const double highest_factor = progress < 0.6 ? 0.7 : 1.0;
        for (Index target = 0; target < trials.rows(); ++target) {
            const Index slot = random_.below(history_.slots());
            const double* const centres =
                slot + 1 == history_.slots() ? last_slot.data() : history_.centres(slot).data();
            const Span<double> used = history_.used(target);
            used[crossover_rate] = std::max(draw_rate(centres[crossover_rate]), lowest_rate);
            used[scale_factor] =
                std::min(positive_cauchy(random_, centres[scale_factor], 0.1), highest_factor);
            Index leader = order()[random_.below(best)];
            while (leader == target && progress < 0.5) leader = order()[random_.below(best)];
            follow(target, leader, pull(progress), trials.row(target));
        }
    }

    void adapt() override {
        for (const Parameter parameter : {scale_factor, crossover_rate}) {
            const double mean = history_.mean(parameter).value_or(SuccessHistory::terminal);
            history_.store(parameter, (history_.stored(parameter) + mean) / 2);
        }
        history_.advance();
    }
};

}  // namespace

std::unique_ptr<Search> LShade::start(const Task& task) const {
    return std::make_unique<LShadeSearch>(shade, task);
}

std::unique_ptr<Search> Jso::start(const Task& task) const {
    return std::make_unique<JsoSearch>(shade, task);
}

}  // namespace evodiv
