// The method of `auto` for sums of terms that each involve a few choices or bits.
//
// Such a sum is a polynomial in the changes from a base point, and the weight of a term is what
// the terms within it leave unexplained at the point with just its changes (Heckendorn and Wright,
// 2004). A point that the terms so far predict wrongly is cut down, by bisection, to a few changes
// that hold another. The polynomial then stands in for the objective, at no cost in evaluations.

#include "../method.hpp"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <iterator>
#include <set>

#include "polynomial.hpp"

namespace evodiv::automatic {
namespace {

/// The test of the degree has between so many groups of genes, and no term has more genes.
constexpr std::size_t fewest_groups = 3;
constexpr std::size_t most_groups = 9;
constexpr std::size_t probes_in_a_batch = 64;
constexpr std::size_t bisections_in_a_batch = 8;

struct SmallerFirst {
    bool operator()(const Alleles& one, const Alleles& other) const noexcept {
        return one.size() != other.size() ? one.size() < other.size() : one < other;
    }
};
using Probes = std::set<Alleles, SmallerFirst>;

/// The search for a missing term in a point. With the `kept` changes, the first `wrong` of the
/// `rest` are predicted wrongly, and every number under `right` that was tried is predicted well.
struct Bisection {
    /// The number of the `rest` that is tried next.
    [[nodiscard]] std::size_t next() const noexcept {
        if (std::isnan(cost)) return wrong;
        return right == 0 ? 0 : (right + wrong - 1) / 2;
    }
    [[nodiscard]] Alleles changes(std::size_t count) const {
        Alleles all = kept;
        std::copy_n(rest.begin(), count, std::back_inserter(all));
        return all;
    }

    Alleles kept;
    Alleles rest;
    std::size_t right = 0;
    std::size_t wrong = 0;
    /// At `wrong`; NaN until the whole point is evaluated.
    double cost = not_measured;
};

class Linkage final : public Method {
public:
    explicit Linkage(Context& context)
        : context_(context),
          options_(context.options.linkage),
          genes_(context.task),
          polynomial_(genes_) {}

    [[nodiscard]] std::string_view name() const override { return "linkage"; }
    [[nodiscard]] bool finished() const override { return stage_ == finished_stage; }
    [[nodiscard]] bool informs() const override { return false; }

    void begin_slice() override {
        child_ = base_ = genes_.read(context_.best.variables.row(0));
        for (const Index allele : base_)
            grouped_.push_back(genes_.any_other(allele, context_.random));
        context_.random.shuffle(Span<Index>(grouped_));
        const double affordable = std::log2(options_.test_share * context_.budget);
        groups_ = static_cast<std::size_t>(std::clamp<double>(
            std::min<double>(affordable, genes_.size()), fewest_groups, most_groups));
    }

    void propose(Population& batch) override {
        if (stage_ == learning && waiting_.empty()) request_clique();
        if (stage_ == learning && waiting_.empty()) open_bisections();
        const std::vector<Alleles> wanted = wanted_changes();
        batch.resize(wanted.size());
        for (std::size_t row = 0; row < wanted.size(); ++row)
            genes_.write(changed(wanted[row]), batch.variables.row(row));
    }

    void accept(const Population& batch) override {
        const std::vector<Alleles> wanted = wanted_changes();
        std::vector<double> costs;
        for (std::size_t row = 0; row < batch.size(); ++row) {
            if (!is_ordinary(batch.costs(row, 0))) return finish();
            // The driver may put an unseen point in the place of a repeat.
            if (genes_.read(batch.variables.row(row)) != changed(wanted[row])) break;
            costs.push_back(batch.costs(row, 0));
        }
        if (stage_ == testing) return costs.size() == wanted.size() ? test(costs) : finish();
        if (waiting_.empty()) return bisect(costs);
        for (std::size_t row = 0; row < costs.size(); ++row) weigh(wanted[row], costs[row]);
        if (stage_ == sampling && waiting_.empty()) plan();
        // A term that the test would have refused is seldom the last of its kind.
        if (overflows() || degree_ >= groups_) finish();
    }

