#include "evodiv/algorithms/ga.hpp"

#include <numeric>

#include "evodiv/algorithms/replacing_search.hpp"
#include "evodiv/core/limits.hpp"

namespace evodiv {
namespace {

class GaSearch final : public ReplacingSearch {
public:
    GaSearch(const Ga& settings, const Task& task)
        : ReplacingSearch(task, settings.population, settings.replacement, settings.threshold),
          variation_(settings.variation),
          in_families_(settings.replacement.uses_lineage()),
          shuffled_(settings.population) {}

private:
    void breed(Population& children, double progress) override {
        if (in_families_) shuffle_members();
        std::size_t next = 0;
        const auto choose_parent = [&] {
            if (in_families_) return static_cast<Index>(next++ % size_);
            return binary_tournament(size_, random_, [&](Index first, Index second) {
                return population_.costs(first, 0) < population_.costs(second, 0);
            });
        };
        variation_.breed(population_.variables, choose_parent, size_, children, task_.bounds,
                         progress, random_);
    }

    void shuffle_members() {
        std::iota(shuffled_.begin(), shuffled_.end(), Index{0});
        random_.shuffle<Index>(shuffled_);
        pool_.assign(population_);
        population_.assign(pool_, shuffled_);
    }

    Variation variation_;
    bool in_families_;
    std::vector<Index> shuffled_;
};

}  // namespace

std::unique_ptr<Search> Ga::start(const Task& task) const {
    return std::make_unique<GaSearch>(*this, task);
}

void Ga::bind(OptionBinder& binder) {
    binder.count("population", population, 2, max_population);
    variation.bind(binder);
    replacement.bind(binder);
    threshold.bind(binder);
}

}  // namespace evodiv
