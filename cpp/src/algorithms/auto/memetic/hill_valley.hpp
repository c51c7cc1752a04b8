#pragma once

#include "optima.hpp"

namespace evodiv::automatic {

/// The hill-valley test (Ursem, 1999): two points lie in different basins if some point on the way
/// between them is worse than both. It decides whether the end of a search is one more optimum.
class HillValleyTest {
public:
    /// Both must outlive it.
    HillValleyTest(const Task& task, Optima& optima)
        : optima_(optima), others_(task.empty_population()) {}

    /// Chooses the optima from which a hill must part the only member of `end`.
    /// @return Whether there is any.
    bool begin(const Population& end);
    void propose(const Population& end, Population& probes) const;
    /// Of two points without a hill between them the worse is no optimum, and such a member is
    /// removed.
    /// @return Whether `end` is an optimum.
    bool accept(const Population& end, const Population& probes);

    [[nodiscard]] std::size_t batch_size() const noexcept;
    void serialize(StateArchive& archive, bool has_begun);

private:
    Optima& optima_;
    Population others_;
};

}  // namespace evodiv::automatic
