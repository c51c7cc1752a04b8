#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "evodiv/core/random.hpp"
#include "evodiv/menu/crossover.hpp"
#include "evodiv/menu/local_search.hpp"
#include "evodiv/menu/solver.hpp"
#include "evodiv/menu/survivors.hpp"

namespace evodiv::menu {

struct MemeticSettings {
    std::size_t population = 10;
    Crossover crossover = Crossover::similarity;
    double crossover_rate = 0.2;
    ReplacementSettings replacement;
    /// The initial distance threshold, as a share of the first population's mean distance.
    double itv = 0.5;
};

/// The memetic algorithm of Segura, Miranda, Segredo and Chacón (2019): tournaments, crossover,
/// an iterated local search on every child, and a replacement that preserves diversity.
///
/// For cost, each local search has 100 iterations and the first population is improved too. For
/// repetition, each gets ten times the work that the first one needed to become feasible; if that
/// was over a hundredth of the budget, the first one simply goes on.
class Memetic final : public Solver {
public:
    /// @throws std::invalid_argument for a setting out of range.
    Memetic(const Model& model, MemeticSettings settings, std::uint64_t seed);

    void step(double progress) override;
    [[nodiscard]] const Solution& best() const noexcept override { return best_; }

    [[nodiscard]] int generations() const noexcept { return generations_; }

private:
    enum class Phase : std::uint8_t { timing, alone, founders, children };

    [[nodiscard]] bool search_finished() const noexcept;
    void go_on(double progress);
    void found_population();
    void measure_founders();
    void breed();
    void replace(double progress);
    void improve(std::size_t member);

    const Model* model_;
    MemeticSettings settings_;
    Random random_;
    IteratedLocalSearch search_;
    Survival survival_;
    Solution best_;
    Phase phase_ = Phase::timing;
    std::vector<Solution> pool_;  // the parents, then their children
    std::vector<Index> lineage_;
    std::size_t improving_ = 0;
    std::int64_t search_work_ = 0;
    std::int64_t work_per_child_ = 0;
    double initial_threshold_ = 0.0;
    int generations_ = 0;
};

}  // namespace evodiv::menu
