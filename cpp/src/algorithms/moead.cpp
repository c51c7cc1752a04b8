#include "evodiv/algorithms/moead.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "evodiv/algorithms/population_search.hpp"
#include "evodiv/indicators/distance_table.hpp"
#include "evodiv/indicators/dominance_table.hpp"
#include "evodiv/indicators/running_scaler.hpp"
#include "evodiv/indicators/weights.hpp"

namespace evodiv {
namespace {

/// Works in rounds, each a list of subproblems that get one child.
class MoeadSearch : public PopulationSearch {
public:
    MoeadSearch(const DecompositionSettings& settings, const Task& task)
        : PopulationSearch(task, settings.population),
          subproblems_(uniform_weights(size_, task.n_obj), settings.scalarization,
                       std::min(settings.neighbors, size_)),
          scaling_(task.n_obj, settings.normalize),
          everyone_(size_),
          settings_(settings),
          local_(settings.batch, 0),
          served_(settings.batch, 0),
          pair_(task.empty_population()) {
        std::iota(everyone_.begin(), everyone_.end(), Index{0});
    }

protected:
    virtual void plan_round(std::vector<Index>& round) {
        round = everyone_;
        random_.shuffle<Index>(round);
    }

    void initialize() override {
        scaling_.observe(population_.costs);
        rescale();
    }

    void serialize_rest(StateArchive& archive) override {
        scaling_.serialize_with_nadir(archive);
        archive.indices(round_, size_, size_);
        archive.indices(served_, settings_.batch, size_);
        archive.indices(local_, settings_.batch, 2);
        archive.require(served_.size() == settings_.batch && local_.size() == settings_.batch);
        archive.count(since_rescaling_, 0, size_);
        scaling_.scaler().apply(population_.costs, scaled_);
    }

    Subproblems subproblems_;
    RunningScaler scaling_;
    Matrix scaled_;
    std::vector<Index> everyone_;

private:
    [[nodiscard]] std::size_t offspring() const override { return settings_.batch; }

    [[nodiscard]] Span<const Index> scope(std::size_t child) const {
        return local_[child] != 0 ? subproblems_.neighborhood(served_[child])
                                  : Span<const Index>(everyone_);
    }

    void vary(Population& children, double progress) override {
        children.resize(settings_.batch);
        for (std::size_t child = 0; child < children.size(); ++child) {
            if (round_.empty()) plan_round(round_);
            served_[child] = round_.back();
            round_.pop_back();
            local_[child] = random_.chance(settings_.neighbor_probability) ? 1 : 0;
            recombine(child, children, progress);
        }
        settings_.variation.mutation().mutate(children.variables, task_.bounds, progress, random_);
    }

    void recombine(std::size_t child, Population& children, double progress) {
        const Span<const Index> mates = scope(child);
        const Index first = random_.below(mates.size());
        const std::array<Index, 2> parents{mates[first],
                                           mates[random_.below_except(mates.size(), first)]};
        if (settings_.recombination == Recombination::differential) {
            settings_.difference.make_trial(
                population_.variables, {served_[child], served_[child], parents[0], parents[1]},
                children.variables.row(child), task_.bounds, random_);
            return;
        }
        pair_.assign(population_, parents);
        settings_.variation.crossover().cross(pair_.variables, task_.bounds, progress, random_);
        children.replace(child, pair_, 0);
    }

    void replace(const Population& children, double /*progress*/) override {
        if (scaling_.observe(children.costs)) scaling_.scaler().apply(population_.costs, scaled_);
        scaling_.scaler().apply(children.costs, scaled_children_);
        for (std::size_t child = 0; child < children.size(); ++child) offer(children, child);
        since_rescaling_ += children.size();
        if (since_rescaling_ >= size_) rescale();
    }

    /// The published method tries the members in random order. Drawing among those that the child
    /// beats is equivalent, and needs far fewer random numbers.
    void offer(const Population& children, std::size_t child) {
        const Span<const double> point = scaled_children_.row(child);
        beaten_.clear();
        for (const Index member : scope(child)) {
            if (subproblems_.value(member, point) <
                subproblems_.value(member, scaled_.row(member))) {
                beaten_.push_back(member);
            }
        }
        const std::size_t most = settings_.replacements.value_or(size_);
        if (beaten_.size() > most) {
            random_.shuffle<Index>(beaten_);
            beaten_.resize(most);
        }
        for (const Index member : beaten_) {
            population_.replace(member, children, child);
            std::copy(point.begin(), point.end(), scaled_.row(member).begin());
        }
    }

