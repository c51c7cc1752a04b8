#pragma once

#include <optional>

#include "../options.hpp"
#include "designs.hpp"
#include "population.hpp"
#include "repair.hpp"

namespace evodiv::automatic {

/// Where a run with several objectives stands.
struct FrontOutlook {
    double progress = 0.0;
    /// The evaluations that the whole run is expected to have.
    double budget = 0.0;
    /// The best points so far.
    const Population& elites;
};

/// The populations of `auto` for several objectives, and which of them breeds.
///
/// A large budget opens with a few short runs from random points, the restarts, whose results
/// rejoin the population near the end of the last and long run. Under constraints a second
/// population tolerates a violation that shrinks with the budget, and the two share their children
/// (Tian et al., 2021).
class FrontEvolution {
public:
    /// The last three must outlive it.
    FrontEvolution(const Auto& settings, const Task& task, const FrontOptions& options,
                   Random& random);

    [[nodiscard]] const Population& population() const noexcept { return strict_.members(); }
    [[nodiscard]] double threshold() const noexcept { return threshold_; }
    [[nodiscard]] std::size_t planned_size(const FrontOutlook& outlook) const;
    /// Whether the last phase with many objectives has begun, in which hypervolume decides.
    [[nodiscard]] bool is_closing(double progress) const noexcept;

    /// Resizes `batch` to `count` points, which come back through `accept`.
    void propose(Population& batch, std::size_t count, const FrontOutlook& outlook);
    void accept(const Population& batch, const FrontOutlook& outlook);
    /// Resizes `extra` to `count` points, which may come back through `observe`.
    void propose_more(Population& extra, std::size_t count, const FrontOutlook& outlook);
    void observe(const Population& points, const FrontOutlook& outlook);
    [[nodiscard]] bool awaits(std::size_t batch_size) const;

    [[nodiscard]] std::optional<Population> optima(const Population& elites) const;

    void serialize(StateArchive& archive);

private:
    enum Source : std::size_t { chance, strict, tolerant, designs };

    [[nodiscard]] bool uses(Auto::Part part) const noexcept {
        return !settings_.without.contains(part);
    }
    [[nodiscard]] bool is_restart() const noexcept { return run_end_ < 1.0; }
    [[nodiscard]] double run_budget(const FrontOutlook& outlook) const noexcept;
    [[nodiscard]] double run_progress(double progress) const noexcept;
    [[nodiscard]] bool breeds_from_elites(double progress) const noexcept;
    [[nodiscard]] bool tolerates(double progress) const noexcept;
    [[nodiscard]] double tolerance(double progress) const noexcept;
    [[nodiscard]] double scheduled_threshold(const FrontOutlook& outlook) const;

    void begin_run(const FrontOutlook& outlook);
    Source choose_source(const FrontOutlook& outlook);
    void make(Population& points, std::size_t count, Source source, bool recorded,
              const FrontOutlook& outlook);
    void take(const Population& points, Source source, const FrontOutlook& outlook);

    Auto settings_;
    const Task& task_;
    const FrontOptions& options_;
    Random& random_;
    FrontPopulation strict_;
    FrontPopulation tolerant_;
    ViolationTolerance scales_;
    FrontRepair repair_;
    FrontDesigns designs_;

    /// The progress at which the present restart, or the long run, begins and ends.
    double run_begin_ = 0.0;
    double run_end_ = 0.0;
    /// Whether the next batch is a random one that replaces the populations.
    bool restarts_ = false;
    /// Whether the population lacks the results of restarts.
    bool elites_apart_ = false;
    /// Every second restart keeps no distance. A threshold favours wide basins, and a narrow one is
    /// often found only without it.
    bool greedy_ = false;
    bool scales_known_ = false;
    /// Whether any point has been infeasible.
    bool violated_ = false;
    /// Of the open batch.
    Source source_ = chance;
    double threshold_ = 0.0;
    Population repairs_;
};

}  // namespace evodiv::automatic
