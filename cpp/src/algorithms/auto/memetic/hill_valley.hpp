#pragma once

#include <array>
#include <vector>

#include "evodiv/core/ordering.hpp"
#include "evodiv/core/search.hpp"
#include "variation.hpp"

namespace evodiv::automatic {

/// Where the way between two points is probed for a hill, as shares of it. The middle is likeliest
/// to be on one, and the others lie where no even ripple can match them all.
inline constexpr std::array<double, 3> probe_places{0.5, 0.21, 0.83};

/// Appends the first `count` probes of the way from `from` to `to`.
void append_probes(Population& batch, Span<const double> from, Span<const double> to,
                   std::size_t count);

/// Finds a *seed*: a point in a basin that holds no known optimum. This is the hill-valley
/// clustering of Maree, Alderliesten, Thierens and Bosman (2018), done one seed at a time.
///
/// It samples the box and keeps the better points, and tests them from the best on. One is a seed
/// if a hill parts it from each of the nearest better points: a probe on the way is worse than it.
class HillValley {
public:
    /// All three must outlive it.
    HillValley(const Task& task, const MemeticOptions& options, Variation& variation);

    /// Looks for one seed, among so many new samples and the untested ones of earlier times.
    void begin(std::size_t samples);
    /// Whether it has found one, or has spent as many probes as it drew samples.
    [[nodiscard]] bool done() const noexcept { return unsampled_ == 0 && probed_.empty(); }
    /// @pre !done()
    void propose(Population& batch);
    /// @param optima The known ones.
    void accept(const Population& batch, const Population& optima);
    [[nodiscard]] std::size_t batch_size() const noexcept;

    /// Once it is done: the seed as the only member, or else the best of the new samples.
    [[nodiscard]] const Population& seed() const noexcept { return seed_; }
    /// The seed's distance from the nearest better point; 0 if no seed was found.
    [[nodiscard]] double reach() const noexcept { return reach_; }

    /// The samples of the whole run.
    [[nodiscard]] double drawn() const noexcept { return drawn_; }

    void serialize(StateArchive& archive);

private:
    static constexpr std::size_t most_kept = 1024;
    /// More neighbours seldom show a way that the nearest ones did not.
    static constexpr std::size_t most_neighbours = 4;
    /// In `hills_`, a point that needs no further test.
    static constexpr Index closed = 255;

    void keep_better(const Population& samples);
    void plan_probes(const Population& optima);
    /// Fills `better_` with the nearest better points, by their distances. Those from the size of
    /// the pool on are optima.
    void find_better(Index point, const Population& optima);

    const Task& task_;
    const MemeticOptions& options_;
    Variation& variation_;
    /// The better points from which a seed must be parted.
    std::size_t neighbours_;

    /// The kept samples from best to worst, and for each the neighbours from which a hill parts it.
    Population pool_;
    std::vector<Index> hills_;
    double drawn_ = 0.0;
    std::size_t unsampled_ = 0;
    double probes_left_ = 0.0;
    /// The next probes, and for each the point that it tests.
    Population probes_;
    std::vector<Index> probed_;
    Population seed_;
    double reach_ = 0.0;

    std::vector<std::pair<double, Index>> better_;
    Population spare_;
    Sorter sorter_;
};

}  // namespace evodiv::automatic
