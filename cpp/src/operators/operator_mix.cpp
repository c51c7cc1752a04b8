#include "evodiv/operators/operator_mix.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "evodiv/core/limits.hpp"
#include "evodiv/operators/crossover.hpp"
#include "evodiv/operators/differential.hpp"
#include "evodiv/operators/mutation.hpp"

namespace evodiv {
namespace {

/// Rewards fade by a factor of e over this many children.
constexpr double remembered_children = 500.0;

/// Builds one child, which starts as a copy of its target.
struct Breeding {
    MatrixView parents;
    MatrixView scaled;
    Index target;
    Span<double> child;
    const Bounds& bounds;
    OperatorMix::Repair repair;
    Random& random;

    /// Of `draws` random members, the nearest to the target in objective space.
    [[nodiscard]] Index neighbour(std::size_t draws, Index excluded) const {
        Index nearest = 0;
        double least = infinity;
        for (std::size_t draw = 0; draw < draws; ++draw) {
            const Index drawn = random.below_except(parents.rows(), target, excluded);
            double apart = 0.0;
            for (std::size_t objective = 0; objective < scaled.columns(); ++objective) {
                const double step = scaled(drawn, objective) - scaled(target, objective);
                apart += step * step;
            }
            nearest = apart < least ? drawn : nearest;
            least = std::min(least, apart);
        }
        return nearest;
    }

    /// Two different members, mostly neighbours of the target.
    [[nodiscard]] std::pair<Index, Index> neighbours() const {
        const std::size_t draws = random.chance(0.1) ? 1 : 10;
        const Index first = neighbour(draws, target);
        return {first, neighbour(draws, first)};
    }

    void set(std::size_t variable, double value) const {
        const double clamped = bounds.clamp(variable, value);
        if (clamped == value) {
            child[variable] = value;
        } else if (repair == OperatorMix::Repair::redraw) {
            redraw(variable);
        } else {
            child[variable] =
                random.coin() ? clamped : midpoint_repair(value, child[variable], bounds, variable);
        }
    }

    void redraw(std::size_t variable) const {
        child[variable] = random.uniform(bounds.lower()[variable], bounds.upper()[variable]);
    }

    /// Sets a variable to that of `base`, plus `factor` times the difference of `ends`.
    void step(std::size_t variable, Index base, double factor, std::pair<Index, Index> ends) const {
        const double difference = parents(ends.first, variable) - parents(ends.second, variable);
        set(variable, parents(base, variable) + factor * difference);
    }

    void step_in_one_variable() const {
        const Index variable = random.below(child.size());
        const Index base = random.below(parents.rows());
        const Index plus = random.below_except(parents.rows(), base);
        const Index minus = random.below_except(parents.rows(), base, plus);
        // With evenly spaced local optima, a scale factor of 1 leads from one of them to another.
        const double factor = random.chance(0.25) ? 1.0 : random.uniform(0.3, 1.0);
        step(variable, base, factor, {plus, minus});
        if (child[variable] == parents(target, variable)) mutate_one_variable();
    }

    void step_in_all_variables() const {
        const std::pair<Index, Index> ends = neighbours();
        const double factor = random.uniform(0.2, 1.0);
        for (std::size_t variable = 0; variable < child.size(); ++variable) {
            step(variable, target, factor, ends);
        }
        if (random.chance(0.1)) mutate_one_variable();
    }

    void step_in_some_variables() const {
        const std::pair<Index, Index> near = neighbours();
        const double factor = random.uniform(0.2, 1.0);
        const auto take = [&](std::size_t variable) {
            step(variable, near.first, factor, {target, near.second});
        };
        take(random.below(child.size()));
        for_each_by_chance(child.size(), 0.25, random, take);
    }

