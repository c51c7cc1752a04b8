#include "evodiv/replacement/replacement.hpp"

#include "evodiv/core/limits.hpp"
#include "strategies.hpp"

namespace evodiv {

const std::vector<std::string>& strategy_names() {
    static const std::vector<std::string> names{"pairwise",
                                                "bnp",
                                                "rmddc",
                                                "restricted-tournament",
                                                "hgsadc",
                                                "cd-rw",
                                                "clearing",
                                                "deterministic-crowding",
                                                "probabilistic-crowding",
                                                "generational"};
    return names;
}

std::unique_ptr<Replacement> ReplacementSettings::make() const {
    if (custom) return custom();
    switch (strategy) {
        case Strategy::bnp:
            return make_bnp();
        case Strategy::rmddc:
            return make_rmddc();
        case Strategy::restricted_tournament:
            return make_restricted_tournament(window);
        case Strategy::hgsadc:
            return make_hgsadc(neighbors, elites.value_or(3));
        case Strategy::cd_rw:
            return make_cd_rw();
        case Strategy::clearing:
            return make_clearing(niche_radius, niche_capacity);
        case Strategy::deterministic_crowding:
        case Strategy::probabilistic_crowding:
            return make_crowding(strategy == Strategy::probabilistic_crowding);
        case Strategy::generational:
            return make_generational(elites.value_or(1));
        case Strategy::pairwise:
            break;
    }
    return make_pairwise();
}

void ReplacementSettings::bind(OptionBinder& binder) {
    constexpr std::size_t max_neighbors = 1000;
    binder.choice("replacement", strategy, strategy_names());
    binder.count("window", window, 1, max_population);
    binder.count("neighbors", neighbors, 1, max_neighbors);
    binder.count("elites", elites, 0, max_population);
    binder.real("niche_radius", niche_radius, 0.0, max_bound);
    binder.count("niche_capacity", niche_capacity, 1, max_population);
}

}  // namespace evodiv
