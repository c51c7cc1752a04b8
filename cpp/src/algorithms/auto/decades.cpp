// A whole plan on logarithmic scales, for variables whose range spans many decades. Plain bounds do
// not say which scale suits a variable, so `auto` tries both.

#include <algorithm>
#include <cmath>

#include "evodiv/core/limits.hpp"
#include "model_turns.hpp"
#include "parts.hpp"
#include "stage.hpp"

namespace evodiv {
namespace {

/// With bounds of one sign in a greater ratio, random points all but never reach the small values.
constexpr double many_decades = 1e4;
/// A value counts as small under this share of its range.
constexpr double small_share = 1e-3;
/// Bounds of either sign that are farther apart probably stand for no bounds at all.
constexpr double boundless_width = 1e5;
/// Above a bound of 0, the logarithmic scale reaches down to this share of the range.
constexpr double least_share_above_zero = 1e-12;
/// Among more variables, some nearly always rest on a bound of 0, which then says nothing.
constexpr std::size_t most_variables_for_zero_bounds = 10;

double nearest_to_zero(const Bounds& bounds, std::size_t variable) {
    return std::abs(bounds.clamp(variable, 0.0));
}

bool has_wide_ratio(const StageContext& context, std::size_t variable) {
    const double least = nearest_to_zero(context.task.bounds, variable);
    return !context.is_integer(variable) && least > 0.0 &&
           context.task.bounds.width(variable) > many_decades * least;
}

bool is_small(const StageContext& context, std::size_t variable) {
    return context.best.size() != 0 && std::abs(context.best.variables(0, variable)) <
                                           small_share * context.task.bounds.width(variable);
}

/// The magnitude from which a variable's scale is logarithmic; 0 if it stays linear.
double knee_of(const StageContext& context, std::size_t variable) {
    const Bounds& bounds = context.task.bounds;
    const double width = bounds.width(variable);
    const double least = nearest_to_zero(bounds, variable);
    // The second term keeps the ratio of a bound to the knee finite.
    if (has_wide_ratio(context, variable)) return std::max(least, width / max_bound);
    if (context.is_integer(variable) || least > 0.0 || !is_small(context, variable)) return 0.0;
    const bool boundless = width > boundless_width;
    if (bounds.lower()[variable] < 0.0 && bounds.upper()[variable] > 0.0)
        return boundless ? 1.0 : 0.0;
    const bool telling = boundless || bounds.size() <= most_variables_for_zero_bounds;
    return telling ? std::min(least_share_above_zero * width, 1.0) : 0.0;
}

/// The inner plan sees each real variable in [1, 2], where it finds no decades of its own.
class DecadesStage final : public Stage {
public:
    explicit DecadesStage(StageContext& context)
        : context_(context),
          knees_(context.task.n_var()),
          mapped_(context.task.empty_population()) {}

    void propose(Population& batch, double progress) override {
        if (!search_) {
            for (std::size_t i = 0; i < knees_.size(); ++i) knees_[i] = knee_of(context_, i);
            budget_ = static_cast<std::uint64_t>(std::max(context_.allowance, 1.0));
            modelled_ = model_turns::models_lead({context_, true, nullptr});
            start(context_.random.bits());
            observe(context_.memory.points(), 0.0);
            if (context_.memory.added() >= PointMemory::most_points) observe(context_.best, 0.0);
        }
        search_->propose(batch, progress);
        to_outer(batch);
    }
    void accept(const Population& batch, double progress) override {
        search_->accept(to_inner(batch), progress);
    }
    void observe(const Population& points, double progress) override {
        search_->observe(to_inner(points), progress);
    }
    void propose_more(Population& extra, double progress) override {
        search_->propose_more(extra, progress);
        to_outer(extra);
    }

    [[nodiscard]] Findings findings() const override {
        Findings found = search_->findings();
        if (found.estimate) to_outer(*found.estimate);
        return found;
    }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return search_->expects(batch_size);
    }

