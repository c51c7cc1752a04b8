#include "evodiv/algorithms/umoeas.hpp"

#include <algorithm>

#include "evodiv/operators/differential.hpp"
#include "multi_operator_search.hpp"
#include "united_search.hpp"

namespace evodiv {
namespace {

class UmoeasEvolution final : public MultiOperatorSearch {
public:
    UmoeasEvolution(const ShadeSettings& settings, const Task& task)
        : MultiOperatorSearch(task, settings, mutations, {0.5, 0.5}) {}

private:
    enum Mutation : Index { with_archive, without_archive, weighted, mutations };

    void vary(MatrixRef trials, double /*progress*/) override {
        for (Index target = 0; target < trials.rows(); ++target) {
            const Span<const double> centres = history_.centres(random_.below(history_.slots()));
            const Span<double> used = history_.used(target);
            // Unlike in L-SHADE, a negative rate is not clipped to 0.
            used[crossover_rate] =
                centres[crossover_rate] == SuccessHistory::terminal
                    ? 0.0
                    : std::min(random_.normal(centres[crossover_rate], 0.1), 1.0);
            used[scale_factor] = positive_cauchy(random_, centres[scale_factor], 0.1);
            make_trial(target, used[scale_factor], used[crossover_rate], trials.row(target));
        }
    }

    void make_trial(Index target, double factor, double rate, Span<double> trial) {
        const Index mutation = draw_mutation();
        const Partners partners = draw_partners(target);
        const double share = mutation == weighted ? 0.5 : settings_.best_share;
        const double* const best = donor(order()[random_.below(leaders(share))]);
        const double* const own = donor(target);
        const double* const plus = partners.first;
        const double* const minus = mutation == with_archive ? partners.archived : partners.third;
        binomial_crossover(population_.variables.row(target), trial, rate, task_.bounds, random_,
                           [=](Index j) {
                               if (mutation == weighted)
                                   return factor * plus[j] + best[j] - minus[j];
                               return own[j] + factor * (best[j] - own[j] + plus[j] - minus[j]);
                           });
    }
};

}  // namespace

std::unique_ptr<Search> UmoeasII::start(const Task& task) const {
    return std::make_unique<UnitedSearch>(united, task,
                                          std::make_unique<UmoeasEvolution>(united.shade, task),
                                          UnitedSearch::usual_rates(task));
}

}  // namespace evodiv
