#include <algorithm>
#include <numeric>

#include "evodiv/core/interruption.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/replacement/bnp.hpp"
#include "strategies.hpp"

namespace evodiv {
namespace {

class BnpReplacement final : public Replacement {
public:
    Span<const Index> select(const Pool& pool, Metric& metric, Random& /*random*/) override {
        const Span<const Index> order = sorter_.order(pool.costs);
        Spacing& spacing = metric.spacing(pool.threshold, order);
        InOrderRule rule;
        select_best_non_penalized(spacing, rule, pool.parents);
        survivors_.resize(pool.parents);
        for (std::size_t slot = 0; slot < pool.parents; ++slot) {
            survivors_[slot] = order[spacing.survivors()[slot]];
        }
        return survivors_;
    }

private:
    Sorter sorter_;
    std::vector<Index> survivors_;
};

/// It needs true distances even at a threshold of 0, so it cannot be a rule of BNP.
class RmddcReplacement final : public Replacement {
public:
    Span<const Index> select(const Pool& pool, Metric& metric, Random& random) override {
        const Span<const Index> order = sorter_.order(pool.costs);
        waiting_.assign(order.begin() + 1, order.end());
        survivors_.assign(1, order[0]);
        nearest_.assign(pool.size(), infinity);
        while (survivors_.size() < pool.parents) {
            allow_interruption();
            for (const Index candidate : waiting_) {
                nearest_[candidate] =
                    std::min(nearest_[candidate], metric.distance(candidate, survivors_.back()));
            }
            const Index chosen = choose(pool, random);
            survivors_.push_back(chosen);
            waiting_.erase(std::find(waiting_.begin(), waiting_.end(), chosen));
        }
        return survivors_;
    }

private:
    /// Taken in order of cost, a candidate is non-dominated if its distance exceeds all earlier
    /// ones.
    Index choose(const Pool& pool, Random& random) {
        front_.clear();
        Index farthest = waiting_[0];
        double record = -1.0;
        for (const Index candidate : waiting_) {
            if (nearest_[candidate] <= record) continue;
            record = nearest_[candidate];
            farthest = candidate;
            if (record < pool.threshold) continue;
            if (!front_.empty() && pool.costs[front_.back()] == pool.costs[candidate]) {
                front_.pop_back();
            }
            front_.push_back(candidate);
        }
        return front_.empty() ? farthest : front_[random.below(front_.size())];
    }

    Sorter sorter_;
    std::vector<Index> waiting_;
    std::vector<Index> front_;
    std::vector<Index> survivors_;
    std::vector<double> nearest_;
};

/// If there are too few winners, the best of the cleared fill the remaining places.
class ClearingReplacement final : public Replacement {
public:
    ClearingReplacement(double radius, std::size_t capacity)
        : radius_(radius), capacity_(capacity) {}

    Span<const Index> select(const Pool& pool, Metric& metric, Random& /*random*/) override {
        const Span<const Index> order = sorter_.order(pool.costs);
        cleared_.assign(pool.size(), false);
        survivors_.clear();
        for (std::size_t rank = 0; rank < pool.size() && survivors_.size() < pool.parents; ++rank) {
            if (cleared_[rank]) continue;
            allow_interruption();
            survivors_.push_back(order[rank]);
            std::size_t winners = 1;
            for (std::size_t later = rank + 1; later < pool.size(); ++later) {
                if (!cleared_[later] && metric.distance(order[rank], order[later]) < radius_) {
                    cleared_[later] = ++winners > capacity_;
                }
            }
        }
        for (std::size_t rank = 0; survivors_.size() < pool.parents; ++rank) {
            if (cleared_[rank]) survivors_.push_back(order[rank]);
        }
        return survivors_;
    }

private:
    double radius_;
    std::size_t capacity_;
    Sorter sorter_;
    std::vector<bool> cleared_;
    std::vector<Index> survivors_;
};

/// Equation 2.2 of the thesis. Candidates are numbered by cost here, and that breaks all ties.
class HgsadcReplacement final : public Replacement {
public:
    HgsadcReplacement(std::size_t neighbors, std::size_t elites)
        : neighbors_(neighbors), elites_(elites) {}

