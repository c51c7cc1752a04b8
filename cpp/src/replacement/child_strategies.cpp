#include <algorithm>
#include <numeric>
#include <utility>

#include "evodiv/core/interruption.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/ordering.hpp"
#include "strategies.hpp"

namespace evodiv {
namespace {

/// The base class of the strategies in which each child in turn may take the place of one member.
class SlotReplacement : public Replacement {
public:
    Span<const Index> select(const Pool& pool, Metric& metric, Random& random) final {
        members_.resize(pool.parents);
        std::iota(members_.begin(), members_.end(), Index{0});
        place_children(pool, metric, random);
        return members_;
    }

protected:
    virtual void place_children(const Pool& pool, Metric& metric, Random& random) = 0;

    /// The child wins a tie, so that a population can cross a plateau.
    void challenge(const Pool& pool, Index child, Index slot) noexcept {
        if (pool.costs[child] <= pool.costs[members_[slot]]) members_[slot] = child;
    }

    /// The candidate in each slot.
    std::vector<Index> members_;
};

class PairwiseReplacement final : public SlotReplacement {
    void place_children(const Pool& pool, Metric& /*metric*/, Random& /*random*/) override {
        for (auto child = static_cast<Index>(pool.parents); child < pool.size(); ++child) {
            challenge(pool, child, pool.parent_of(child));
        }
    }
};

class CrowdingReplacement final : public SlotReplacement {
public:
    explicit CrowdingReplacement(bool probabilistic) : probabilistic_(probabilistic) {}

private:
    void place_children(const Pool& pool, Metric& metric, Random& random) override {
        least_ = exact_cost_limit;
        for (const double cost : pool.costs) {
            if (is_ordinary(cost)) least_ = std::min(least_, cost);
        }
        for (auto child = static_cast<Index>(pool.parents); child < pool.size(); child += 2) {
            Index slot = pool.parent_of(child);
            const Index sibling = child + 1;
            if (sibling < pool.size()) {
                Index other = pool.parent_of(sibling);
                if (metric.distance(child, other) + metric.distance(sibling, slot) <
                    metric.distance(child, slot) + metric.distance(sibling, other)) {
                    std::swap(slot, other);
                }
                compete(pool, sibling, other, random);
            }
            compete(pool, child, slot, random);
        }
    }

    /// Chances are in proportion to fitness. Costs have any sign and offset, so fitness is taken
    /// as one over the excess above the least cost of the pool.
    void compete(const Pool& pool, Index child, Index slot, Random& random) {
        const double held = pool.costs[members_[slot]];
        const double offered = pool.costs[child];
        if (!probabilistic_ || !is_ordinary(held) || !is_ordinary(offered)) {
            challenge(pool, child, slot);
        } else if (random.uniform() * ((held - least_) + (offered - least_)) >= offered - least_) {
            members_[slot] = child;
        }
    }

    bool probabilistic_;
    double least_ = 0.0;
};

class TournamentReplacement final : public SlotReplacement {
public:
    explicit TournamentReplacement(std::size_t window) : window_(window) {}

private:
    void place_children(const Pool& pool, Metric& metric, Random& random) override {
        slots_ = members_;
        for (auto child = static_cast<Index>(pool.parents); child < pool.size(); ++child) {
            Index nearest = 0;
            double least = infinity;
            for (std::size_t drawn = 0; drawn < std::min(window_, pool.parents); ++drawn) {
                std::swap(slots_[drawn], slots_[drawn + random.below(pool.parents - drawn)]);
                const double distance = metric.distance(child, members_[slots_[drawn]]);
                if (distance >= least) continue;
                least = distance;
                nearest = slots_[drawn];
            }
            challenge(pool, child, nearest);
        }
    }

    std::size_t window_;
    std::vector<Index> slots_;
};

/// A member's contribution to diversity is the distance to its nearest neighbour.
class CdRwReplacement final : public SlotReplacement {
    void place_children(const Pool& pool, Metric& metric, Random& /*random*/) override {
        contribution_.resize(pool.parents);
        nearest_.resize(pool.parents);
        reach_.resize(pool.parents);
        for (Index slot = 0; slot < pool.parents; ++slot) measure(slot, metric);
        for (auto child = static_cast<Index>(pool.parents); child < pool.size(); ++child) {
            place(pool, child, metric);
        }
    }

    void place(const Pool& pool, Index child, Metric& metric) {
        std::optional<Index> crowded;
        Index worst = 0;
        for (Index slot = 0; slot < pool.parents; ++slot) {
            const double cost = pool.costs[members_[slot]];
            if (cost > pool.costs[members_[worst]]) worst = slot;
            if (cost <= pool.costs[child]) continue;
            if (!crowded || contribution_[slot] < contribution_[*crowded]) crowded = slot;
        }
        if (!crowded) return;
        double offered = infinity;
        for (Index slot = 0; slot < pool.parents; ++slot) {
            reach_[slot] = metric.distance(child, members_[slot]);
            if (slot != *crowded) offered = std::min(offered, reach_[slot]);
        }
        const Index taken = offered > contribution_[*crowded] ? *crowded : worst;
        members_[taken] = child;
        for (Index slot = 0; slot < pool.parents; ++slot) {
            if (slot != taken && reach_[slot] <= contribution_[slot]) {
                contribution_[slot] = reach_[slot];
                nearest_[slot] = taken;
            } else if (slot == taken || nearest_[slot] == taken) {
                measure(slot, metric);
            }
        }
    }

    void measure(Index slot, Metric& metric) {
        allow_interruption();
        contribution_[slot] = infinity;
        for (Index other = 0; other < members_.size(); ++other) {
            if (other == slot) continue;
            const double distance = metric.distance(members_[slot], members_[other]);
            if (distance >= contribution_[slot]) continue;
            contribution_[slot] = distance;
            nearest_[slot] = other;
        }
    }

    std::vector<double> contribution_;
    std::vector<Index> nearest_;
    std::vector<double> reach_;
};

/// After the elites come the children, best first, and parents only if those are too few.
class GenerationalReplacement final : public Replacement {
public:
    explicit GenerationalReplacement(std::size_t elites) : elites_(elites) {}

    Span<const Index> select(const Pool& pool, Metric& /*metric*/, Random& /*random*/) override {
        const Span<const Index> order = sorter_.order(pool.costs);
        const std::size_t elites = std::min(elites_, pool.parents);
        survivors_.assign(order.begin(), order.begin() + elites);
        for (const bool children : {true, false}) {
            for (std::size_t rank = elites; rank < pool.size(); ++rank) {
                if ((order[rank] >= pool.parents) == children) survivors_.push_back(order[rank]);
            }
        }
        return {survivors_.data(), pool.parents};
    }

private:
    std::size_t elites_;
    Sorter sorter_;
    std::vector<Index> survivors_;
};

}  // namespace

std::unique_ptr<Replacement> make_pairwise() { return std::make_unique<PairwiseReplacement>(); }

std::unique_ptr<Replacement> make_crowding(bool probabilistic) {
    return std::make_unique<CrowdingReplacement>(probabilistic);
}

std::unique_ptr<Replacement> make_restricted_tournament(std::size_t window) {
    return std::make_unique<TournamentReplacement>(window);
}

std::unique_ptr<Replacement> make_cd_rw() { return std::make_unique<CdRwReplacement>(); }

std::unique_ptr<Replacement> make_generational(std::size_t elites) {
    return std::make_unique<GenerationalReplacement>(elites);
}

}  // namespace evodiv