    [[nodiscard]] bool expects(std::size_t size) const override {
        return size != 0 && size == wanted_changes().size();
    }

    void serialize(StateArchive& archive) override {
        archive.count(stage_, 0, finished_stage);
        if (finished()) return;
        archive.count(groups_, fewest_groups, most_groups);
        archive.count(degree_, 0, most_groups);
        for (Alleles* const point : {&base_, &child_}) {
            serialize_alleles(archive, *point);
            archive.require(point->size() == genes_.size() &&
                            std::is_sorted(point->begin(), point->end()));
        }
        serialize_alleles(archive, grouped_);
        for (double* const value : {&constant_, &tolerance_, &confirmed_, &failures_, &work_})
            archive.real(*value, -infinite_cost, infinite_cost);
        archive.count(walks_, 0, SIZE_MAX);
        for (Probes* const probes : {&probed_, &waiting_}) {
            auto probe = probes->begin();
            serialize_each(archive, probes->size(), [&] {
                Alleles changes = archive.loading() ? Alleles{} : *probe++;
                serialize_term(archive, changes);
                if (archive.loading()) probes->insert(probes->end(), std::move(changes));
            });
        }
        std::size_t place = 0;
        serialize_each(archive, polynomial_.terms().size(), [&] {
            auto term = archive.loading() ? Polynomial::Term{} : polynomial_.terms()[place++];
            serialize_term(archive, term.alleles);
            archive.real(term.weight);
            if (archive.loading()) add(std::move(term));
        });
        archive.require(stage_ != sampling || !waiting_.empty());
        std::size_t open = bisections_.size();
        archive.count(open, 0, bisections_in_a_batch);
        bisections_.resize(open);
        for (Bisection& each : bisections_) {
            serialize_alleles(archive, each.kept);
            serialize_alleles(archive, each.rest);
            archive.count(each.wrong, 0, each.rest.size());
            archive.count(each.right, 0, each.wrong);
            archive.real(each.cost);
            archive.require(each.kept.size() <= most_groups &&
                            has_distinct_genes(each.changes(each.wrong)));
        }
    }

private:
    enum Stage : std::size_t { testing, sampling, learning, finished_stage };

    void finish() {
        stage_ = finished_stage;
        probed_ = weighty_ = waiting_ = {};
    }

    [[nodiscard]] Alleles changed(const Alleles& changes) const {
        Alleles point = base_;
        for (const Index allele : changes) point[genes_.gene_of(allele)] = allele;
        return point;
    }

    /// What the polynomial leaves of a cost; 0 if that may be rounding.
    [[nodiscard]] double residual(const Alleles& changes, double cost) const {
        const double left = cost - constant_ - polynomial_.at(changed(changes));
        return std::abs(left) <= tolerance_ ? 0.0 : left;
    }

    /// The points of the open batch.
    [[nodiscard]] std::vector<Alleles> wanted_changes() const {
        std::vector<Alleles> wanted;
        if (stage_ == testing) {
            wanted.resize(std::size_t{1} << groups_);
            for (std::size_t mask = 0; mask < wanted.size(); ++mask) {
                for (std::size_t place = 0; place < grouped_.size(); ++place) {
                    if ((mask >> place % groups_ & 1) != 0) wanted[mask].push_back(grouped_[place]);
                }
            }
        } else if (!waiting_.empty()) {
            std::copy_n(waiting_.begin(), std::min(waiting_.size(), probes_in_a_batch),
                        std::back_inserter(wanted));
        } else {
            for (const Bisection& each : bisections_) wanted.push_back(each.changes(each.next()));
        }
        return wanted;
    }

