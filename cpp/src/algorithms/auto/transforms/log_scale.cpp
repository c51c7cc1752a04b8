// A whole search on log scales, for variables whose range spans many decades. Plain bounds do not
// say which scale suits a variable, so `auto` tries both.

#include <cmath>

#include "../method.hpp"
#include "../searches.hpp"
#include "chart.hpp"

namespace evodiv::automatic {
namespace {

double nearest_to_zero(const Bounds& bounds, std::size_t variable) {
    return std::abs(bounds.clamp(variable, 0.0));
}

bool has_wide_ratio(const Context& context, std::size_t variable) {
    const double least = nearest_to_zero(context.task.bounds, variable);
    return !is_integer(context.task, variable) && least > 0.0 &&
           context.task.bounds.width(variable) > context.options.log_scale.wide_ratio * least;
}

bool is_small(const Context& context, std::size_t variable) {
    return context.best.size() != 0 &&
           std::abs(context.best.variables(0, variable)) <
               context.options.log_scale.small_share * context.task.bounds.width(variable);
}

/// The magnitude from which a variable's scale is logarithmic; 0 if it stays linear.
double knee_of(const Context& context, std::size_t variable) {
    const Bounds& bounds = context.task.bounds;
    const double width = bounds.width(variable);
    const double least = nearest_to_zero(bounds, variable);
    // The second term keeps the ratio of a bound to the knee finite.
    if (has_wide_ratio(context, variable)) return std::max(least, width / max_bound);
    if (is_integer(context.task, variable) || least > 0.0 || !is_small(context, variable))
        return 0.0;
    const bool boundless = width > context.options.log_scale.boundless_width;
    if (bounds.lower()[variable] < 0.0 && bounds.upper()[variable] > 0.0)
        return boundless ? 1.0 : 0.0;
    // Among many variables, some nearly always rest on a bound of 0, which then says nothing.
    return boundless || bounds.size() <= 10 ? std::min(1e-12 * width, 1.0) : 0.0;
}

class LogScale final : public Method {
public:
    explicit LogScale(Context& context)
        : context_(context),
          knees_(context.task.n_var()),
          inner_(context.task.empty_population()) {}

    [[nodiscard]] std::string_view name() const override { return "log_scale"; }

    void begin_slice() override {
        for (std::size_t i = 0; i < knees_.size(); ++i) knees_[i] = knee_of(context_, i);
        budget_ = static_cast<std::uint64_t>(std::max(context_.slice, 1.0));
        // Models take much time, so the whole run's budget decides on them, and not this share.
        const Claim models = surrogate_method.claim(context_);
        modelled_ = models.most >= models.least;
        start(context_.random.bits());
        observe(context_.memory.points());
    }

    void propose(Population& batch) override {
        search_->propose(inner_, context_.slice_progress);
        chart_->to_outer(inner_, batch);
    }
    void propose_more(Population& extra) override {
        search_->propose_more(inner_, context_.slice_progress);
        chart_->to_outer(inner_, extra);
    }
    void accept(const Population& batch) override {
        for (const double cost : batch.costs.values()) level_ = std::min(level_, cost);
        chart_->to_inner(batch, inner_);
        search_->accept(inner_, context_.slice_progress);
    }
    void observe(const Population& points) override {
        chart_->to_inner(points, inner_);
        search_->observe(inner_, context_.slice_progress);
    }

    [[nodiscard]] double level() const override { return level_; }
    [[nodiscard]] bool expects(std::size_t size) const override { return search_->expects(size); }

    void serialize(StateArchive& archive) override {
        archive.reals(knees_, 0.0, max_bound);
        for (std::size_t i = 0; i < knees_.size(); ++i) {
            archive.require(knees_[i] == 0.0 ||
                            knees_[i] >= context_.task.bounds.width(i) / max_bound);
        }
        archive.word(budget_);
        archive.real(level_);
        archive.flag(modelled_);
        archive.require(!context_.task.space);
        if (archive.loading()) start(0);
        search_->serialize(archive);
    }

private:
    void start(std::uint64_t seed) {
        std::vector<Chart::Axis> axes;
        axes.reserve(knees_.size());
        for (Index i = 0; i < knees_.size(); ++i) {
            axes.push_back(
                {i, knees_[i] > 0.0 ? Chart::Scale::logarithmic : Chart::Scale::plain, knees_[i]});
        }
        chart_ =
            std::make_unique<Chart>(context_.task, context_.task.bounds.lower(), std::move(axes));
        Task task = chart_->task();
        task.budget = budget_;
        task.seed = seed;
        task.optima = 0;
        Auto settings = context_.settings;
        settings.without.insert(Part::decades);
        if (!modelled_) settings.without.insert(Part::models);
        search_ = start_for_one(settings, task, context_.options);
    }

    Context& context_;
    std::vector<double> knees_;
    std::uint64_t budget_ = 0;
    bool modelled_ = false;
    double level_ = infinity;
    std::unique_ptr<Chart> chart_;
    std::unique_ptr<Search> search_;
    Population inner_;
};

/// Wide bounds earn it a part of the opening, and small values in the best point a weight.
Claim claim_log_scale(const Context& context) {
    const Task& task = context.task;
    // Linear constraints would not be linear on the new scales.
    if (!context.uses(Part::decades) || context.noisy || task.space || task.linear.size() != 0) {
        return {};
    }
    const LogScaleOptions& options = context.options.log_scale;
    Claim claim;
    for (std::size_t i = 0; i < task.n_var(); ++i) {
        if (has_wide_ratio(context, i)) claim.opening = options.opening_share * context.budget;
        if (is_small(context, i) && knee_of(context, i) > 0.0) claim.weight = options.weight;
    }
    if (context.best.size() != 0 && claim.weight > 0.0) claim.least = 20 * context.n_var();
    return claim;
}

std::unique_ptr<Method> make_log_scale(Context& context) {
    return std::make_unique<LogScale>(context);
}

}  // namespace

const MethodKind log_scale_method{claim_log_scale, make_log_scale};

}  // namespace evodiv::automatic
