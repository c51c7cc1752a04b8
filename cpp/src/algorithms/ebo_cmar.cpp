#include <algorithm>
#include <cmath>
#include <numeric>

#include "evodiv/algorithms/umoeas.hpp"
#include "evodiv/operators/differential.hpp"
#include "multi_operator_search.hpp"
#include "sinusoid.hpp"
#include "united_search.hpp"

namespace evodiv {
namespace {

/// The bounded, bell-shaped number that this algorithm uses in place of a normal one.
double arcsine_difference(Random& random) noexcept {
    const double first = std::asin(random.uniform());
    return std::sqrt(pi) * (first - std::asin(random.uniform()));
}

class ButterflyEvolution final : public MultiOperatorSearch {
public:
    ButterflyEvolution(const ShadeSettings& settings, const Task& task)
        : MultiOperatorSearch(task, settings, mutations, {0.7, 0.5, 0.5, 0.1}),
          rates_(task.n_var()) {}

    void serialize(StateArchive& archive) override {
        MultiOperatorSearch::serialize(archive);
        archive.word(generation_);
    }

private:
    enum Mutation : Index { criss_cross, towards_best, mutations };
    static constexpr std::size_t frequency = 2;
    /// How fast the crossover rate falls away from a random variable.
    static constexpr std::size_t decay = 3;

    void vary(MatrixRef trials, double progress) override {
        const Sinusoid sinusoid([](double angle) { return std::tan(angle); }, ++generation_,
                                kept_share(), progress, random_);
        for (Index target = 0; target < trials.rows(); ++target) {
            const Span<const double> centres = history_.centres(random_.below(history_.slots()));
            const Span<double> used = history_.used(target);
            const double rate = centres[crossover_rate] + 0.1 * arcsine_difference(random_);
            used[crossover_rate] = std::clamp(rate, 0.0, 1.0);
            used[decay] = std::clamp(centres[decay] + 0.05 * arcsine_difference(random_), 0.0, 0.5);
            used[frequency] = positive_cauchy(random_, centres[frequency], 0.1);
            used[scale_factor] = progress <= 0.5
                                     ? sinusoid.factor(used[frequency])
                                     : positive_cauchy(random_, centres[scale_factor], 0.1);
            make_trial(target, used, trials.row(target));
        }
    }

    void make_trial(Index target, Span<const double> used, Span<double> trial) {
        const bool crossing = draw_mutation() == criss_cross;
        const Partners partners = draw_partners(target);
        const double* const own = donor(target);
        const double* const goal = crossing ? partners.first : donor(draw_leader());
        const double* const plus = crossing ? partners.third : partners.first;
        const double* const minus = crossing ? partners.archived : partners.third;
        lay_out_rates(used[crossover_rate], used[decay]);
        const std::size_t forced = random_.below(trial.size());
        std::size_t offset = random_.below(trial.size());
        for (std::size_t j = 0; j < trial.size(); ++j) {
            const double mutant =
                own[j] + used[scale_factor] * (goal[j] - own[j] + plus[j] - minus[j]);
            const double repaired = midpoint_repair(mutant, own[j], task_.bounds, j);
            trial[j] = random_.chance(rates_[offset]) || j == forced ? repaired : own[j];
            offset = offset + 1 == trial.size() ? 0 : offset + 1;
        }
    }

    void lay_out_rates(double rate, double fall) noexcept {
        const double factor = std::exp(-fall / static_cast<double>(rates_.size()));
        for (std::size_t offset = 0; 2 * offset < rates_.size(); ++offset, rate *= factor) {
            rates_[offset] = rates_[rates_.size() - 1 - offset] = rate;
        }
    }

    /// The winner of a tournament among n distinct members, for n variables, drawn directly by its
    /// rank. With fewer than 2 n members it is a random one of the best, as in L-SHADE.
    Index draw_leader() noexcept {
        const std::size_t size = population_.size();
        const std::size_t drawn = task_.n_var();
        if (size < 2 * drawn) return order()[random_.below(leaders(settings_.best_share))];
        const double luck = random_.uniform();
        double none_so_far = 1.0;
        for (std::size_t rank = 0;; ++rank) {
            none_so_far *=
                static_cast<double>(size - rank - drawn) / static_cast<double>(size - rank);
            if (none_so_far <= luck) return order()[rank];
        }
    }

    /// The published program writes these two memories one slot later than the others.
    void adapt() override {
        ShadeSearch::adapt();
        for (const std::size_t parameter : {frequency, decay}) {
            history_.store(parameter, history_.mean(parameter).value_or(0.0));
        }
    }

    std::uint64_t generation_ = 0;
    std::vector<double> rates_;
};

/// EBOwithCMAR's variant of CMA-ES, which goes without two of the safeguards of UMOEAs-II.
CovarianceRates retreat_rates(const Task& task) {
    CovarianceRates rates = UnitedSearch::usual_rates(task);
    rates.compensate_stall = false;
    rates.escape_rounding = false;
    return rates;
}

class RetreatSearch final : public UnitedSearch {
public:
    RetreatSearch(const UnitedSettings& settings, const Task& task)
        : UnitedSearch(settings, task, std::make_unique<ButterflyEvolution>(settings.shade, task),
                       retreat_rates(task)),
          weights_(usual_rates(task).weights) {}

private:
    void draw_deviates(Span<double> deviates, Random& random) override {
        const bool as_difference = random.coin();
        for (double& deviate : deviates) {
            deviate = as_difference ? arcsine_difference(random)
                                    : std::sqrt(pi) * std::asin(random.uniform(-1.0, 1.0));
        }
    }

    /// The weights are proportional to the costs, as published. If the costs are not positive, or
    /// are huge, the weights are equal.
    Span<const double> weigh(Span<const double> costs) override {
        const double total = std::accumulate(costs.begin(), costs.begin() + weights_.size(), 0.0);
        const bool usable = costs[0] > 0.0 && total <= 1e25;
        for (std::size_t rank = 0; rank < weights_.size(); ++rank) {
            weights_[rank] =
                usable ? costs[rank] / total : 1 / static_cast<double>(weights_.size());
        }
        return weights_;
    }

    std::vector<double> weights_;
};

}  // namespace

std::unique_ptr<Search> EboCmar::start(const Task& task) const {
    return std::make_unique<RetreatSearch>(united, task);
}

}  // namespace evodiv