    /// The costs are those of every combination of some large groups of changes. No term of a lower
    /// degree can join all groups, so the Möbius transform ends in 0 if there are only such terms.
    void test(std::vector<double>& costs) {
        const auto [least, most] = std::minmax_element(costs.begin(), costs.end());
        tolerance_ = 1e-8 * (*most - *least) + 1e-12 * std::max(*most, -*least);
        constant_ = costs[0];
        for (std::size_t group = 1; group < costs.size(); group *= 2) {
            for (std::size_t mask = 0; mask < costs.size(); ++mask)
                costs[mask] -= (mask & group) != 0 ? costs[mask ^ group] : 0.0;
        }
        for (std::size_t mask = 1; mask < costs.size(); ++mask) {
            if (std::abs(costs[mask]) > tolerance_)
                degree_ = std::max(degree_, std::bitset<most_groups>(mask).count());
        }
        if (degree_ == groups_ || tolerance_ == 0.0) return finish();
        stage_ = sampling;
        for (Index allele = 0; allele < genes_.alleles(); ++allele) {
            if (allele != base_[genes_.gene_of(allele)]) request({allele});
        }
        const auto sampled = static_cast<std::size_t>(std::min(options_.sampled_pairs, pairs()));
        for (std::size_t left = sampled; left > 0; --left) {
            const Index one = context_.random.below(genes_.size());
            request_pair(one, context_.random.below_except(genes_.size(), one));
        }
    }

    [[nodiscard]] double pairs() const noexcept {
        return 0.5 * genes_.size() * (genes_.size() - 1.0);
    }

    /// Tries all pairs if that is cheaper than bisection, and gives up if both cost too much.
    void plan() {
        const double genes = genes_.size();
        const auto is_pair = [](const Alleles& changes) { return changes.size() == 2; };
        const auto pairs_in = [&](const Probes& probes) {
            return static_cast<double>(std::count_if(probes.begin(), probes.end(), is_pair));
        };
        const double density = pairs_in(weighty_) / pairs_in(probed_);
        const double bisecting = density * options_.bisections_per_digit * std::log2(genes);
        const double changes = genes_.alleles() / genes - 1;
        // Each link and each triangle of a random graph takes every combination of changes.
        const double triangles = degree_ > 2 ? std::pow(density * changes, 3) * genes / 3 : 0.0;
        const double each =
            std::min(bisecting, 1.0) + density * (changes * changes - 1) + triangles;
        if (pairs() * each > context_.slice_left()) return finish();
        stage_ = learning;
        for (const Alleles& term : weighty_) request_relatives(term);
        for (Index one = 0; bisecting > 1.0 && one < genes_.size(); ++one) {
            for (Index other = 0; other < one; ++other) request_pair(one, other);
        }
    }

    void request_pair(Index one, Index other) {
        const auto any_change = [&](Index gene) {
            return genes_.any_other(base_[gene], context_.random);
        };
        request({any_change(one), any_change(other)});
    }

    /// A term can be weighed only after all that lie within it.
    void request(Alleles changes) {
        std::sort(changes.begin(), changes.end());
        if (changes.empty() || probed_.count(changes) != 0 || !waiting_.insert(changes).second)
            return;
        for (std::size_t place = 0; place < changes.size(); ++place) {
            Alleles fewer = changes;
            fewer.erase(fewer.begin() + static_cast<std::ptrdiff_t>(place));
            request(std::move(fewer));
        }
    }

    /// Terms seldom come alone: the same genes have one with other options, and two terms that
    /// differ in one gene have one together, if those two genes are linked.
    void request_relatives(const Alleles& term) {
        const auto exchanged = [&](Index old, Index allele) {
            Alleles other = term;
            *std::find(other.begin(), other.end(), old) = allele;
            std::sort(other.begin(), other.end());
            return other;
        };
        const auto each_change = [&](Index gene, const auto& visit) {
            for (Index allele = genes_.first(gene); allele < genes_.first(gene + 1); ++allele) {
                if (allele != base_[gene]) visit(allele);
            }
        };
        for (const Index old : term)
            each_change(genes_.gene_of(old),
                        [&](Index allele) { request(exchanged(old, allele)); });
        if (term.size() >= degree_) return;
        for (const Index gene : polynomial_.linked(genes_.gene_of(term[0]))) {
            const std::vector<Index>& linked = polynomial_.linked(gene);
            const auto is_linked = [&](Index allele) {
                return std::binary_search(linked.begin(), linked.end(), genes_.gene_of(allele));
            };
            if (!std::all_of(term.begin(), term.end(), is_linked) || overflows()) continue;
            each_change(gene, [&](Index allele) {
                const auto is_term = [&](Index old) {
                    return weighty_.count(exchanged(old, allele)) != 0;
                };
                if (std::none_of(term.begin(), term.end(), is_term)) return;
                Alleles larger = term;
                larger.push_back(allele);
                request(std::move(larger));
            });
        }
    }