    Span<const Index> select(const Pool& pool, Metric& metric, Random& /*random*/) override {
        order_ = sorter_.order(pool.costs);
        by_cost_.resize(pool.size());
        std::iota(by_cost_.begin(), by_cost_.end(), Index{0});
        by_diversity_ = by_cost_;
        diversity_.resize(pool.size());
        diversity_rank_.resize(pool.size());
        nearest_.resize(pool.size() * neighbors_);
        for (const Index candidate : by_cost_) measure(candidate, metric);
        std::sort(by_diversity_.begin(), by_diversity_.end(), MoreDiverse{diversity_});
        while (by_cost_.size() > pool.parents) remove(worst(), metric);
        for (Index& survivor : by_cost_) survivor = order_[survivor];
        return by_cost_;
    }

private:
    struct MoreDiverse {
        Span<const double> diversity;
        bool operator()(Index first, Index second) const noexcept {
            return diversity[first] > diversity[second] ||
                   (diversity[first] == diversity[second] && first < second);
        }
    };

    Span<Index> nearest(Index candidate) noexcept {
        return {nearest_.data() + candidate * neighbors_, neighbors_};
    }

    /// All have equally many neighbours, so the sum of distances ranks them as the mean does.
    void measure(Index candidate, Metric& metric) {
        allow_interruption();
        const Span<Index> listed = nearest(candidate);
        std::fill(listed.begin(), listed.end(), candidate);
        distances_.assign(neighbors_, infinity);
        for (const Index other : by_cost_) {
            if (other == candidate) continue;
            const double distance = metric.distance(order_[candidate], order_[other]);
            if (distance >= distances_.back()) continue;
            std::size_t place = neighbors_ - 1;
            for (; place > 0 && distance < distances_[place - 1]; --place) {
                distances_[place] = distances_[place - 1];
                listed[place] = listed[place - 1];
            }
            distances_[place] = distance;
            listed[place] = other;
        }
        distances_.resize(std::min(neighbors_, by_cost_.size() - 1));
        diversity_[candidate] = std::accumulate(distances_.begin(), distances_.end(), 0.0);
    }

    Index worst() {
        const std::size_t left = by_cost_.size();
        for (Index rank = 0; rank < left; ++rank) diversity_rank_[by_diversity_[rank]] = rank;
        Index found = 0;
        std::size_t highest = 0;
        for (std::size_t rank = 0; rank < left; ++rank) {
            // The biased fitness times `left`, which is a whole number.
            const std::size_t biased =
                left * rank + (left - std::min(elites_, left)) * diversity_rank_[by_cost_[rank]];
            if (biased < highest) continue;
            highest = biased;
            found = by_cost_[rank];
        }
        return found;
    }

    void remove(Index removed, Metric& metric) {
        by_cost_.erase(std::find(by_cost_.begin(), by_cost_.end(), removed));
        by_diversity_.erase(by_diversity_.begin() + diversity_rank_[removed]);
        for (const Index candidate : by_cost_) {
            const Span<Index> listed = nearest(candidate);
            if (std::find(listed.begin(), listed.end(), removed) == listed.end()) continue;
            by_diversity_.erase(std::find(by_diversity_.begin(), by_diversity_.end(), candidate));
            measure(candidate, metric);
            by_diversity_.insert(std::lower_bound(by_diversity_.begin(), by_diversity_.end(),
                                                  candidate, MoreDiverse{diversity_}),
                                 candidate);
        }
    }

    std::size_t neighbors_;
    std::size_t elites_;
    Sorter sorter_;
    Span<const Index> order_;
    std::vector<Index> by_cost_;
    std::vector<Index> by_diversity_;
    std::vector<Index> diversity_rank_;
    std::vector<Index> nearest_;
    std::vector<double> diversity_;
    std::vector<double> distances_;
};

}  // namespace

std::unique_ptr<Replacement> make_bnp() { return std::make_unique<BnpReplacement>(); }

std::unique_ptr<Replacement> make_rmddc() { return std::make_unique<RmddcReplacement>(); }

std::unique_ptr<Replacement> make_clearing(double radius, std::size_t capacity) {
    return std::make_unique<ClearingReplacement>(radius, capacity);
}

std::unique_ptr<Replacement> make_hgsadc(std::size_t neighbors, std::size_t elites) {
    return std::make_unique<HgsadcReplacement>(neighbors, elites);
}

}  // namespace evodiv
