#pragma once

#include <vector>

#include "genes.hpp"

namespace evodiv::automatic {

/// A sum of terms, each of which counts where a point has all of its alleles. Two genes are
/// *linked* if they share a term.
class Polynomial {
public:
    struct Term {
        /// Of different genes, in rising order.
        Alleles alleles;
        double weight;
    };

    /// `genes` must outlive it.
    explicit Polynomial(const Genes& genes);

    /// @pre The term has an allele.
    void add(Term term);
    [[nodiscard]] const std::vector<Term>& terms() const noexcept { return terms_; }
    /// In rising order.
    [[nodiscard]] const std::vector<Index>& linked(Index gene) const { return links_[gene]; }
    /// Up to `most` alleles of genes that are all linked, chosen greedily by their number of terms.
    [[nodiscard]] Alleles busiest_clique(std::size_t most) const;
    /// @param point An allele for every gene, as below.
    [[nodiscard]] double at(const Alleles& point) const noexcept;

    /// Lowers the sum by simulated annealing. @return The work, in terms and moves visited.
    double anneal(Alleles& point, std::size_t sweeps, Random& random);
    /// Partition crossover (Tinós, Whitley and Chicano, 2015). The genes in which the two differ
    /// fall into groups without a link between them, and `child` takes each group that is no worse
    /// in `other`. So it ends at least as good as both.
    void recombine(Alleles& child, const Alleles& other);

private:
    void stand_at(const Alleles& point);
    /// @return The rise.
    double change(Alleles& point, Index allele);
    void toggle(Index allele, bool present);

    const Genes& genes_;
    std::vector<Term> terms_;
    /// For each allele, the terms that have it.
    std::vector<std::vector<Index>> holders_;
    std::vector<std::vector<Index>> links_;

    /// At the point of `stand_at`: the alleles that each term lacks, as their number and their sum;
    /// and for each allele the weight of the terms that lack no other.
    struct Lack {
        Index count;
        Index sum;
    };
    std::vector<Lack> lacks_;
    std::vector<double> effects_;
};

}  // namespace evodiv::automatic
