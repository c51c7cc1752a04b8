#pragma once

#include <cstddef>
#include <utility>

#include "evodiv/core/search.hpp"

namespace evodiv {

/// The frame of a search with a population of constant size that starts uniformly at random.
class PopulationSearch : public Search {
public:
    void propose(Population& batch, double progress) final {
        if (started()) {
            vary(batch, progress);
        } else {
            sample_uniformly(batch, size_, task_.bounds, random_);
        }
    }

    void accept(const Population& batch, double progress) final {
        if (started()) {
            replace(batch, progress);
        } else {
            population_.assign(batch);
            initialize();
        }
    }

    [[nodiscard]] const Population& population() const final { return population_; }
    [[nodiscard]] double threshold() const final { return threshold_; }

    [[nodiscard]] bool expects(std::size_t batch_size) const final {
        return batch_size == (started() ? offspring() : size_);
    }

    void serialize(StateArchive& archive) final {
        random_.serialize(archive);
        population_.serialize(archive, 0, size_);
        archive.require(!started() || population_.size() == size_);
        archive.real(threshold_, 0.0, 1.0);
        if (started()) serialize_rest(archive);
    }

protected:
    PopulationSearch(Task task, std::size_t size)
        : task_(std::move(task)),
          size_(size),
          random_(task_.seed),
          population_(task_.empty_population()),
          pool_(task_.empty_population()) {}

    /// Called once, when the first population has its costs.
    virtual void initialize() {}
    /// Makes `offspring()` children.
    virtual void vary(Population& children, double progress) = 0;
    virtual void replace(const Population& children, double progress) = 0;
    [[nodiscard]] virtual std::size_t offspring() const { return size_; }
    /// State beyond the generator and the population, once there is one.
    virtual void serialize_rest(StateArchive& /*archive*/) {}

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
};

}  // namespace evodiv