    /// The test misses a term of a high degree that few points have, as in LeadingOnes, and
    /// bisection would find all the terms within it first. Their genes are all linked, though.
    void request_clique() {
        if (degree_ <= 2 || confirmed_ > 0.0) return;
        Alleles clique = polynomial_.busiest_clique(groups_);
        if (clique.size() == groups_) request(std::move(clique));
    }

    [[nodiscard]] bool overflows() const noexcept {
        return static_cast<double>(waiting_.size()) >
               std::min(context_.slice_left(), options_.most_evaluations);
    }

    void weigh(const Alleles& changes, double cost) {
        probed_.insert(waiting_.extract(changes));
        const double weight = residual(changes, cost);
        if (weight == 0.0) return;
        add({changes, weight});
        degree_ = std::max(degree_, changes.size());
        if (stage_ == learning) request_relatives(changes);
    }

    void add(Polynomial::Term term) {
        weighty_.insert(term.alleles);
        polynomial_.add(std::move(term));
    }

    /// New points are random ones until the polynomial is confirmed or the slice runs short. Then
    /// they are the ends of walks on it, and last the child of them all.
    void open_bisections() {
        // Terms of a high degree are the likeliest to have escaped the test.
        const double enough =
            std::min(options_.confirmations * std::exp2(std::max<std::size_t>(degree_, 5)),
                     options_.confirming_share * context_.slice);
        const bool searches =
            confirmed_ >= enough || context_.slice_progress > 1 - options_.confirming_share;
        while (bisections_.size() < bisections_in_a_batch) {
            Alleles point(genes_.size());
            for (Index gene = 0; gene < genes_.size(); ++gene)
                point[gene] = genes_.any(gene, context_.random);
            if (searches) {
                // Luby's sequence: walks of each length get the same effort.
                ++walks_;
                const std::size_t factor = std::min<std::size_t>(walks_ & (~walks_ + 1), 256);
                work_ += polynomial_.anneal(
                    point, factor * static_cast<std::size_t>(options_.shortest_sweeps),
                    context_.random);
                polynomial_.recombine(child_, point);
                if (bisections_.size() + 1 == bisections_in_a_batch) point = child_;
            }
            Bisection& opened = bisections_.emplace_back();
            std::set_difference(point.begin(), point.end(), base_.begin(), base_.end(),
                                std::back_inserter(opened.rest));
            context_.random.shuffle(Span<Index>(opened.rest));
            opened.wrong = opened.rest.size();
        }
    }

    void bisect(const std::vector<double>& costs) {
        std::vector<Bisection> open;
        for (std::size_t row = 0; row < bisections_.size(); ++row) {
            if (row >= costs.size() || advance(bisections_[row], costs[row]))
                open.push_back(std::move(bisections_[row]));
        }
        bisections_ = std::move(open);
        const double slice = std::min(context_.slice, options_.most_evaluations);
        const bool has_searched =
            static_cast<double>(walks_) * options_.evaluations_per_walk >= slice ||
            work_ >= options_.work_per_evaluation * slice;
        const bool is_hopeless = failures_ > 2.0 * bisections_in_a_batch;
        if (is_hopeless || (has_searched && bisections_.empty() && waiting_.empty())) finish();
    }

