#include "polynomial.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace evodiv::automatic {
namespace {

/// As shares of the mean change of a move from the start.
constexpr double first_temperature = 0.5;
constexpr double last_temperature = 0.08;
constexpr std::size_t greedy_sweeps = 3;
/// A rise of so many temperatures has no chance worth a random number.
constexpr double hopeless_rise = 12;

}  // namespace

Polynomial::Polynomial(const Genes& genes)
    : genes_(genes), holders_(genes.alleles()), links_(genes.size()) {}

void Polynomial::add(Term term) {
    for (const Index allele : term.alleles) {
        holders_[allele].push_back(static_cast<Index>(terms_.size()));
        std::vector<Index>& links = links_[genes_.gene_of(allele)];
        for (const Index other : term.alleles) {
            const Index gene = genes_.gene_of(other);
            const auto place = std::lower_bound(links.begin(), links.end(), gene);
            if (other != allele && (place == links.end() || *place != gene))
                links.insert(place, gene);
        }
    }
    terms_.push_back(std::move(term));
}

Alleles Polynomial::busiest_clique(std::size_t most) const {
    Alleles left(holders_.size());
    std::iota(left.begin(), left.end(), Index{0});
    Alleles clique;
    while (clique.size() < most && !left.empty()) {
        clique.push_back(*std::max_element(left.begin(), left.end(), [&](Index one, Index other) {
            return holders_[one].size() < holders_[other].size();
        }));
        const std::vector<Index>& near = links_[genes_.gene_of(clique.back())];
        const auto is_apart = [&](Index allele) {
            return holders_[allele].empty() ||
                   !std::binary_search(near.begin(), near.end(), genes_.gene_of(allele));
        };
        left.erase(std::remove_if(left.begin(), left.end(), is_apart), left.end());
    }
    return clique;
}

double Polynomial::at(const Alleles& point) const noexcept {
    const auto is_present = [&](Index allele) { return point[genes_.gene_of(allele)] == allele; };
    double sum = 0.0;
    for (const Index allele : point) {
        for (const Index holder : holders_[allele]) {
            const auto& [alleles, weight] = terms_[holder];
            if (alleles[0] == allele && std::all_of(alleles.begin(), alleles.end(), is_present))
                sum += weight;
        }
    }
    return sum;
}

void Polynomial::stand_at(const Alleles& point) {
    effects_.assign(genes_.alleles(), 0.0);
    lacks_.clear();
    for (const auto& [alleles, weight] : terms_) {
        lacks_.push_back({static_cast<Index>(alleles.size()),
                          std::accumulate(alleles.begin(), alleles.end(), Index{0})});
        if (alleles.size() == 1) effects_[alleles[0]] += weight;
    }
    for (const Index allele : point) toggle(allele, true);
}

void Polynomial::toggle(Index allele, bool present) {
    for (const Index holder : holders_[allele]) {
        Lack& lack = lacks_[holder];
        const Lack others = present ? Lack{lack.count - 1, lack.sum - allele} : lack;
        lack = present ? others : Lack{lack.count + 1, lack.sum + allele};
        if (others.count > 1) continue;
        const Term& term = terms_[holder];
        const double weight = present ? term.weight : -term.weight;
        if (others.count == 1) {
            effects_[others.sum] += weight;
            continue;
        }
        for (const Index other : term.alleles) effects_[other] += other == allele ? 0.0 : weight;
    }
}

double Polynomial::change(Alleles& point, Index allele) {
    const Index old = std::exchange(point[genes_.gene_of(allele)], allele);
    const double rise = effects_[allele] - effects_[old];
    toggle(old, false);
    toggle(allele, true);
    return rise;
}

double Polynomial::anneal(Alleles& point, std::size_t sweeps, Random& random) {
    stand_at(point);
    double temperature = 0.0;
    for (const Index allele : point)
        temperature += std::abs(effects_[genes_.any_other(allele, random)] - effects_[allele]);
    temperature *= first_temperature / genes_.size();
    const double cooling =
        std::pow(last_temperature / first_temperature, 1.0 / static_cast<double>(sweeps));
    std::size_t work = terms_.size();
    for (std::size_t sweep = 0; sweep < sweeps + greedy_sweeps; ++sweep) {
        temperature *= sweep < sweeps ? cooling : 0.0;
        work += genes_.alleles();
        for (Index allele = 0; allele < genes_.alleles(); ++allele) {
            const Index old = point[genes_.gene_of(allele)];
            const double rise = effects_[allele] - effects_[old];
            if (old == allele || rise > hopeless_rise * temperature) continue;
            // The heat bath's rule. Under Metropolis's, every tie would be taken in every sweep.
            const double odds = temperature > 0.0 ? std::exp(rise / temperature) : 0.0;
            if (random.uniform() * (1 + odds) >= 1.0) continue;
            change(point, allele);
            work += holders_[old].size() + holders_[allele].size();
        }
    }
    return static_cast<double>(work);
}

void Polynomial::recombine(Alleles& child, const Alleles& other) {
    stand_at(child);
    std::vector<char> seen(genes_.size());
    Alleles replaced;
    for (Index start = 0; start < genes_.size(); ++start) {
        double rise = 0.0;
        const auto take = [&](Index gene) {
            if (child[gene] == other[gene] || std::exchange(seen[gene], 1) != 0) return;
            replaced.push_back(child[gene]);
            rise += change(child, other[gene]);
        };
        replaced.clear();
        take(start);
        // NOLINTNEXTLINE(modernize-loop-convert): the group grows meanwhile.
        for (std::size_t member = 0; member < replaced.size(); ++member) {
            for (const Index gene : links_[genes_.gene_of(replaced[member])]) take(gene);
        }
        if (rise <= 0.0) continue;
        for (const Index allele : replaced) change(child, allele);
    }
}

}  // namespace evodiv::automatic
