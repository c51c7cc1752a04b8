#include "evodiv/algorithms/gedea.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <tuple>
#include <utility>

#include "evodiv/algorithms/population_search.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/replacement/crowded_fronts.hpp"
#include "evodiv/replacement/gedem.hpp"

namespace evodiv {
namespace {

/// Draws anew each child that repeats a parent or an earlier child.
void replace_clones(MatrixView parents, MatrixRef children, const Bounds& bounds, Random& random) {
    for (std::size_t child = 0; child < children.rows(); ++child) {
        const Span<double> values = children.row(child);
        const auto occurs_in = [&](MatrixView others) {
            for (std::size_t row = 0; row < others.rows(); ++row) {
                if (std::equal(values.begin(), values.end(), others.row(row).begin())) return true;
            }
            return false;
        };
        if (!occurs_in(parents) && !occurs_in(children.slice(0, child))) continue;
        for (std::size_t variable = 0; variable < values.size(); ++variable) {
            values[variable] = random.uniform(bounds.lower()[variable], bounds.upper()[variable]);
        }
    }
}

class GedeaSearch final : public PopulationSearch {
public:
    GedeaSearch(const Gedea& settings, const Task& task)
        : PopulationSearch(task, settings.population),
          variation_(settings.variation),
          gedem_(task.bounds) {}

private:
    void vary(Population& children, double progress) override {
        const auto choose = [&] { return random_.below(size_); };
        variation_.breed(population_.variables, choose, size_, children, task_.bounds, progress,
                         random_);
        replace_clones(population_.variables, children.variables, task_.bounds, random_);
    }

    void replace(const Population& children, double /*progress*/) override {
        merge(children);
        population_.assign(pool_, gedem_.select(pool_.variables, pool_.costs, size_));
    }

    Variation variation_;
    Gedem gedem_;
};

/// The population is kept from best to worst, so a tournament compares positions.
class GedeaIISearch final : public PopulationSearch {
public:
    GedeaIISearch(const GedeaII& settings, const Task& task)
        : PopulationSearch(task, settings.population),
          settings_(settings),
          gedem_(task.bounds),
          magnitudes_(task.n_obj, 0.0),
          pair_(task.empty_population()) {}

private:
    void initialize() override {
        pool_.assign(population_);
        survive(0.0);
    }

    void vary(Population& children, double progress) override {
        const std::size_t fastest = fastest_falling();
        const auto choose = [&] { return binary_tournament(size_, random_, std::less<>()); };
        // The pull toward the origin would hinder the search for a first feasible point.
        const bool feasible = is_feasible(population_.costs(0, 0));
        children.resize(size_);
        for (std::size_t child = 0; child < size_; ++child) {
            std::array<Index, 2> parents{choose(), choose()};
            const bool by_simplex = feasible && (progress <= 0.5 || random_.coin());
            const std::size_t judge = task_.n_obj == 2 ? fastest : random_.below(task_.n_obj);
            if (by_simplex &&
                population_.costs(parents[1], judge) < population_.costs(parents[0], judge)) {
                std::swap(parents[0], parents[1]);
            }
            pair_.assign(population_, parents);
            const Crossover& crossover =
                by_simplex ? static_cast<const Crossover&>(settings_.simplex) : settings_.sbx;
            crossover.cross(pair_.variables, task_.bounds, progress, random_);
            children.replace(child, pair_, 0);
        }
        settings_.mutation.shrink(progress);
        settings_.mutation.mutate(children.variables, task_.bounds, progress, random_);
        replace_clones(population_.variables, children.variables, task_.bounds, random_);
    }

    /// The objective whose mean magnitude has fallen by the greatest share since the last call.
    std::size_t fastest_falling() {
        std::size_t fastest = 0;
        double greatest = -infinity;
        for (std::size_t objective = 0; objective < task_.n_obj; ++objective) {
            double sum = 0.0;
            for (std::size_t member = 0; member < size_; ++member) {
                const double cost = population_.costs(member, objective);
                sum += is_ordinary(cost) ? std::abs(cost) : 0.0;
            }
            const double former = std::exchange(magnitudes_[objective], sum);
            const double fall = former > 0.0 ? 1.0 - sum / former : 0.0;
            if (fall <= greatest) continue;
            greatest = fall;
            fastest = objective;
        }
        return fastest;
    }

    void replace(const Population& children, double progress) override {
        merge(children);
        survive(progress);
    }

    void survive(double progress) {
        if (progress <= 0.75) {
            population_.assign(pool_, gedem_.select(pool_.variables, pool_.costs, size_));
            return;
        }
        const Span<const Index> survivors = fronts_.select(pool_.costs, size_);
        order_.assign(survivors.begin(), survivors.end());
        std::sort(order_.begin(), order_.end(), [&](Index one, Index other) {
            return std::tie(fronts_.ranks()[one], fronts_.crowding()[other], one) <
                   std::tie(fronts_.ranks()[other], fronts_.crowding()[one], other);
        });
        population_.assign(pool_, order_);
    }

    void serialize_rest(StateArchive& archive) override {
        archive.real(settings_.mutation.spread, 0.0, infinity);
        archive.reals(magnitudes_, 0.0, infinity);
    }

    GedeaII settings_;
    Gedem gedem_;
    CrowdedFronts fronts_;
    std::vector<double> magnitudes_;
    std::vector<Index> order_;
    Population pair_;
};

}  // namespace

std::unique_ptr<Search> Gedea::start(const Task& task) const {
    return std::make_unique<GedeaSearch>(*this, task);
}

void Gedea::bind(OptionBinder& binder) {
    binder.count("population", population, 2, max_pairwise_population);
    variation.bind(binder);
}

std::unique_ptr<Search> GedeaII::start(const Task& task) const {
    return std::make_unique<GedeaIISearch>(*this, task);
}

void GedeaII::bind(OptionBinder& binder) {
    binder.count("population", population, 2, max_pairwise_population);
    binder.real("simplex_divisor", simplex.divisor, 1.0, 100.0);
    binder.choice("simplex_origin", simplex.origin, {"zero", "center"});
    bind_crossover(binder, sbx);
    binder.real("mutation_share", mutation.share, 0.0, 1.0);
}

}  // namespace evodiv
