#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "evodiv/core/options.hpp"
#include "evodiv/core/random.hpp"
#include "evodiv/replacement/metric.hpp"

namespace evodiv {

/// The candidates for survival, by number: first the parents, then their children.
struct Pool {
    /// Smaller is better; see core/ordering.hpp.
    Span<const double> costs;
    /// The number of parents, and so of survivors. At least 1.
    std::size_t parents = 0;
    /// The distance that BNP and RMDDC keep between survivors.
    double threshold = 0.0;
    /// The parent of each child, for the strategies in which a child competes with its parent.
    /// Children 0 and 1, 2 and 3, ... are siblings. If it is empty, the parents are assigned in
    /// order.
    Span<const Index> lineage = {};

    [[nodiscard]] std::size_t size() const noexcept { return costs.size(); }
    [[nodiscard]] Index parent_of(std::size_t candidate) const noexcept {
        const std::size_t child = candidate - parents;
        return lineage.empty() ? static_cast<Index>(child % parents) : lineage[child];
    }
};

/// Chooses the survivors for one objective. It reuses its memory, but no call affects the next.
class Replacement {
public:
    virtual ~Replacement() = default;

    /// `pool.parents` distinct candidates, valid until the next call.
    virtual Span<const Index> select(const Pool& pool, Metric& metric, Random& random) = 0;
};

/// The strategies of section 2.3.3 of Chacón Castillo's thesis.
enum class Strategy {
    /// A child replaces its parent unless it is worse, as in differential evolution.
    pairwise,
    /// Repeatedly takes the best candidate that is at least the threshold away from all survivors.
    bnp,
    /// Like BNP, but takes a random candidate among those that are non-dominated in cost and
    /// distance (Segura et al., 2015).
    rmddc,
    /// A child competes with the nearest of `window` random members (Harik, 1995).
    restricted_tournament,
    /// Repeatedly removes the worst by rank of cost plus rank of diversity (Vidal et al., 2013).
    hgsadc,
    /// A child replaces a worse member that adds less diversity, or else the worst (Lozano et al.,
    /// 2008).
    cd_rw,
    /// The best few of each niche come before all others (Pétrowski, 1996).
    clearing,
    /// Siblings compete with the parents that they are nearest to (Mahfoud, 1995).
    deterministic_crowding,
    /// Likewise, but the worse may win (Mengshoel and Goldberg, 1999).
    probabilistic_crowding,
    /// The `elites` best of the pool survive, and children fill the other places.
    generational,
};

/// The names of the strategies, in their order.
[[nodiscard]] const std::vector<std::string>& strategy_names();

/// A strategy with its settings.
struct ReplacementSettings {
    Strategy strategy = Strategy::bnp;
    /// Restricted tournament: how many members a child is compared with.
    std::size_t window = 5;
    /// HGSADC: diversity is the mean distance to this many nearest candidates.
    std::size_t neighbors = 3;
    /// How many of the best are safe: by default 3 in HGSADC and 1 in generational replacement.
    std::optional<std::size_t> elites = std::nullopt;
    /// Clearing: the radius of a niche, and the number of its winners.
    double niche_radius = 0.1;
    std::size_t niche_capacity = 1;
    /// Makes a replacement of your own, used in place of `strategy` where set.
    std::function<std::unique_ptr<Replacement>()> custom = nullptr;

    [[nodiscard]] std::unique_ptr<Replacement> make() const;

    [[nodiscard]] bool uses_threshold() const noexcept {
        return custom || strategy == Strategy::bnp || strategy == Strategy::rmddc;
    }
    /// Whether children compete with their own parents, so that each member should breed once.
    [[nodiscard]] bool uses_lineage() const noexcept {
        return strategy == Strategy::pairwise || strategy == Strategy::deterministic_crowding ||
               strategy == Strategy::probabilistic_crowding;
    }

    void bind(OptionBinder& binder);
};

}  // namespace evodiv
