#pragma once

#include <algorithm>
#include <memory>
#include <optional>

#include "evodiv/algorithms/auto.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/models/estimate.hpp"
#include "memetic/optima.hpp"
#include "memetic/variation.hpp"
#include "memory.hpp"
#include "options.hpp"

namespace evodiv::automatic {

using Part = Auto::Part;

class AlternativeSet;
class FitRecord;

[[nodiscard]] inline bool is_integer(const Task& task, std::size_t variable) noexcept {
    return variable < task.integral.size() && task.integral[variable];
}

[[nodiscard]] inline bool has_guess(const Task& task) noexcept {
    return std::find(task.guessed.begin(), task.guessed.end(), true) != task.guessed.end();
}

/// The value mirrored at the bound that it has crossed, since clipped values would pile up there.
[[nodiscard]] inline double reflected(const Bounds& bounds, std::size_t variable,
                                      double value) noexcept {
    return bounds.clamp(variable, 2 * bounds.clamp(variable, value) - value);
}

/// `wanted`, unless it rounds as `held` does; then the next whole number in its direction.
[[nodiscard]] double other_integer(const Bounds& bounds, std::size_t variable, double held,
                                   double wanted) noexcept;

/// The details of the first member with this cost, which is the one that `keep_best` takes.
[[nodiscard]] SharedDetails details_at(const Population& points, double cost) noexcept;

/// What the problem has given beside its values so far.
struct Offers {
    std::size_t residuals = 0;
    /// Of the residuals if there are any, and otherwise of the objective.
    bool derivatives = false;
    bool constraint_derivatives = false;
    /// Whether differences have contradicted a derivative. None is used from then on.
    bool contradicted = false;

    [[nodiscard]] bool gradients() const noexcept { return derivatives && !contradicted; }
};

/// What the methods of a run with one objective share. Each batch is recorded here before the
/// method that proposed it sees it.
struct Context {
    /// @param shared The variation of another context, which then outlives this one.
    Context(const Auto& chosen, const Task& solved, const AutoOptions& constants,
            std::shared_ptr<Variation> shared = nullptr);
    Context(const Context&) = delete;
    Context& operator=(const Context&) = delete;

    [[nodiscard]] bool uses(Part part) const noexcept { return !settings.without.contains(part); }
    [[nodiscard]] double n_var() const noexcept { return static_cast<double>(task.n_var()); }
    [[nodiscard]] double per_variable() const noexcept { return budget / n_var(); }
    /// 1 for a few variables. With more, it is the factor by which the budget is less divided.
    [[nodiscard]] double concentration() const noexcept {
        const double excess = task.space ? 0.0 : n_var() / options.allocator.many_variables;
        return 1 + excess * excess;
    }
    /// The user's choice of population; 0 if there is none.
    [[nodiscard]] std::size_t population() const noexcept {
        return settings.population.value_or(0);
    }
    /// The least cost so far; infinite before the first evaluation.
    [[nodiscard]] double record() const noexcept {
        return best.size() == 0 ? infinity : best.costs(0, 0);
    }
    /// A fit wants only the minima that tie with the best, and the usual search finds more of
    /// those.
    [[nodiscard]] bool seeks_optima() const noexcept {
        return task.optima > 1 && uses(Part::niching) && !noisy &&
               (offers.residuals == 0 || reals == 0);
    }
    /// The evaluations that are left of the present slice.
    [[nodiscard]] double slice_left() const noexcept { return slice * (1 - slice_progress); }

    /// Keeps the best of the points, and notes what their details offer.
    void witness(const Population& points);

    void serialize(StateArchive& archive);

    Auto settings;
    Task task;
    AutoOptions options;
    /// The columns that take any real value, and those that take whole numbers in a box.
    std::size_t reals;
    std::size_t integers;
    Random random;

    /// The best point so far, as the only member.
    Population best;
    SharedDetails best_details;
    Offers offers;
    PointMemory memory;
    std::shared_ptr<Variation> variation;
    Optima optima;
    /// None unless the task asks for alternatives.
    std::shared_ptr<AlternativeSet> alternatives;
    std::shared_ptr<FitRecord> fits;

    /// Whether one point can give several values. The user may say so, or the driver may find it.
    bool noisy;
    /// Whether the user's starting point was better than the first points that the run drew.
    bool warm_start = false;
    /// Whether the first descents ended at a kink, which gradients cannot follow.
    bool kinked = false;
    /// Whether the objective looked convex from there.
    bool convex = false;
    /// Whether changes of single variables have added up so far.
    bool separable = false;
    /// The first feasible cost that the design left as its best, from which gains are measured.
    double first_cost = infinity;
    /// The points that models have proposed.
    double modelled = 0.0;
    /// Under noise, the points that the methods recommend, the most trusted first.
    Population finalists;
    static constexpr std::size_t most_finalists = 4;
    /// Under noise, the point to return, if there is one, with its estimated cost.
    Population estimate;
    double estimate_error = 0.0;
    /// The share of its repeats that were infeasible.
    double estimate_infeasible = 0.0;

    // The search sets these before each call of a method.

    /// The evaluations that the run may expect, and the share of them that is spent.
    double budget = 0.0;
    double progress = 0.0;
    /// The same for the present slice.
    double slice = 0.0;
    double slice_progress = 0.0;
    /// The evaluations after which the method is stopped even if it holds the record.
    double until_cutoff = 0.0;
    /// The points for idle workers whose results have not come.
    double waiting_workers = 0.0;
    /// Whether the main round is over, so that what is left serves to refine.
    bool closing = false;
    /// Whether a trial is being run to its end.
    bool finishing = false;
};

}  // namespace evodiv::automatic
