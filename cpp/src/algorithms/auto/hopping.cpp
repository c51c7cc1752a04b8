// Basin hopping (Wales and Doye, 1997) with a population of local optima under BNP. Each hop kicks
// a member out of its basin, descends from there, and gives up as soon as it cannot catch up.

#include <algorithm>
#include <cmath>

#include "evodiv/core/best.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/operators/quasi_newton.hpp"
#include "evodiv/replacement/metric.hpp"
#include "stage.hpp"

namespace evodiv {
namespace {

/// Hops begin at random points until there are so many basins to choose among.
constexpr double fewest_basins = 5;
/// The parents are the first few members, and fewer as the budget is spent. There is one for so
/// many evaluations for each variable, since a parent needs several hops to gain from them.
constexpr double budget_each_for_a_parent = 400;
constexpr double most_parents = 64;

/// How often a hop begins at a random point, with a block of variables drawn anew, or with a step
/// in all variables. The other hops take a run of variables from another basin.
constexpr double fresh_chance = 0.2;
constexpr double block_chance = 0.45;
constexpr double step_chance = 0.15;
/// With integers, so many of the last two kinds change a few integers by one instead.
constexpr double nudge_chance = 0.7;
/// Neighbouring variables often describe one thing, such as the place of an atom.
constexpr double longest_block = 4;
constexpr double blocks_tried = 3;
/// As shares of the box. A shorter move would mostly fall back into the parent's basin.
constexpr double shortest_block_move = 0.15;
constexpr double shortest_kick = 0.03;
constexpr double longest_kick = 0.3;
/// A kick is the best of so many candidates for each variable, the price of as many gradients.
constexpr double candidates_each = 4;
constexpr std::size_t most_candidates = 256;

/// A descent is judged after every few gradients, and after more with many variables.
constexpr double gradients_between_checks = 3;
constexpr double further_gradients_each = 0.1;
/// It is given up if so many times its latest gain would not bring it level with its parent.
constexpr double hoped_gains = 8;
/// It has converged when its gain is this share of its lead over a middling basin. The last digits
/// are left to the closing stages.
constexpr double converged_share = 1e-3;
/// It has returned when it is this near its parent, and no better.
constexpr double return_distance = 0.01;

class HoppingStage final : public Stage {
public:
    explicit HoppingStage(StageContext& context)
        : context_(context),
          descent_(QuasiNewton::bold(context.task.bounds, context.task.integral)),
          metric_(context.task.bounds),
          parent_(context.task.empty_population()) {}

    void propose(Population& batch, double /*progress*/) override {
        if (!descent_.done()) {
            descent_.propose(batch);
            return;
        }
        if (parent_.size() == 0) context_.basins.add(context_.best, 0, false);
        choose_parent();
        sample_uniformly(batch, candidates(), context_.task.bounds, context_.random);
        fresh_ = static_cast<double>(basins().size()) < fewest_basins;
        double drawn = context_.random.uniform() - fresh_chance;
        fresh_ |= drawn < 0.0;
        if (fresh_) return;
        if (drawn < block_chance) {
            redraw_blocks(batch.variables);
        } else if (context_.integers != 0 && context_.random.chance(nudge_chance)) {
            nudge_integers(batch.variables);
        } else if (drawn < block_chance + step_chance) {
            step_away(batch.variables);
        } else {
            cross(batch.variables);
        }
    }

    void accept(const Population& batch, double /*progress*/) override {
        if (descent_.done()) {
            const Span<const double> costs = batch.costs.values();
            const double* const least = std::min_element(costs.begin(), costs.end());
            descent_.start(batch, static_cast<std::size_t>(least - costs.begin()));
            checked_cost_ = *least;
            unchecked_ = 0.0;
        } else {
            descent_.accept(batch);
            unchecked_ += static_cast<double>(batch.size());
            if (is_check_due() && !passes_check()) descent_.stop();
        }
        if (descent_.done()) context_.basins.add(descent_.best(), 0, fresh_);
    }

    [[nodiscard]] bool leads() const override {
        return !descent_.done() && descent_.best().costs(0, 0) < basins().costs(0, 0);
    }
    [[nodiscard]] const Population& population() const override { return basins(); }
    [[nodiscard]] double threshold() const override {
        return context_.uses(Auto::Part::diversity) ? context_.basins.threshold(context_.progress)
                                                    : 0.0;
    }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return parent_.size() == 1 && basins().size() != 0 &&
               batch_size == (descent_.done() ? candidates() : descent_.batch_size());
    }

    void serialize(StateArchive& archive) override {
        descent_.serialize(archive);
        parent_.serialize(archive, descent_.done() ? 0 : 1, 1);
        archive.require(parent_.size() == 0 || basins().size() != 0);
        archive.flag(fresh_);
        archive.real(checked_cost_);
        archive.real(unchecked_, 0.0, max_bound);
    }

private:
    [[nodiscard]] std::size_t n_var() const noexcept { return context_.task.n_var(); }
    [[nodiscard]] const Population& basins() const noexcept { return context_.basins.members(); }
    [[nodiscard]] std::size_t candidates() const noexcept {
        const auto wanted = static_cast<std::size_t>(candidates_each) * n_var();
        return std::max(std::min(wanted, most_candidates), context_.population);
    }

