#include "evodiv/algorithms/cpdea.hpp"

#include <algorithm>

#include "evodiv/algorithms/steady_search.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/replacement/density_archive.hpp"
#include "evodiv/replacement/penalized_density.hpp"

namespace evodiv {
namespace {

class CpdeaSearch final : public SteadySearch {
public:
    CpdeaSearch(const Cpdea& settings, const Task& task)
        : SteadySearch(task, settings.population, settings.batch),
          variation_(settings.variation),
          neighbors_(std::min(settings.neighbors, size_)),
          density_(task.bounds, size_ + 1, neighbors_, settings.kernel_width, settings.normalize),
          archive_(task.bounds, task.n_obj, size_, neighbors_, settings.normalize),
          box_(task.bounds, !settings.normalize),
          pair_(task.empty_population()) {}

    [[nodiscard]] const Population& solutions() const override { return archive_.members(); }

private:
    void survey_pool(bool restored) override {
        for (Index slot = 0; slot <= size_; ++slot) density_.place(pool_, slot);
        for (Index slot = 0; slot < size_ && !restored; ++slot) archive_.offer(pool_, slot);
    }

    void vary(Population& children, double progress) override {
        // Mating needs densities, and those need a full pool.
        if (!measured_) return sample_uniformly(children, offspring(), task_.bounds, random_);
        children.resize(offspring());
        for (std::size_t child = 0; child < children.size(); ++child) {
            pair_.resize(0);
            if (progress > 0.5 && archive_.members().size() > neighbors_ && random_.coin()) {
                mate_in_archive();
            } else {
                mate_in_population();
            }
            variation_.crossover().cross(pair_.variables, task_.bounds, progress, random_);
            children.replace(child, pair_, 0);
        }
        variation_.mutation().mutate(children.variables, task_.bounds, progress, random_);
    }

    void mate_in_population() {
        const auto better = [&](Index one, Index other) {
            return density_.isolation()[slot_of(one)] > density_.isolation()[slot_of(other)];
        };
        pair_.append(population_, binary_tournament(size_, random_, better));
        pair_.append(population_, binary_tournament(size_, random_, better));
    }

    /// Mates the archive's sparsest member with one of its n nearest points in archive and
    /// population.
    void mate_in_archive() {
        const Population& members = archive_.members();
        const Index first = archive_.sparsest(random_);
        pair_.append(members, first);
        const Span<const double> archived = archive_.distances(first);
        squares_.assign(archived.begin(), archived.begin() + members.size());
        squares_[first] = infinity;
        for (std::size_t member = 0; member < size_; ++member) {
            squares_.push_back(box_.squared_distance(members.variables.row(first),
                                                     population_.variables.row(member)));
        }
        const Index place = random_.below(std::min(task_.n_var(), squares_.size() - 1));
        const std::size_t second = sorter_.order(squares_)[place];
        if (second < members.size()) {
            pair_.append(members, second);
        } else {
            pair_.append(population_, second - members.size());
        }
    }

    Index exchange(Index newcomer, double /*progress*/) override {
        measured_ = true;
        archive_.offer(pool_, newcomer);
        density_.place(pool_, newcomer);
        return density_.densest(pool_);
    }

    void serialize_extra(StateArchive& archive) override {
        archive.flag(measured_);
        archive.reals(density_.isolation());
        archive_.serialize(archive);
    }

    Variation variation_;
    std::size_t neighbors_;
    bool measured_ = false;
    PenalizedDensity density_;
    DensityArchive archive_;
    UnitBox box_;
    Population pair_;
    Sorter sorter_;
    std::vector<double> squares_;
};

}  // namespace

std::unique_ptr<Search> Cpdea::start(const Task& task) const {
    return std::make_unique<CpdeaSearch>(*this, task);
}

void Cpdea::bind(OptionBinder& binder) {
    binder.count("population", population, 2, max_pairwise_population);
    variation.bind(binder);
    binder.count("neighbors", neighbors, 1, max_pairwise_population);
    binder.real("kernel_width", kernel_width, 1e-6, 1e6);
    binder.count("batch", batch, 1, max_pairwise_population);
    binder.flag("normalize", normalize);
}

}  // namespace evodiv
