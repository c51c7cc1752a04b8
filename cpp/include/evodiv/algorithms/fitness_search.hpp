#pragma once

#include <utility>
#include <vector>

#include "evodiv/algorithms/population_search.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/operators/variation.hpp"

namespace evodiv {

/// A generational search whose replacement also gives each survivor a fitness for mating. The
/// replacement must have these methods:
///
///     Span<const Index> Replacement::select(MatrixView costs, std::size_t count);
///     Span<const double> Replacement::fitness() const;  // of each row; smaller is better
template <class Replacement>
class FitnessSearch final : public PopulationSearch {
public:
    FitnessSearch(const Task& task, std::size_t size, Variation variation, Replacement replacement)
        : PopulationSearch(task, size),
          variation_(std::move(variation)),
          replacement_(std::move(replacement)),
          fitness_(size) {}

private:
    void initialize() override {
        pool_.assign(population_);
        survive();
    }

    void vary(Population& children, double progress) override {
        const auto better = [&](Index one, Index other) { return fitness_[one] < fitness_[other]; };
        const auto choose = [&] { return binary_tournament(size_, random_, better); };
        variation_.breed(population_.variables, choose, size_, children, task_.bounds, progress,
                         random_);
    }

    void replace(const Population& children, double /*progress*/) override {
        merge(children);
        survive();
    }

    void survive() {
        const Span<const Index> survivors = replacement_.select(pool_.costs, size_);
        population_.assign(pool_, survivors);
        for (std::size_t member = 0; member < size_; ++member) {
            fitness_[member] = replacement_.fitness()[survivors[member]];
        }
    }

    void serialize_rest(StateArchive& archive) override { archive.reals(fitness_); }

    Variation variation_;
    Replacement replacement_;
    std::vector<double> fitness_;
};

}  // namespace evodiv
