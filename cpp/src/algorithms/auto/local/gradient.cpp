// The local methods that follow gradients, which are given or taken by finite differences.

#include "gradient.hpp"

#include <cmath>

#include "../fit/fit_record.hpp"
#include "../memetic/loop.hpp"
#include "../surrogate/steps.hpp"
#include "evodiv/models/quadratic_descent.hpp"
#include "evodiv/operators/quasi_newton.hpp"

namespace evodiv::automatic {
namespace {

/// Beyond this, the matrices of a quadratic program take too long to solve with at each step.
/// Given gradients are worth more of that time, since nothing else would use them.
constexpr double most_programmed_variables = 500;
constexpr double most_programmed_with_gradients = 2000;

/// The evaluations that a gradient costs, with the step that follows it.
double price_of_gradient(const Context& context, double n_var) noexcept {
    return context.offers.gradients() ? 1.0 : n_var + 1;
}

Population with_details(const Start& start) {
    Population point = start.point;
    point.details = {start.details};
    return point;
}

/// Limited-memory BFGS (Nocedal, 1980). It leaves integers alone.
class QuasiNewtonSearch final : public LocalSearch {
public:
    QuasiNewtonSearch(Context& context, const Task& box)
        : context_(context),
          n_var_(static_cast<double>(box.n_var())),
          descent_(QuasiNewton::bold(box.bounds, box.integral)) {
        descent_.allow_coarse_probes();
    }

    [[nodiscard]] std::string_view name() const override { return "quasi_newton"; }

    void start(const Start& start) override {
        const double widening = has_guess(context_.task) ? reach_around_guesses(context_) /
                                                               context_.options.gradient.guess_reach
                                                         : 1.0;
        descent_.take_gradients(context_.offers.gradients(),
                                context_.options.given.first_move / widening);
        descent_.start(with_details(start), 0);
        meter_.start(start.point.costs(0, 0));
    }
    void propose(Population& batch) override { descent_.propose(batch); }

    void accept(const Population& batch, double /*rival*/) override {
        descent_.accept(batch);
        // With many variables, the curvature takes more gradients to learn.
        const double gradients = context_.options.gradient.gradients_per_check + n_var_ / 25;
        meter_.record(batch.size(), descent_.best().costs(0, 0), gradients * (price() + 1));
    }

    [[nodiscard]] bool done() const override { return descent_.done(); }
    [[nodiscard]] double usual_length() const override {
        return context_.options.gradient.usual_gradients * (n_var_ + 1);
    }
    [[nodiscard]] double promise() const override {
        return context_.options.gradient.hoped_gains * meter_.gain();
    }
    [[nodiscard]] double overtime() const override {
        return context_.options.gradient.overtime_gradients * (n_var_ + 1);
    }
    [[nodiscard]] bool can_wait() const override { return !reads_derivatives(); }
    [[nodiscard]] bool informs() const override { return false; }
    [[nodiscard]] bool reads_derivatives() const override { return context_.offers.gradients(); }
    [[nodiscard]] std::size_t candidates() const override {
        return reads_derivatives() ? static_cast<std::size_t>(context_.options.given.candidates)
                                   : usual_candidates(context_);
    }
    [[nodiscard]] bool expects(std::size_t size) const override {
        return size == descent_.batch_size();
    }

    void serialize(StateArchive& archive) override {
        descent_.serialize(archive);
        meter_.serialize(archive);
    }

private:
    [[nodiscard]] double price() const noexcept { return price_of_gradient(context_, n_var_); }

    Context& context_;
    double n_var_;
    QuasiNewton descent_;
    GainMeter meter_;
};

/// Sequential quadratic programming. It judges for itself whether it can catch its rival.
class SqpSearch final : public LocalSearch {
public:
    SqpSearch(Context& context, const Task& box) : context_(context), descent_(box) {}

    [[nodiscard]] std::string_view name() const override { return "sqp"; }

    void start(const Start& start) override {
        const bool hops = start.kind == Start::Kind::hopping;
        // A hop that has changed integers would at once change them back.
        const bool holds_integers = hops && context_.reals != 0 && context_.random.coin();
        begin(with_details(start), hops ? std::clamp(start.reach, 0.02, wide_radius) : wide_radius,
              holds_integers ? Goal::real_optimum : Goal::optimum);
    }
    void propose(Population& batch) override { descent_.propose(batch); }

    void accept(const Population& batch, double rival) override {
        // Only a descent that may beat its rival seeks the last digits, and ends feasible.
        descent_.accept(batch, rival);
        if (!descent_.between_steps()) return;
        const double needed = static_cast<double>(descent_.batch_size()) + settling_trials;
        if (context_.until_cutoff < needed && merit(infinity) < context_.record()) {
            descent_.conclude();
            interrupted_ = true;
        } else if (is_late() && !interrupted_) {
            begin(Population(descent_.latest()), wide_radius, Goal::feasibility);
        }
    }

