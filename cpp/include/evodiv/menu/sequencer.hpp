#pragma once

#include <cstdint>
#include <vector>

#include "evodiv/core/random.hpp"
#include "evodiv/menu/annealing.hpp"
#include "evodiv/menu/beam.hpp"
#include "evodiv/menu/solver.hpp"
#include "evodiv/menu/survivors.hpp"

namespace evodiv::menu {

/// Minimises repetition over sequences of listed days.
///
/// A small population is kept apart by BNP. A child is its parent with a stretch of days, or all
/// of them, planned anew by a beam search, whose settings are inherited and mutated with the
/// plan. Annealing supplies the first plan, and gets most of the time whenever it is ahead, as
/// happens under tight rules, which the beam does not see.
class Sequencer final : public Solver {
public:
    /// @param days Admissible days, laid out as in `DayList`.
    /// @param start A plan to begin with, or an empty one.
    /// @throws std::invalid_argument if there are no days or the objective is not repetition.
    Sequencer(const Model& model, const std::vector<int>& days, const Plan& start,
              std::uint64_t seed);

    void step(double progress) override;
    [[nodiscard]] const Solution& best() const noexcept override { return best_; }

private:
    void start_child(double progress);
    [[nodiscard]] std::vector<int> targets_of(const Plan& plan);
    void mutate(BeamSettings& settings, bool whole);
    [[nodiscard]] std::size_t draw_width(int length);
    std::int64_t finish_child(double progress);
    void admit(const Solution& solution, const BeamSettings& settings, double progress);

    const Model* model_;
    Random random_;
    DayTree tree_;
    BeamSearch beam_;
    Annealing annealing_;
    PlanState judge_;
    Survival survival_;
    Solution best_;
    std::vector<Solution> population_;
    std::vector<BeamSettings> settings_;  // those that made each member
    BeamSettings child_settings_;
    bool child_under_way_ = false;
    bool annealing_ahead_ = true;
    Score last_annealed_;
    std::int64_t steps_ = 0;
    double beam_work_ = 0.0;
    double beam_cells_ = 0.0;
};

}  // namespace evodiv::menu
