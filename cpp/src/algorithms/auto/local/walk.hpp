#pragma once

#include <array>
#include <vector>

#include "evodiv/core/search.hpp"
#include "moves.hpp"
#include "penalty.hpp"

namespace evodiv::automatic {

/// Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) in batches: it evaluates some
/// promising neighbours of its point, and goes to the best one that is acceptable.
///
/// It needs no scale of the costs. The temperature follows the small rises that it meets, and the
/// penalty weights keep it near the border of the feasible points.
class SpaceWalk {
public:
    struct Schedule {
        /// The share of moves that should be acceptable, ties aside.
        double mobility;
        /// From 0 to 1: how far the temperature should stay near the size of a blind move's change,
        /// even if more moves are then acceptable.
        double heat;
        /// The evaluations of the whole walk, and the share of them that is spent.
        double length;
        double progress;
    };

    /// Both must outlive it.
    SpaceWalk(const Task& task, SpaceMoves& moves, bool adapts);

    /// Begins a new walk at an evaluated point.
    void begin(const Population& source, std::size_t row);
    /// Goes on from an evaluated point if that is better than all of this walk.
    void consider(const Population& source, std::size_t row);

    /// Fills `batch` with neighbours. Only `recorded` ones can be given to `accept`.
    void propose(Population& batch, std::size_t effort, bool recorded, Random& random);
    void accept(const Population& batch, const Schedule& schedule, Random& random);

    /// The best point of this walk; empty before the first.
    [[nodiscard]] const Population& best() const noexcept { return best_; }
    [[nodiscard]] const Population& current() const noexcept { return current_; }
    [[nodiscard]] std::size_t proposed() const noexcept { return steps_.size(); }
    /// The recent share of acceptable moves, ties included.
    [[nodiscard]] double acceptance() const noexcept { return acceptance_; }
    void serialize(StateArchive& archive);

private:
    void go_to(const Population& source, std::size_t row);
    void stand();
    /// From the current point to a member of `batch`; infinite if they cannot be compared by size.
    [[nodiscard]] double rise_to(const Population& batch, std::size_t row);
    [[nodiscard]] double blind_share() const noexcept;
    /// Notes an acceptable point, and says whether it is not among the latest ones.
    bool first_meeting(Span<const double> point) noexcept;
    void learn(const SpaceMoves::Step& step, double rise);

    const Task* task_;
    SpaceMoves* moves_;
    bool adapts_;
    Population current_;
    Population best_;
    std::vector<SpaceMoves::Step> steps_;
    /// For each step, 1 if it was drawn all but blindly.
    std::vector<Index> blind_;
    /// A table of the hashes of acceptable points.
    std::vector<Index> met_;
    PenaltyWeights penalty_;

    RunningMagnitude change_;
    RunningMagnitude gain_;
    /// The mean size of a blind move's change, ties included.
    double blind_change_ = 0.0;
    /// The first change of all, in which the models count.
    double unit_ = 0.0;
    double temperature_ = 0.0;
    /// How far the walk has lately gone uphill.
    double climbed_ = 0.0;
    double acceptance_ = 0.0;
    /// Whether it evaluates the first move that may be acceptable, and not the most promising.
    bool tolerant_ = false;
    /// The recent shares of screened and of blind moves that led to a new acceptable point.
    std::array<double, 2> yields_{0.02, 0.0};
};

}  // namespace evodiv::automatic
