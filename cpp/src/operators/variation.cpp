#include "evodiv/operators/variation.hpp"

namespace evodiv {
namespace {

constexpr double max_distribution_index = 1e4;

}  // namespace

void Variation::bind(OptionBinder& binder) {
    bind_crossover(binder, sbx);
    bind_mutation(binder, polynomial);
}

void bind_crossover(OptionBinder& binder, Sbx& sbx) {
    binder.real("crossover_probability", sbx.probability, 0.0, 1.0);
    binder.real("crossover_eta", sbx.eta, 0.0, max_distribution_index);
    binder.count("sbx_case", sbx.dynamic_case, 1, 5);
    binder.choice("sbx_form", sbx.form, {"aligned", "jmetal", "per-variable"});
}

void bind_mutation(OptionBinder& binder, PolynomialMutation& mutation) {
    binder.real("mutation_rate", mutation.rate, 0.0, 1.0);
    binder.real("mutation_eta", mutation.eta, 0.0, max_distribution_index);
}

}  // namespace evodiv