    void serialize(StateArchive& archive) override {
        archive.reals(knees_, 0.0, max_bound);
        archive.word(budget_);
        archive.flag(modelled_);
        if (archive.loading()) start(0);
        search_->serialize(archive);
    }

private:
    [[nodiscard]] const Bounds& bounds() const noexcept { return context_.task.bounds; }
    /// Linear near 0, and logarithmic beyond the knee.
    [[nodiscard]] double bent(std::size_t variable, double value) const noexcept {
        return knees_[variable] > 0.0 ? std::asinh(value / knees_[variable]) : value;
    }

    void start(std::uint64_t seed) {
        std::vector<double> lower = bounds().lower();
        std::vector<double> upper = bounds().upper();
        for (std::size_t i = 0; i < knees_.size(); ++i) {
            firsts_.push_back(bent(i, lower[i]));
            spans_.push_back(bent(i, upper[i]) - firsts_[i]);
            if (context_.is_integer(i)) continue;
            lower[i] = 1.0;
            upper[i] = 2.0;
        }
        Task task = context_.task;
        task.bounds = Bounds(lower, upper);
        task.budget = budget_;
        task.seed = seed;
        task.optima = 0;
        Auto settings;
        settings.without = context_.without;
        if (!modelled_ && settings.without == Auto::Part::nothing)
            settings.without = Auto::Part::models;
        if (context_.population != 0) settings.population = context_.population;
        search_ = start_auto_for_one(settings, task);
    }

    const Population& to_inner(const Population& points) {
        mapped_.assign(points);
        for (std::size_t row = 0; row < mapped_.size(); ++row) {
            for (std::size_t i = 0; i < knees_.size(); ++i) {
                if (context_.is_integer(i)) continue;
                double& value = mapped_.variables(row, i);
                const double share = (bent(i, value) - firsts_[i]) / spans_[i];
                value = share > 0.0 ? 1 + std::min(share, 1.0) : 1.0;
            }
        }
        return mapped_;
    }

    void to_outer(Population& points) const {
        for (std::size_t row = 0; row < points.size(); ++row) {
            for (std::size_t i = 0; i < knees_.size(); ++i) {
                if (context_.is_integer(i)) continue;
                double& value = points.variables(row, i);
                if (value <= 1.0 || value >= 2.0) {
                    value = value <= 1.0 ? bounds().lower()[i] : bounds().upper()[i];
                    continue;
                }
                const double place = firsts_[i] + (value - 1) * spans_[i];
                value = bounds().clamp(i, knees_[i] > 0.0 ? knees_[i] * std::sinh(place) : place);
            }
        }
    }

    StageContext& context_;
    std::vector<double> knees_;
    std::uint64_t budget_ = 0;
    /// Models take much time, so the whole run's budget decides on them, and not this share of it.
    bool modelled_ = false;
    std::unique_ptr<Search> search_;

    /// Each variable's lower bound and width on its new scale.
    std::vector<double> firsts_;
    std::vector<double> spans_;
    Population mapped_;
};

template <class Test>
bool holds_for_a_variable(const StageContext& context, Test test) {
    // Linear constraints would not be linear on the new scales.
    if (context.task.linear.size() != 0) return false;
    for (std::size_t variable = 0; variable < context.task.n_var(); ++variable) {
        if (test(variable)) return true;
    }
    return false;
}

}  // namespace

bool bounds_span_decades(const StageContext& context) {
    return holds_for_a_variable(context, [&](std::size_t i) { return has_wide_ratio(context, i); });
}

bool best_is_in_low_decades(const StageContext& context) {
    return holds_for_a_variable(
        context, [&](std::size_t i) { return is_small(context, i) && knee_of(context, i) > 0.0; });
}

std::unique_ptr<Stage> decades_stage(StageContext& context) {
    return std::make_unique<DecadesStage>(context);
}

}  // namespace evodiv
