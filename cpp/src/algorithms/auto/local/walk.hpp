#pragma once

#include <vector>

#include "evodiv/core/search.hpp"
#include "moves.hpp"

namespace evodiv::automatic {

/// Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) in batches: it evaluates some
/// promising neighbours of its point, and goes to the best one that is acceptable.
///
/// It needs no scale of the costs. The temperature follows the small rises that it meets, and a
/// violation is priced so that the walk stays near the border of the feasible points.
class SpaceWalk {
public:
    /// Both must outlive it.
    SpaceWalk(const Task& task, SpaceMoves& moves, bool adapts);

    /// Begins a new walk at an evaluated point.
    void begin(const Population& source, std::size_t row);
    /// Goes on from an evaluated point if that is better than all of this walk.
    void consider(const Population& source, std::size_t row);

    /// Fills `batch` with neighbours. Only `recorded` ones can be given to `accept`.
    void propose(Population& batch, std::size_t effort, bool recorded, Random& random);
    /// @param mobility The share of moves that should be acceptable.
    void accept(const Population& batch, double mobility, Random& random);

    /// The best point of this walk; empty before the first.
    [[nodiscard]] const Population& best() const noexcept { return best_; }
    [[nodiscard]] const Population& current() const noexcept { return current_; }
    [[nodiscard]] std::size_t proposed() const noexcept { return steps_.size(); }
    void serialize(StateArchive& archive);

private:
    /// A running mean of magnitudes, which one outlier cannot carry away.
    struct Typical {
        void note(double change) noexcept;
        double size = 0.0;
    };

    void go_to(const Population& source, std::size_t row);
    /// From the current point to a member of `batch`; infinite if they cannot be compared by size.
    [[nodiscard]] double rise_to(const Population& batch, std::size_t row);
    /// What the models should learn of that rise.
    [[nodiscard]] double smooth_rise(const Population& batch, std::size_t row, double rise);
    [[nodiscard]] double priced(double violation) const noexcept;
    /// Notes an acceptable point, and says whether it is not among the latest ones.
    bool first_meeting(Span<const double> point) noexcept;
    void learn(const SpaceMoves::Step& step, double rise);

    const Task* task_;
    SpaceMoves* moves_;
    bool adapts_;
    Population current_;
    Population best_;
    std::vector<SpaceMoves::Step> steps_;
    /// A table of the hashes of acceptable points.
    std::vector<Index> met_;

    Typical change_;
    Typical gain_;
    Typical value_change_;
    Typical violation_change_;
    /// The first change of all, in which the models count.
    double unit_ = 0.0;
    double temperature_ = 0.0;
    /// How far the walk has lately gone uphill.
    double climbed_ = 0.0;
    /// The price of a typical change of the violation, in typical changes of the objective.
    double price_ = 1.0;
    /// The recent share of infeasible neighbours.
    double infeasible_ = 0.0;
};

}  // namespace evodiv::automatic