    [[nodiscard]] bool done() const override { return descent_.done(); }
    [[nodiscard]] bool converged() const override {
        return !interrupted_ && (descent_.end() == QuadraticDescent::End::converged ||
                                 descent_.end() == QuadraticDescent::End::stalled);
    }
    [[nodiscard]] double merit(double least_cost) const override {
        return descent_.done() ? least_cost : std::min(descent_.merit(), least_cost);
    }
    [[nodiscard]] double overtime() const override {
        return context_.options.gradient.overtime_gradients * (context_.n_var() + 1);
    }
    [[nodiscard]] bool informs() const override { return false; }
    [[nodiscard]] bool reads_derivatives() const override {
        return context_.offers.gradients() && context_.offers.constraint_derivatives;
    }
    [[nodiscard]] std::size_t candidates() const override {
        return static_cast<std::size_t>(reads_derivatives() ? context_.options.given.candidates
                                                            : 16 + context_.n_var() / 2);
    }
    [[nodiscard]] bool expects(std::size_t size) const override {
        return size == descent_.batch_size();
    }

    void serialize(StateArchive& archive) override {
        descent_.serialize(archive);
        archive.flag(interrupted_);
    }

private:
    using Goal = QuadraticDescent::Goal;
    static constexpr double wide_radius = 0.3;
    /// The evaluations that it keeps for moving its last point inside the constraints.
    static constexpr double settling_trials = 5;

    [[nodiscard]] bool is_late() const noexcept {
        return !is_feasible(context_.record()) &&
               context_.progress > context_.options.gradient.feasibility_progress;
    }

    void begin(const Population& point, double radius, Goal goal) {
        interrupted_ = is_late();
        descent_.take_derivatives(reads_derivatives());
        descent_.start(point, 0, radius, interrupted_ ? Goal::feasibility : goal);
    }

    Context& context_;
    QuadraticDescent descent_;
    /// Whether it was cut short, or has put the objective aside.
    bool interrupted_ = false;
};

bool programs(const Context& context) {
    const bool is_given =
        context.fits->had_constraint_jacobians.value_or(context.offers.constraint_derivatives);
    return context.task.constrained && context.uses(Part::quadratic_steps) &&
           context.n_var() <=
               (is_given ? most_programmed_with_gradients : most_programmed_variables);
}

Claim claim_gradient(const Context& context) {
    if (!descends(context)) return {};
    const GradientOptions& options = context.options.gradient;
    const bool is_given =
        context.offers.gradients() && (context.offers.constraint_derivatives || !programs(context));
    const double price = is_given ? 1.0 : context.n_var() + 1;
    const double least = options.least_gradients * price;
    const double trial = std::max(least, context.options.allocator.trial_share * context.budget);
    const double share = numeric_share(context);
    // Models use few evaluations better than a descent does, unless that has a good start.
    const double haste = context.warm_start || context.task.constrained ? options.warm_haste : 1.0;
    const double opens = std::max(
        context.offers.gradients() ? 1.0 : std::min(2 * (1 - modelled_share(context)), 1.0),
        ramp(haste * context.per_variable(), options.none_per_variable, options.full_per_variable));
    double weight =
        context.task.constrained && programs(context) ? options.constrained_weight : options.weight;
    weight *=
        1 + std::min(std::pow(options.few_variables / context.n_var(), 3), options.few_variables);
    // A quasi-Newton descent leaves integers alone.
    if (!programs(context) && !context.task.space)
        weight *= 1 - static_cast<double>(context.integers) / context.n_var();
    if (context.kinked || context.seeks_optima()) weight *= options.kinked_share;
    // Its batches are small, and leave idle the workers for which the user chose a population.
    weight /= std::max(static_cast<double>(context.population()) / (context.n_var() + 1), 1.0);
    const GivenGradientOptions& given = context.options.given;
    // The other variables of a mixed space need their share too.
    const double given_trial =
        std::min(given.opening_anyway + given.opening_per_variable * context.n_var(),
                 context.task.space ? context.budget / 3 : infinity);
    const double opening = is_given ? std::max(trial, given_trial) : opens * trial;
    return {context.task.space && !is_given ? 0.0 : share * opening, share * weight, least};
}

std::unique_ptr<Method> make_gradient(Context& context) {
    return make_memetic_loop(context, make_finisher(context), gradient_mark);
}

}  // namespace

std::unique_ptr<LocalSearch> make_gradient_search(Context& context, const Task& box) {
    std::optional<bool>& had_jacobians = context.fits->had_constraint_jacobians;
    if (!had_jacobians) had_jacobians = context.offers.constraint_derivatives;
    if (programs(context)) return std::make_unique<SqpSearch>(context, box);
    return std::make_unique<QuasiNewtonSearch>(context, box);
}

bool descends(const Context& context) {
    if (!programs(context)) return context.reals != 0 && context.uses(Part::local_search);
    return context.reals != 0 || (context.integers != 0 && !ties_integers(context.task));
}

std::unique_ptr<LocalSearch> make_finisher(Context& context) {
    return descends(context) ? on_numbers(context, make_gradient_search, true) : nullptr;
}

const MethodKind gradient_method{claim_gradient, make_gradient};

}  // namespace evodiv::automatic
