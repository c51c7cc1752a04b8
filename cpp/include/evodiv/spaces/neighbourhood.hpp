#pragma once

#include <cstddef>
#include <cstdint>

#include "evodiv/core/state.hpp"
#include "evodiv/spaces/variable.hpp"

namespace evodiv::spaces {

/// One change of a value. Only the neighbourhood that drew it knows what the fields mean.
struct Move {
    Index kind = 0;
    Index first = 0;
    Index second = 0;
    Index third = 0;
    double amount = 0.0;
    /// Where the neighbourhood remembers that it drew this move.
    Index memory = 0;
};

/// The moves on one variable, and what one run has learnt about them.
class Neighbourhood {
public:
    /// `variable` must outlive it.
    explicit Neighbourhood(const Variable& variable) : variable_(&variable) {}
    virtual ~Neighbourhood() = default;

    /// The kinds of move, among which the search learns to choose.
    [[nodiscard]] virtual std::size_t kinds() const { return 1; }
    /// About how many moves are worth trying from one value.
    [[nodiscard]] virtual double size() const;

    /// Says that a walk begins at a value that is unrelated to the latest one.
    virtual void restart() {}
    /// Sets the value from which moves are drawn, and about which `learn` hears.
    virtual void stand_at(Value /*value*/) {}
    /// The most promising of about `effort` random moves; with an effort of 0, any.
    [[nodiscard]] virtual Move draw(Index kind, std::size_t effort, Random& random);
    /// @pre `value` is that of `stand_at`.
    virtual void apply(const Move& move, ValueRef value) const;
    /// Hears by how much a move raised the cost, in units of a typical change.
    virtual void learn(const Move& /*move*/, double /*rise*/) {}
    /// Hears that the walk makes this move.
    virtual void take(const Move& /*move*/) {}

    /// The distance and the crossover that suit a problem on which moves of `kind` pay best.
    [[nodiscard]] virtual double distance(Index /*kind*/, Value first, Value second) const {
        return variable_->distance(first, second);
    }
    virtual void cross(Index /*kind*/, ValueRef child, Value other, Random& random) const {
        variable_->cross(child, other, random);
    }

    /// Whether a move that was read from a checkpoint is safe to learn from.
    [[nodiscard]] virtual bool allows(const Move& /*move*/) const { return true; }
    virtual void serialize(StateArchive& /*archive*/) {}

    /// How many times longer than usual a walk should be where moves of `kind` pay best, if the
    /// budget allows it.
    [[nodiscard]] virtual double depth(Index /*kind*/) const { return 1.0; }
    /// Lets `draw` stop at the first move that may rise by less than this, in the units of `learn`.
    /// Minus infinity, which holds at first, asks for the most promising one.
    virtual void tolerate(double /*rise*/) {}

private:
    const Variable* variable_;
};

}  // namespace evodiv::spaces
