#pragma once

#include <cstddef>
#include <utility>

#include "evodiv/core/search.hpp"

namespace evodiv {

/// The base class of searches whose population has a constant size and starts uniformly at random.
///
/// To keep asynchronous workers busy, a subclass overrides `observes` and `vary_few`. Results from
/// outside the batches then go to `replace_by_arrivals` a few at a time, so the population may
/// change between `vary` and `replace`. Such a subclass makes as many children as it has members.
class PopulationSearch : public Search {
public:
    void propose(Population& batch, double progress) final;
    void accept(const Population& batch, double progress) final;
    void observe(const Population& points, double progress) override;
    void propose_more(Population& extra, double progress) override;

    [[nodiscard]] const Population& population() const final { return population_; }
    [[nodiscard]] const Population& solutions() const override {
        return with_arrivals(population_);
    }
    [[nodiscard]] double threshold() const final { return threshold_; }

    [[nodiscard]] bool expects(std::size_t batch_size) const final {
        return batch_size == (started() ? offspring() : size_);
    }

    void serialize(StateArchive& archive) final;

protected:
    PopulationSearch(Task task, std::size_t size);

    /// Called once, when the first population has its costs.
    virtual void initialize() {}
    /// Makes `offspring()` children.
    virtual void vary(Population& children, double progress) = 0;
    virtual void replace(const Population& children, double progress) = 0;
    [[nodiscard]] virtual std::size_t offspring() const { return size_; }
    /// Saves or restores the subclass's own state. It is called only once there is a population.
    virtual void serialize_rest(StateArchive& /*archive*/) {}

    /// Fills every row of `children`, for idle workers.
    virtual void vary_few(Population& children, double /*progress*/) { children.resize(0); }
    /// Lets `arrivals` compete with the members. There is at least one arrival, and there are no
    /// more arrivals than members.
    virtual void replace_by_arrivals(const Population& arrivals, double progress) {
        replace(arrivals, progress);
    }

    /// Returns `members` with the observed points that still wait, so that the result includes
    /// them.
    [[nodiscard]] const Population& with_arrivals(const Population& members) const;

    /// Makes `pool_` the population followed by `children`.
    void merge(const Population& children) {
        pool_.assign(population_);
        pool_.append(children);
    }

    const Task task_;
    const std::size_t size_;
    Random random_;
    Population population_;
    /// Scratch space for replacement; it is not saved.
    Population pool_;
    double threshold_ = 0.0;

private:
    [[nodiscard]] bool started() const noexcept { return population_.size() != 0; }
    /// Takes in all waiting arrivals. If there is no population yet, the first of them become it.
    void drain_arrivals(double progress);

    /// Observed points that have not yet competed with the members.
    Population arrivals_;
    Population arriving_;
    mutable Population shown_;
};

}  // namespace evodiv
