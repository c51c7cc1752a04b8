#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "evodiv/core/search.hpp"
#include "evodiv/models/integer_repair.hpp"
#include "evodiv/models/projection.hpp"
#include "evodiv/models/quadratic_program.hpp"

namespace evodiv {

/// The points of a task's box that satisfy its linear constraints, with whole numbers where it
/// asks for them. Equalities are met exactly; their tolerance is used only if nothing else fits.
class Polytope {
public:
    static constexpr std::size_t no_variable = std::numeric_limits<std::size_t>::max();

    /// @throws std::invalid_argument, naming rows that contradict each other, if it is empty.
    explicit Polytope(const Task& task);

    /// Moves `point` to a nearby one inside. If it finds none, it returns false and leaves `point`
    /// as it was. Integers that need not change keep their fractions.
    /// @param held An integer that must not change.
    bool repair(Span<double> point, Random& random, std::size_t held = no_variable);

    /// A point inside. With integers, the search for one may end without finding any or proving
    /// that there is none.
    [[nodiscard]] const std::optional<std::vector<double>>& example() const noexcept {
        return example_;
    }
    /// The rows as they are kept.
    [[nodiscard]] const LinearConstraints& rows() const noexcept { return rows_; }

private:
    using Outcome = Projection::Outcome;

    /// Sets the rows, with equalities widened by `band`, and looks for an example.
    Outcome prepare(const LinearConstraints& rows, double band);
    /// Fills `found_` with the point nearest to `wish` within the projection's present box.
    Outcome project(Span<const double> wish);
    Outcome solve_program(Span<const double> wish);
    [[nodiscard]] bool round_and_mend(Span<const double> wish, std::size_t held, std::size_t effort,
                                      Random& random);
    /// Depth-first branch and bound, which ends at the first point whose integers are whole.
    Outcome branch(Span<const double> wish, std::size_t& nodes_left);
    void open_box(Span<const double> wish, std::size_t held);

    std::vector<bool> integral_;
    std::vector<Index> integers_;
    bool only_binaries_ = true;
    /// The box in which the values lie after rounding.
    std::vector<double> lower_;
    std::vector<double> upper_;
    std::vector<double> widths_;
    LinearConstraints rows_;
    std::optional<std::vector<double>> example_;

    Projection projection_;
    std::unique_ptr<IntegerRepair> mender_;
    QuadraticSolver solver_;
    std::vector<double> found_;
    std::vector<double> relaxed_;
    /// The rows that a proof of emptiness has used.
    std::vector<bool> blamed_;
};

}  // namespace evodiv
