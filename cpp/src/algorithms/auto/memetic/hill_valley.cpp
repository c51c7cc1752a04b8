#include "hill_valley.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace evodiv::automatic {
namespace {

/// Where a way is probed, as shares of it. The middle is likeliest to be on a hill, and the others
/// lie where no even ripple can match them all.
constexpr std::array<double, 3> probe_places{0.5, 0.21, 0.83};
/// The best optimum, and the two nearest of the others.
constexpr std::size_t most_tested = 3;

}  // namespace

bool HillValleyTest::begin(const Population& end) {
    std::vector<std::pair<double, Index>> nearest;
    for (Index member = 0; member < optima_.members().size(); ++member) {
        if (optima_.marks(member) == 0) continue;
        const double apart = nearest.empty() ? 0.0 : optima_.distance(member, end.variables.row(0));
        nearest.emplace_back(apart, member);
    }
    std::sort(nearest.begin(), nearest.end());
    nearest.resize(std::min(nearest.size(), most_tested));
    others_.resize(0);
    for (const auto& [apart, member] : nearest) others_.append(optima_.members(), member);
    return others_.size() != 0;
}

std::size_t HillValleyTest::batch_size() const noexcept {
    return others_.size() * probe_places.size();
}

void HillValleyTest::propose(const Population& end, Population& probes) const {
    probes.resize(batch_size());
    const Span<const double> from = end.variables.row(0);
    for (std::size_t row = 0; row < probes.size(); ++row) {
        const Span<const double> to = others_.variables.row(row / probe_places.size());
        const double share = probe_places[row % probe_places.size()];
        for (std::size_t i = 0; i < from.size(); ++i)
            probes.variables(row, i) = from[i] + share * (to[i] - from[i]);
    }
}

bool HillValleyTest::accept(const Population& end, const Population& probes) {
    for (std::size_t other = 0; other < others_.size(); ++other) {
        const Span<const double> costs =
            probes.costs.values().subspan(other * probe_places.size(), probe_places.size());
        const double level = std::max(end.costs(0, 0), others_.costs(other, 0));
        if (*std::max_element(costs.begin(), costs.end()) > level + 1e-13 * std::abs(level))
            continue;
        if (others_.costs(other, 0) <= end.costs(0, 0)) return false;
        optima_.remove(others_.variables.row(other));
    }
    return true;
}

void HillValleyTest::serialize(StateArchive& archive, bool has_begun) {
    others_.serialize(archive, has_begun ? 1 : 0, most_tested);
}

}  // namespace evodiv::automatic
