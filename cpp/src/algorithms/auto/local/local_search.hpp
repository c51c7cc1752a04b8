#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include "../context.hpp"

namespace evodiv::automatic {

/// Where and how a local search begins.
struct Start {
    enum class Kind : std::size_t {
        /// From the best point, which another method found.
        refining,
        /// In a region that no search has reached.
        exploring,
        /// From a perturbation or recombination of local optima.
        hopping,
        /// Where the function has about the shape that it had in the previous search.
        continuing,
    };

    /// Evaluated, and the only member.
    const Population& point;
    Kind kind;
    /// Its distance from the optimum that it should not return to, as a share of the box.
    double reach;
    /// The evaluations that it may count on.
    double allowance;
    /// Those of the point, if they are at hand.
    SharedDetails details = {};
};

/// The memetic loop's one point of variation: a search for the optimum near a point, by ask and
/// tell. The loop may pause it between batches, and may abandon it by calling `start` again.
class LocalSearch {
public:
    virtual ~LocalSearch() = default;

    [[nodiscard]] virtual std::string_view name() const = 0;
    virtual void start(const Start& start) = 0;
    /// As `Method::resume`.
    virtual void resume() {}
    /// @pre !done()
    virtual void propose(Population& batch) = 0;
    /// @param rival The cost that its end must beat in order to matter.
    virtual void accept(const Population& batch, double rival) = 0;
    /// Points for idle workers, and their results among others. `observe` says whether it took the
    /// point for its own.
    virtual void propose_more(Population& extra) { extra.resize(0); }
    virtual bool observe(const Population& /*points*/, std::size_t /*row*/) { return false; }

    [[nodiscard]] virtual bool done() const = 0;
    /// Whether it is done because it is at an optimum, as far as it can tell.
    [[nodiscard]] virtual bool converged() const { return true; }
    /// A generous guess of what it may still gain; infinite while it cannot tell.
    [[nodiscard]] virtual double promise() const { return infinity; }
    /// Its level, where that is not the least cost that it has met.
    [[nodiscard]] virtual double merit(double least_cost) const { return least_cost; }
    /// Whether it samples around its start, so that the start's cost says nothing of its level.
    [[nodiscard]] virtual bool leaves_start() const { return false; }
    /// Whether it should go on from another method's best point before the closing round.
    [[nodiscard]] virtual bool refines_early() const { return !leaves_start(); }
    /// As in `Method`; the overtime counts only while it holds the record.
    [[nodiscard]] virtual double overtime() const { return infinity; }
    /// Whether it loses nothing by a pause, and is so slow that the others' trials should come
    /// first.
    [[nodiscard]] virtual bool can_wait() const { return false; }
    [[nodiscard]] virtual bool informs() const { return true; }
    [[nodiscard]] virtual bool reads_derivatives() const { return false; }
    /// What is left of an allowance to which it has fitted its schedule.
    [[nodiscard]] virtual double owed() const { return 0.0; }
    /// The evaluations within which it converges on most smooth functions.
    [[nodiscard]] virtual double usual_length() const { return infinity; }
    /// If its runs from empty regions are long ones that span the box, their share of its effort.
    [[nodiscard]] virtual double explored_share() const { return 0.0; }
    [[nodiscard]] virtual const Population* population() const { return nullptr; }
    [[nodiscard]] virtual double threshold() const { return 0.0; }
    /// The `Start::reach` with which another search would go on as this one does; 0 if unknown.
    [[nodiscard]] virtual double reach() const { return 0.0; }
    /// The candidates among which its start is worth choosing.
    [[nodiscard]] virtual std::size_t candidates() const = 0;

    [[nodiscard]] virtual bool expects(std::size_t batch_size) const = 0;
    virtual void serialize(StateArchive& archive) = 0;
};

/// As many candidates as cost a few gradients.
[[nodiscard]] inline std::size_t usual_candidates(const Context& context) {
    const double wanted = context.options.memetic.candidates_per_variable * context.n_var();
    return static_cast<std::size_t>(std::clamp(wanted, 1.0, 1 + 255 / context.concentration()));
}

/// Judges a descent by its gain over each stretch of evaluations.
class GainMeter {
public:
    void start(double cost) noexcept {
        cost_ = cost;
        evaluations_ = 0.0;
        gain_ = infinity;
    }
    void record(std::size_t evaluations, double cost, double stretch) noexcept {
        evaluations_ += static_cast<double>(evaluations);
        if (evaluations_ < stretch) return;
        const double gain = is_ordinary(cost_) ? std::max(cost_ - cost, 0.0) : infinity;
        start(cost);
        gain_ = gain;
    }
    /// Over the latest whole stretch; infinite before there is one.
    [[nodiscard]] double gain() const noexcept { return gain_; }

    void serialize(StateArchive& archive) {
        for (double* const value : {&cost_, &evaluations_, &gain_}) archive.real(*value);
    }

private:
    double cost_ = 0.0;
    double evaluations_ = 0.0;
    double gain_ = infinity;
};

/// Makes a search for a box, which outlives it.
using MakeLocalSearch = std::unique_ptr<LocalSearch> (*)(Context&, const Task& box);

/// Quasi-Newton descent, or under constraints sequential quadratic programming.
[[nodiscard]] std::unique_ptr<LocalSearch> make_gradient_search(Context& context, const Task& box);
/// Whether that applies to the task, and the search that finishes another's end; none if it does
/// not.
[[nodiscard]] bool descends(const Context& context);
[[nodiscard]] std::unique_ptr<LocalSearch> make_finisher(Context& context);
/// Changes of one variable at a time.
[[nodiscard]] std::unique_ptr<LocalSearch> make_coordinate_search(Context& context,
                                                                  const Task& box);
[[nodiscard]] std::unique_ptr<LocalSearch> make_cma_search(Context& context, const Task& box);
/// Simulated annealing on the moves of the variables' types. @pre The task has a space.
[[nodiscard]] std::unique_ptr<LocalSearch> make_annealing(Context& context);

/// A search for boxes on the numeric variables of any task, with the others held as they are at its
/// start. If it `unbends`, it works in the user's own coordinates around guesses.
[[nodiscard]] std::unique_ptr<LocalSearch> on_numbers(Context& context, MakeLocalSearch make,
                                                      bool unbends);

}  // namespace evodiv::automatic