    void rescale() {
        since_rescaling_ = 0;
        if (settings_.normalize) {
            table_.build(population_.costs);
            scaling_.fit(population_.costs, table_.first_front());
        }
        scaling_.scaler().apply(population_.costs, scaled_);
    }

    DecompositionSettings settings_;
    /// What is left of the round.
    std::vector<Index> round_;
    /// For each child under way: whether it stays within the neighbourhood, and of which member.
    std::vector<Index> local_;
    std::vector<Index> served_;
    std::size_t since_rescaling_ = 0;
    std::vector<Index> beaten_;
    Population pair_;
    Matrix scaled_children_;
    DominanceTable table_;
};

class MoeadDraSearch final : public MoeadSearch {
public:
    MoeadDraSearch(const MoeadDra& settings, const Task& task)
        : MoeadSearch(settings.decomposition, task),
          tournament_(settings.tournament),
          period_(settings.utility_period),
          utilities_(size_, 1.0) {}

private:
    void initialize() override {
        MoeadSearch::initialize();
        former_costs_ = population_.costs;
    }

    void plan_round(std::vector<Index>& round) override {
        if (rounds_ == period_) update_utilities();
        ++rounds_;
        // The first weight vectors are the axes. The winners of the tournaments are moved up behind
        // them.
        const std::size_t axes = size_ >= task_.n_obj ? task_.n_obj : 0;
        const std::size_t places = std::min(std::max(size_ / 5, axes + 1), size_);
        round = everyone_;
        for (std::size_t place = axes; place < places; ++place) {
            std::size_t winner = place + random_.below(size_ - place);
            for (std::size_t entry = 1; entry < tournament_; ++entry) {
                const std::size_t other = place + random_.below(size_ - place);
                if (utilities_[round[other]] > utilities_[round[winner]]) winner = other;
            }
            std::swap(round[place], round[winner]);
        }
        round.resize(places);
    }

    void update_utilities() {
        constexpr double notable_gain = 0.001;
        scaling_.scaler().apply(former_costs_, former_scaled_);
        for (std::size_t member = 0; member < size_; ++member) {
            const double former = subproblems_.value(member, former_scaled_.row(member));
            const double fall = former - subproblems_.value(member, scaled_.row(member));
            const double gain = fall > 0.0 && former > 0.0 ? fall / former : 0.0;
            utilities_[member] = gain > notable_gain
                                     ? 1.0
                                     : (0.95 + 0.05 * gain / notable_gain) * utilities_[member];
        }
        former_costs_ = population_.costs;
        rounds_ = 0;
    }

    void serialize_rest(StateArchive& archive) override {
        MoeadSearch::serialize_rest(archive);
        if (archive.loading()) former_costs_ = population_.costs;
        archive.reals(former_costs_.values(), -invalid_cost, invalid_cost);
        archive.reals(utilities_, 0.0, 1.0);
        archive.count(rounds_, 0, period_);
    }

    std::size_t tournament_;
    std::size_t period_;
    std::size_t rounds_ = 0;
    std::vector<double> utilities_;
    /// The members' costs at the latest update of the utilities.
    Matrix former_costs_;
    Matrix former_scaled_;
};

}  // namespace

void DecompositionSettings::bind(OptionBinder& binder) {
    binder.count("population", population, 2, max_pairwise_population);
    binder.count("neighbors", neighbors, 2, max_pairwise_population);
    binder.real("neighbor_probability", neighbor_probability, 0.0, 1.0);
    binder.count("replacements", replacements, 1, max_pairwise_population);
    binder.choice("recombination", recombination, {"sbx", "de"});
    binder.choice("scalarization", scalarization, {"tchebycheff", "asf", "pbi"});
    variation.bind(binder);
    difference.bind(binder);
    binder.count("batch", batch, 1, max_pairwise_population);
    binder.flag("normalize", normalize);
}

std::unique_ptr<Search> Moead::start(const Task& task) const {
    return std::make_unique<MoeadSearch>(decomposition, task);
}

std::unique_ptr<Search> MoeadDe::start(const Task& task) const {
    return std::make_unique<MoeadSearch>(decomposition, task);
}

std::unique_ptr<Search> MoeadDra::start(const Task& task) const {
    return std::make_unique<MoeadDraSearch>(*this, task);
}

void MoeadDra::bind(OptionBinder& binder) {
    decomposition.bind(binder);
    binder.count("tournament", tournament, 1, max_pairwise_population);
    binder.count("utility_period", utility_period, 1, 1'000'000);
}

}  // namespace evodiv