    void step_from_centre() const {
        std::array<Index, 4> members{};
        for (Index& member : members) member = neighbour(4, target);
        const double factor = random.uniform(0.0, 0.4);
        for (std::size_t variable = 0; variable < child.size(); ++variable) {
            double centre = 0.0;
            for (const Index member : members) centre += 0.25 * parents(member, variable);
            const double difference = parents(members[0], variable) - parents(members[1], variable);
            set(variable, centre + factor * difference);
        }
    }

    void mutate_one_variable() const {
        const Index variable = random.below(child.size());
        if (random.coin()) {
            redraw(variable);
            return;
        }
        const double scale = std::exp(-random.uniform(1.0, 6.0));
        set(variable, child[variable] + scale * random.normal() * bounds.width(variable));
    }
};

}  // namespace

double OperatorMix::share(Kind kind) const noexcept {
    const auto mean_reward = [&](Index one) { return rewards_[one] / (uses_[one] + 1.0); };
    double total = 0.0;
    for (Index other = 0; other < kinds; ++other) total += mean_reward(other);
    const double earned = total > 1e-200 ? mean_reward(kind) / total : first_[kind];
    return 0.5 * (first_[kind] + earned);
}

void OperatorMix::breed(MatrixView parents, MatrixView scaled, Span<const Index> targets,
                        MatrixRef children, const Bounds& bounds, Repair repair, Random& random) {
    Shares ends{};
    double end = 0.0;
    for (Index kind = 0; kind < kinds; ++kind) ends[kind] = end += share(static_cast<Kind>(kind));
    used_.resize(targets.size());
    for (std::size_t row = 0; row < targets.size(); ++row) {
        const Span<const double> parent = parents.row(targets[row]);
        std::copy(parent.begin(), parent.end(), children.row(row).begin());
        const double drawn = random.uniform();
        const auto passed = [&](double limit) { return limit <= drawn; };
        used_[row] = static_cast<Index>(std::count_if(ends.begin(), ends.end() - 1, passed));
        const Breeding breeding{parents, scaled, targets[row], children.row(row),
                                bounds,  repair, random};
        if (used_[row] == one_difference) breeding.step_in_one_variable();
        if (used_[row] == neighbour_difference) breeding.step_in_all_variables();
        if (used_[row] == partial_difference) breeding.step_in_some_variables();
        if (used_[row] == intermediate) breeding.step_from_centre();
        if (used_[row] == one_mutation) breeding.mutate_one_variable();
    }
    cross_with_mates(parents, children, bounds, random);
}

void OperatorMix::cross_with_mates(MatrixView parents, MatrixRef children, const Bounds& bounds,
                                   Random& random) {
    pairs_.reshape(0, parents.columns());
    for (std::size_t row = 0; row < used_.size(); ++row) {
        if (used_[row] != crossover) continue;
        pairs_.append(children.row(row));
        pairs_.append(parents.row(random.below(parents.rows())));
    }
    Sbx(1.0, 15.0).cross(pairs_, bounds, 0.0, random);
    PolynomialMutation(20.0).mutate(pairs_, bounds, 0.0, random);
    std::size_t pair = 0;
    for (std::size_t row = 0; row < used_.size(); ++row) {
        if (used_[row] != crossover) continue;
        const Span<const double> child = pairs_.row(2 * pair++);
        std::copy(child.begin(), child.end(), children.row(row).begin());
    }
}

void OperatorMix::learn(Span<const double> rewards) {
    const double kept = std::exp(-static_cast<double>(used_.size()) / remembered_children);
    for (Index kind = 0; kind < kinds; ++kind) {
        rewards_[kind] *= kept;
        uses_[kind] *= kept;
    }
    for (std::size_t row = 0; row < used_.size(); ++row) {
        rewards_[used_[row]] += rewards[row];
        uses_[used_[row]] += 1.0;
    }
}

void OperatorMix::serialize(StateArchive& archive) {
    archive.reals(rewards_, 0.0, 1e100);
    archive.reals(uses_, 0.0, 1e100);
    archive.indices(used_, max_population, kinds);
}

}  // namespace evodiv
