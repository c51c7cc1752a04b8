#pragma once

#include <memory>
#include <string_view>

#include "allocator.hpp"
#include "context.hpp"

namespace evodiv::automatic {

/// A way of proposing points, to which the allocator gives slices of the budget. It lives for the
/// whole run, and is paused between its slices. `propose` and `accept` alternate as in `Search`.
///
/// Its constructor reads only the task and the settings from the context, since a method is also
/// constructed in order to be restored.
class Method {
public:
    virtual ~Method() = default;

    /// For the points of the latest `propose` or `propose_more`.
    [[nodiscard]] virtual std::string_view name() const = 0;

    virtual void begin_slice() {}
    /// Takes back what other methods share with it, after a pause or after it was restored.
    virtual void resume() {}
    virtual void propose(Population& batch) = 0;
    virtual void accept(const Population& batch) = 0;
    /// As in `Search`.
    virtual void propose_more(Population& extra) { extra.resize(0); }
    virtual void observe(const Population& /*points*/) {}

    /// Whether it has no use for the rest of its slice.
    [[nodiscard]] virtual bool finished() const { return false; }
    /// Whether that rest goes to the reserved slices, and not to further rounds.
    [[nodiscard]] virtual bool ends_rounds() const { return false; }
    /// The evaluations by which it would overrun its slice, because it is improving the record.
    [[nodiscard]] virtual double overtime() const { return 0.0; }
    /// As in `Claim`.
    [[nodiscard]] virtual bool is_unfinished() const { return false; }
    [[nodiscard]] virtual double level() const { return infinity; }
    /// Whether the context should remember its points. Those of finite differences tell a model
    /// nothing.
    [[nodiscard]] virtual bool informs() const { return true; }
    /// As in `Search`.
    [[nodiscard]] virtual bool reads_derivatives() const { return false; }
    /// Its own population and threshold, if the run should show those and not the local optima's.
    [[nodiscard]] virtual const Population* population() const { return nullptr; }
    [[nodiscard]] virtual double threshold() const { return 0.0; }

    [[nodiscard]] virtual bool expects(std::size_t batch_size) const = 0;
    virtual void serialize(StateArchive& archive) = 0;
};

/// A method before it is constructed: what it asks of the budget as things stand, and its maker.
struct MethodKind {
    Claim (*claim)(const Context&);
    std::unique_ptr<Method> (*make)(Context&);
};

/// The memetic loop around the user's own search, which takes the place of all other searches.
extern const MethodKind improvement_method;
/// A whole search on log scales, for variables whose range spans many decades.
extern const MethodKind log_scale_method;
/// The first points: the centre, random ones, and a step along each axis.
extern const MethodKind design_method;
/// Points that a model chooses: in a trust region, or anywhere under BNP.
extern const MethodKind surrogate_method;
/// A polynomial of choices or bits that is learnt exactly, and then searched in their place.
extern const MethodKind linkage_method;
/// A population of integers under BNP that keeps the linear constraints by swaps.
extern const MethodKind exchange_method;
/// The memetic loop with each of its local methods.
extern const MethodKind annealing_method;
extern const MethodKind gradient_method;
extern const MethodKind coordinate_method;
extern const MethodKind differential_method;
extern const MethodKind cma_method;
/// Sets the context's `kinked`.
extern const MethodKind kink_test_method;
/// CMA-ES whose steps stay long enough to see through noise, and whose means are averaged.
extern const MethodKind averaging_method;
/// Chooses among the finalists and repeats the winner, in a reserved slice.
extern const MethodKind estimate_method;
/// Local searches for the alternatives, in a reserved slice.
extern const MethodKind alternatives_method;

/// Further local searches of the memetic loop, for idle workers. It has only `propose_more`.
[[nodiscard]] std::unique_ptr<Method> make_further_searches(Context& context);

/// Whether an integer has a part in a linear constraint.
[[nodiscard]] bool ties_integers(const Task& task) noexcept;
/// The share of its full weight that differential evolution has at this budget.
[[nodiscard]] double evolution_share(const Context& context) noexcept;

}  // namespace evodiv::automatic