    void choose_parent() {
        const double affordable =
            context_.budget / static_cast<double>(n_var()) / budget_each_for_a_parent;
        const double parents = std::min(affordable, most_parents);
        context_.basins.select(static_cast<std::size_t>(fewest_basins + parents), threshold());
        const auto eligible = static_cast<std::size_t>(1 + parents * (1 - context_.progress));
        parent_.resize(1);
        parent_.replace(0, basins(), context_.random.below(std::min(eligible, basins().size())));
    }

    /// Turns random points into copies of the parent in which one block of variables is random.
    void redraw_blocks(MatrixRef points) {
        Random& random = context_.random;
        const Bounds& bounds = context_.task.bounds;
        const Span<const double> parent = parent_.variables.row(0);
        const std::size_t rows_each = 1 + points.rows() / static_cast<std::size_t>(blocks_tried);
        std::size_t first = 0;
        std::size_t length = 0;
        for (std::size_t row = 0; row < points.rows(); ++row) {
            if (row % rows_each == 0) {
                first = random.below(n_var());
                length =
                    1 + random.below(std::min(static_cast<std::size_t>(longest_block), n_var()));
            }
            const Span<double> point = points.row(row);
            std::copy(parent.begin(), parent.end(), point.begin());
            for (double moved = 0.0;
                 moved < shortest_block_move * shortest_block_move * static_cast<double>(length);) {
                moved = 0.0;
                for (std::size_t place = first; place < first + length; ++place) {
                    const std::size_t i = place % n_var();
                    point[i] = random.uniform(bounds.lower()[i], bounds.upper()[i]);
                    const double share =
                        bounds.width(i) > 0.0 ? (point[i] - parent[i]) / bounds.width(i) : 1.0;
                    moved += share * share;
                }
            }
        }
    }

    void step_away(MatrixRef points) {
        Random& random = context_.random;
        const Bounds& bounds = context_.task.bounds;
        const double length =
            shortest_kick * std::pow(longest_kick / shortest_kick, random.uniform());
        for (std::size_t row = 0; row < points.rows(); ++row) {
            for (std::size_t i = 0; i < n_var(); ++i) {
                const double value =
                    parent_.variables(0, i) + length * random.normal() * bounds.width(i);
                // Reflection, since clipped values would pile up on the bound.
                points(row, i) = bounds.clamp(i, 2 * bounds.clamp(i, value) - value);
            }
        }
    }

    /// Moves two or three integers to a next value. Where integers interact, as under a limit on
    /// their sum, no move of a single one helps.
    void nudge_integers(MatrixRef points) {
        Random& random = context_.random;
        const Span<const double> parent = parent_.variables.row(0);
        for (std::size_t row = 0; row < points.rows(); ++row) {
            std::copy(parent.begin(), parent.end(), points.row(row).begin());
            for (std::size_t left = random.coin() ? 2 : 3; left > 0; --left) {
                Index i = random.below(n_var());
                while (!context_.is_integer(i)) i = random.below(n_var());
                points(row, i) =
                    context_.other_integer(i, parent[i], parent[i] + (random.coin() ? 1 : -1));
            }
        }
    }

    /// Each candidate takes a quarter to three quarters of its variables from another member.
    void cross(MatrixRef points) {
        Random& random = context_.random;
        const Span<const double> parent = parent_.variables.row(0);
        Span<const double> other = basins().variables.row(1 + random.below(basins().size() - 1));
        if (metric_.between(other, parent) == 0.0) other = basins().variables.row(0);
        for (std::size_t row = 0; row < points.rows(); ++row) {
            std::copy(parent.begin(), parent.end(), points.row(row).begin());
            const std::size_t first = random.below(n_var());
            const std::size_t length = 1 + n_var() / 4 + random.below(1 + n_var() / 2);
            for (std::size_t place = first; place < first + length; ++place) {
                points(row, place % n_var()) = other[place % n_var()];
            }
        }
    }

    [[nodiscard]] bool is_check_due() const noexcept {
        const auto n = static_cast<double>(context_.real_variables());
        return unchecked_ >= (gradients_between_checks + further_gradients_each * n) * (n + 2);
    }

    [[nodiscard]] bool passes_check() {
        const double cost = descent_.best().costs(0, 0);
        const double gain = checked_cost_ - cost;
        checked_cost_ = cost;
        unchecked_ = 0.0;
        const double lag = cost - parent_.costs(0, 0);
        const double middling = basins().costs(basins().size() / 2, 0);
        const bool converged =
            is_ordinary(middling) && gain < converged_share * std::abs(middling - cost);
        const bool returned =
            lag > 0.0 && metric_.between(descent_.best().variables.row(0),
                                         parent_.variables.row(0)) < return_distance;
        return hoped_gains * gain >= lag && !converged && !returned;
    }

    StageContext& context_;
    QuasiNewton descent_;
    EuclideanMetric metric_;
    /// The member that the hop tries to beat. A hop from a random point has one too.
    Population parent_;
    bool fresh_ = true;
    /// The descent's cost at its latest check, and its evaluations since.
    double checked_cost_ = 0.0;
    double unchecked_ = 0.0;
};

}  // namespace

std::unique_ptr<Stage> hopping_stage(StageContext& context) {
    return std::make_unique<HoppingStage>(context);
}

}  // namespace evodiv
