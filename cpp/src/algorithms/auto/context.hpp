#pragma once

// What the stages of `auto` share in a run with one objective.

#include <cstddef>
#include <cstdint>

#include "basins.hpp"
#include "evodiv/algorithms/auto.hpp"
#include "evodiv/core/ordering.hpp"

namespace evodiv {

/// Evaluated points with their costs and raw constraint values, in their order of arrival.
/// When it is full, it keeps the best and the newest points and forgets the others.
class PointMemory {
public:
    explicit PointMemory(const Task& task) : points_(task.empty_population()), kept_(points_) {}

    void add(const Population& evaluated);

    [[nodiscard]] const Population& points() const noexcept { return points_; }
    /// How many points were ever added. A reader can tell from it which of the last rows are new.
    [[nodiscard]] std::uint64_t added() const noexcept { return added_; }

    void serialize(StateArchive& archive);

    static constexpr std::size_t most_points = 2048;

private:
    void make_room();

    Population points_;
    std::uint64_t added_ = 0;
    Population kept_;
    Sorter sorter_;
};

/// It outlives the stages. The plan records each batch in it before the stage sees that batch.
struct StageContext {
    StageContext(const Auto& settings, const Task& solved);

    /// @pre A point was evaluated, as it was for every stage but a first sample.
    [[nodiscard]] double best_cost() const noexcept { return best.costs(0, 0); }
    /// Whether the user has not left this part out.
    [[nodiscard]] bool uses(Auto::Part part) const noexcept { return part != without; }

    [[nodiscard]] bool is_integer(std::size_t variable) const noexcept {
        return variable < task.integral.size() && task.integral[variable];
    }
    [[nodiscard]] std::size_t real_variables() const noexcept { return task.n_var() - integers; }
    /// `wanted`, unless it rounds as `held` does; then the next whole number in its direction.
    [[nodiscard]] double other_integer(std::size_t variable, double held,
                                       double wanted) const noexcept;

    /// The distance that starting points keep from each other and from the `visited` ones.
    /// It shrinks as the budget is spent.
    [[nodiscard]] double start_threshold() const noexcept;
    /// Up to `count` remembered points, chosen by BNP: the best that keep `start_threshold`, and
    /// then the most remote. They count as visited from now on.
    [[nodiscard]] Population distinct_starts(std::size_t count);
    /// Keeps later starts away from a point, such as the one on which a local search ended.
    void visit(const Population& source, std::size_t row);

    void serialize(StateArchive& archive);

    Task task;
    std::size_t integers;
    /// The user's choice of population; 0 if there is none.
    std::size_t population;
    Auto::Part without;

    Random random;
    /// The best point so far, as the only member.
    Population best;
    /// Copying every point would slow a long run on a cheap objective. Such a run remembers only
    /// its first points, those from outside, and those of a stage that `reads_memory`.
    PointMemory memory;
    Population visited;
    Basins basins;
    /// Whether one point can give several values. The user may say so, or the driver may find it.
    bool noisy;
    /// Whether the user's starting point was better than the first points that the run drew.
    bool warm_start = false;
    /// Whether a stage has tested the objective for convexity, and found nothing against it.
    bool looks_convex = false;
    /// Under noise, the points that the stages recommend, the most trusted first.
    Population finalists;
    static constexpr std::size_t most_finalists = 4;

    // The plan sets these before each call of a stage.

    /// The share of the whole run's budget that is spent.
    double progress = 0.0;
    /// The evaluations that the whole run may expect, and those of the current stage.
    double budget = 0.0;
    double allowance = 0.0;
};

}  // namespace evodiv
