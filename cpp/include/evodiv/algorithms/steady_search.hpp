#pragma once

#include <utility>

#include "evodiv/algorithms/population_search.hpp"
#include "evodiv/core/interruption.hpp"

namespace evodiv {

/// The base class of steady-state searches. Members keep their slots in `pool_`, which has one slot
/// more than the population. Each child takes the vacant slot, and then one member leaves.
class SteadySearch : public PopulationSearch {
protected:
    /// @param batch Children that are made at a time. They still enter one by one.
    SteadySearch(Task task, std::size_t size, std::size_t batch)
        : PopulationSearch(std::move(task), size), batch_(batch), vacant_(last_slot()) {}

    /// Called once, when the pool is first filled or restored.
    virtual void survey_pool(bool restored) = 0;
    /// Returns the slot to vacate, now that `newcomer` is filled.
    virtual Index exchange(Index newcomer, double progress) = 0;
    virtual void serialize_extra(StateArchive& archive) = 0;

    [[nodiscard]] std::size_t offspring() const override { return batch_; }
    [[nodiscard]] Index vacant() const noexcept { return vacant_; }
    /// The population is the pool with its last slot moved into the vacant one.
    [[nodiscard]] Index slot_of(Index member) const noexcept {
        return member == vacant_ ? last_slot() : member;
    }

private:
    [[nodiscard]] Index last_slot() const noexcept { return static_cast<Index>(size_); }

    void initialize() final { fill_pool(false); }

    void fill_pool(bool restored) {
        pool_.assign(population_);
        pool_.append(population_, vacant_ == last_slot() ? 0 : vacant_);
        survey_pool(restored);
    }

    void replace(const Population& children, double progress) final {
        for (std::size_t child = 0; child < children.size(); ++child) {
            if (child % 8 == 7) allow_interruption();
            pool_.replace(vacant_, children, child);
            const Index filled = std::exchange(vacant_, exchange(vacant_, progress));
            if (filled == vacant_) continue;
            if (filled != last_slot()) population_.replace(filled, pool_, filled);
            if (vacant_ != last_slot()) population_.replace(vacant_, pool_, last_slot());
        }
    }

    void serialize_rest(StateArchive& archive) final {
        std::size_t vacant = vacant_;
        archive.count(vacant, 0, size_);
        vacant_ = static_cast<Index>(vacant);
        if (archive.loading()) fill_pool(true);
        serialize_extra(archive);
    }

    std::size_t batch_;
    Index vacant_;
};

}  // namespace evodiv