    /// @return Whether it goes on.
    bool advance(Bisection& each, double cost) {
        const std::size_t tried = each.next();
        const bool is_whole = std::isnan(each.cost);
        const bool is_wrong = residual(each.changes(tried), cost) != 0.0;
        if (is_whole) confirmed_ = is_wrong ? 0.0 : confirmed_ + 1;
        if (is_wrong || is_whole) {
            each.wrong = tried;
            each.cost = cost;
        } else {
            each.right = tried + 1;
        }
        // Another bisection may have found the same term.
        if (residual(each.changes(each.wrong), each.cost) == 0.0) return false;
        // The terms of single changes are all known.
        if (each.kept.size() < 2) each.right = std::max(each.right, 2 - each.kept.size());
        if (each.right < each.wrong) return true;
        if (each.wrong != 0) each.kept.push_back(each.rest[--each.wrong]);
        each.right = 0;
        if (each.wrong != 0 && each.kept.size() < groups_) {
            each.right = each.kept.size() < 2 ? 1 : 0;
            return true;
        }
        const std::size_t requested = waiting_.size();
        if (each.wrong == 0) request(each.kept);
        failures_ = waiting_.size() == requested ? failures_ + 1 : std::max(failures_ - 0.25, 0.0);
        return false;
    }

    [[nodiscard]] bool has_distinct_genes(Alleles alleles) const {
        for (Index& allele : alleles) allele = genes_.gene_of(allele);
        std::sort(alleles.begin(), alleles.end());
        return std::adjacent_find(alleles.begin(), alleles.end()) == alleles.end();
    }
    void serialize_alleles(StateArchive& archive, Alleles& alleles) const {
        archive.indices(alleles, genes_.size(), genes_.alleles());
        archive.require(!archive.loading() || has_distinct_genes(alleles));
    }
    void serialize_term(StateArchive& archive, Alleles& alleles) const {
        serialize_alleles(archive, alleles);
        archive.require(!alleles.empty() && alleles.size() <= most_groups &&
                        std::is_sorted(alleles.begin(), alleles.end()));
    }
    template <class Each>
    static void serialize_each(StateArchive& archive, std::size_t count, const Each& each) {
        archive.count(count, 0, SIZE_MAX);
        for (; count > 0; --count) each();
    }

    Context& context_;
    const LinkageOptions& options_;
    Genes genes_;
    std::size_t stage_ = testing;
    Alleles base_;
    /// A change of every gene; they are dealt out to the groups of the test in turn.
    Alleles grouped_;
    std::size_t groups_ = fewest_groups;

    /// The cost at the base, and the terms beside it.
    double constant_ = 0.0;
    Polynomial polynomial_;
    std::size_t degree_ = 0;
    double tolerance_ = 0.0;
    /// The terms that were weighed, those of them that are not 0, and those that are to be weighed.
    Probes probed_;
    Probes weighty_;
    Probes waiting_;
    std::vector<Bisection> bisections_;
    /// The latest points in a row that were predicted well, and the recent bisections in vain.
    double confirmed_ = 0.0;
    double failures_ = 0.0;

    Alleles child_;
    std::size_t walks_ = 0;
    double work_ = 0.0;
};

Claim claim_linkage(const Context& context) {
    const LinkageOptions& options = context.options.linkage;
    if (!context.uses(Part::linkage) || !context.uses(Part::models) || context.task.constrained ||
        context.noisy || options.test_share * context.budget < (1U << fewest_groups))
        return {};
    const Genes genes(context.task);
    const double slice = std::min(options.share * context.budget, options.most_evaluations);
    // A space that the budget can cover needs no model.
    if (std::exp2(genes.size()) <= context.budget || 3.0 * genes.alleles() > slice) return {};
    return {slice};
}

std::unique_ptr<Method> make_linkage(Context& context) {
    return std::make_unique<Linkage>(context);
}

}  // namespace

const MethodKind linkage_method{claim_linkage, make_linkage};

}  // namespace evodiv::automatic
