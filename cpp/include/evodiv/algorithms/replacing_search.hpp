#pragma once

#include <memory>

#include "evodiv/algorithms/population_search.hpp"
#include "evodiv/replacement/replacement.hpp"
#include "evodiv/replacement/running_threshold.hpp"

namespace evodiv {

/// The base class of searches for one objective that work with any replacement. Child i descends
/// from member i, which matters to the strategies that compare a child with its parent.
class ReplacingSearch : public PopulationSearch {
protected:
    ReplacingSearch(const Task& task, std::size_t size, const ReplacementSettings& replacement,
                    const ThresholdSchedule& schedule)
        : PopulationSearch(task, size),
          schedule_(replacement.uses_threshold() ? schedule : ThresholdSchedule{0.0}, task, size),
          in_place_(!replacement.custom && replacement.strategy == Strategy::pairwise),
          replacement_(replacement.make()),
          metric_(task.bounds) {}

    /// Makes as many children as there are members.
    virtual void breed(Population& children, double progress) = 0;
    void serialize_rest(StateArchive& archive) override { schedule_.serialize(archive); }

private:
    void vary(Population& children, double progress) final {
        threshold_ = schedule_.at(progress);
        breed(children, progress);
    }

    void replace(const Population& children, double progress) final {
        if (in_place_) {
            for (std::size_t slot = 0; slot < size_; ++slot) {
                if (children.costs(slot, 0) <= population_.costs(slot, 0)) {
                    population_.replace(slot, children, slot);
                }
            }
            return;
        }
        merge(children);
        metric_.reset(pool_.variables);
        const Pool pool{pool_.costs.values(), size_, threshold_};
        const Span<const Index> survivors = replacement_->select(pool, metric_, random_);
        population_.assign(pool_, survivors);
        schedule_.record(survivors, size_, progress);
    }

    RunningThreshold schedule_;
    /// Pairwise replacement needs no pool, and copying one would cost more than all the rest.
    bool in_place_;
    std::unique_ptr<Replacement> replacement_;
    EuclideanMetric metric_;
};

}  // namespace evodiv
