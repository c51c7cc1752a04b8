// The stage of `auto` that descends by quadratic programs, again and again from distinct points.

#include <algorithm>
#include <cmath>

#include "constrained.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/models/quadratic_descent.hpp"
#include "evodiv/models/violation_tolerance.hpp"
#include "evodiv/operators/differential.hpp"
#include "evodiv/replacement/bnp.hpp"

namespace evodiv {
namespace {

/// Starts are drawn in turn from the whole box, and around the best point. The first kind finds
/// other regions; the second goes from basin to basin where the problem is rugged.
class QuadraticStage final : public Stage {
public:
    explicit QuadraticStage(StageContext& context)
        : context_(context), descent_(context.task), ends_(context.task.empty_population()) {
        for (Index j = 0; j < context.task.integral.size(); ++j) {
            if (context.task.integral[j]) integers_.push_back(j);
        }
    }

    void propose(Population& batch, double /*progress*/) override {
        if (!began_) begin_from_best();
        if (descent_.done()) return draw_candidates(batch);
        descent_.propose(batch);
    }

    void accept(const Population& batch, double progress) override {
        if (progress >= 1.0) overtime_ += static_cast<double>(batch.size());
        if (descent_.done()) {
            begin_among(batch);
        } else {
            descent_.accept(batch, record_);
        }
        if (descent_.between_steps()) {
            const double left = (1 - context_.progress) * context_.budget;
            if (left < static_cast<double>(descent_.batch_size()) + closing_trials ||
                overtime_ > overtime_share * context_.allowance) {
                descent_.conclude();
            } else if (!is_feasible(context_.best_cost()) && !hurries_ &&
                       context_.progress > hurry_from) {
                hurries_ = true;
                descent_.start(Population(descent_.latest()), 0, wide_radius, Goal::feasibility);
            } else if (nears_known_end()) {
                descent_.abandon();
            }
        }
        if (descent_.done()) review();
    }

    [[nodiscard]] bool finished() const override { return finished_; }
    [[nodiscard]] bool leads() const override { return !descent_.done(); }
    [[nodiscard]] double threshold() const override { return context_.start_threshold(); }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return batch_size == (descent_.done() ? candidates() : descent_.batch_size());
    }

    void serialize(StateArchive& archive) override {
        descent_.serialize(archive);
        ends_.serialize(archive, 0, most_ends);
        for (bool* flag : {&began_, &finished_, &is_proven_, &holds_integers_, &hurries_})
            archive.flag(*flag);
        archive.real(record_);
        archive.real(overtime_);
        archive.real(spread_, 0.0, 1.0);
        archive.count(descents_, 0, SIZE_MAX);
        archive.count(last_fruitful_, 0, descents_);
    }

private:
    using Goal = QuadraticDescent::Goal;

    /// Evaluations kept at the end of a run, to move the last point inside the constraints.
    static constexpr double closing_trials = 5;
    /// A descent may run over the stage's allowance by this share of it.
    static constexpr double overtime_share = 0.2;
    /// The first radius from a random point, and the range of distances of a hop from the best.
    static constexpr double wide_radius = 0.3;
    static constexpr double shortest_hop = 0.02;
    /// A descent this near the end of an earlier one, and no better, would only repeat it.
    static constexpr double same_basin = 0.01;
    static constexpr std::size_t most_ends = 64;
    /// A smaller relative gain is the same optimum again.
    static constexpr double least_gain = 1e-7;
    /// Fruitless descents after which the stage ends, besides as many as the fruitful ones took.
    /// They are few if no descent has converged on the best point, as at a kink.
    static constexpr std::size_t patience = 40;
    static constexpr std::size_t unproven_patience = 10;
    /// A start is chosen among candidates that cost about as much as one or two steps.
    static constexpr std::size_t fewest_candidates = 16;
    static constexpr double hop_share = 0.6;
    /// From this progress on, a run without a feasible point puts the objective aside.
    static constexpr double hurry_from = 0.75;

    [[nodiscard]] std::size_t n_var() const noexcept { return context_.task.n_var(); }
    [[nodiscard]] std::size_t candidates() const noexcept {
        return std::max(context_.population, fewest_candidates + n_var() / 2);
    }

    void begin_from_best() {
        began_ = true;
        record_ = context_.best_cost();
        Population known = context_.best;
        if (!is_feasible(record_)) {
            // The least total violation would depend on the units of the constraints.
            known.append(context_.memory.points());
            rank(known, 0.0);
        }
        const Span<const double> costs = known.costs.values();
        const auto row =
            static_cast<std::size_t>(std::min_element(costs.begin(), costs.end()) - costs.begin());
        context_.visit(known, row);
        descent_.start(known, row, wide_radius, Goal::optimum);
    }

    /// Rewrites the costs, so that the least violating share compete by their objective.
    void rank(Population& points, double tolerated) const {
        ViolationTolerance tolerance(context_.task, 1.0);
        tolerance.learn(points, tolerated);
        tolerance.relax(points, tolerated > 0.0 ? tolerance.at(0.0) : 0.0);
    }

    void draw_candidates(Population& batch) {
        Random& random = context_.random;
        const Bounds& bounds = context_.task.bounds;
        sample_uniformly(batch, candidates(), bounds, random);
        spread_ = 0.0;
        holds_integers_ = false;
        if (context_.best_cost() >= invalid_cost || !random.chance(hop_share)) return;
        spread_ = wide_radius * std::pow(shortest_hop / wide_radius, random.uniform());
        holds_integers_ = !integers_.empty() && random.coin();
        const bool is_sparse = random.coin();
        for (std::size_t row = 0; row < batch.size(); ++row) {
            const Span<double> point = batch.variables.row(row);
            const Span<const double> best = context_.best.variables.row(0);
            std::copy(best.begin(), best.end(), point.begin());
            if (holds_integers_) {
                do {
                    const Index j = integers_[random.below(integers_.size())];
                    const double step = random.coin() ? 1.0 : -1.0;
                    point[j] += bounds.clamp(j, point[j] + step) == point[j] + step ? step : -step;
                } while (random.coin());
            } else if (is_sparse) {
                do {
                    const Index j = random.below(n_var());
                    point[j] = random.uniform(bounds.lower()[j], bounds.upper()[j]);
                } while (random.coin());
            } else {
                for (std::size_t j = 0; j < n_var(); ++j) {
                    const double moved = best[j] + spread_ * bounds.width(j) * random.normal();
                    point[j] = midpoint_repair(moved, best[j], bounds, j);
                }
            }
        }
    }

    void begin_among(const Population& batch) {
        Population ranked = batch;
        rank(ranked, 0.5);
        const double threshold = spread_ > 0.0 ? std::min(0.5 * spread_, context_.start_threshold())
                                               : context_.start_threshold();
        Sorter sorter;
        const Span<const Index> order = sorter.order(ranked.costs.values());
        Matrix pool = context_.visited.variables;
        for (const Index row : order) pool.append(batch.variables.row(row));
        EuclideanSpacing spacing(context_.task.bounds);
        spacing.reset(pool, threshold);
        const std::size_t earlier = context_.visited.size();
        for (Index row = 0; row < earlier; ++row) spacing.admit(row);
        InOrderRule rule;
        select_best_non_penalized(spacing, rule, earlier + 1);
        const Index chosen = order[spacing.survivors().back() - earlier];
        context_.visit(batch, chosen);
        descent_.start(batch, chosen, spread_ > 0.0 ? spread_ : wide_radius,
                       holds_integers_ ? Goal::real_optimum : Goal::optimum);
    }

    [[nodiscard]] bool nears_known_end() const {
        const Span<const double> point = descent_.latest().variables.row(0);
        const double limit = same_basin * same_basin * static_cast<double>(n_var());
        for (std::size_t row = 0; row < ends_.size(); ++row) {
            double squares = 0.0;
            for (std::size_t j = 0; j < n_var() && squares < limit; ++j) {
                squares += std::pow(
                    (point[j] - ends_.variables(row, j)) / context_.task.bounds.width(j), 2);
            }
            const auto differs = [&](Index j) { return point[j] != ends_.variables(row, j); };
            if (squares < limit && std::none_of(integers_.begin(), integers_.end(), differs) &&
                descent_.merit() >= context_.task.minimized(0, ends_.outputs(row, 0))) {
                return true;
            }
        }
        return false;
    }

    /// Learns from a descent that has ended, and judges whether more of them would pay.
    void review() {
        if (hurries_ && is_feasible(context_.best_cost()) && !is_feasible(record_)) began_ = false;
        // A start without values has taught nothing, and has cost little.
        if (descent_.latest().costs(0, 0) >= invalid_cost && is_ordinary(record_)) return;
        ++descents_;
        const Population& end = descent_.latest();
        const bool converged = descent_.end() == QuadraticDescent::End::converged;
        const double best = context_.best_cost();
        const double margin = is_ordinary(best) ? least_gain * std::abs(best) : 0.0;
        if (best < record_ - margin) {
            last_fruitful_ = descents_;
            is_proven_ = false;
        }
        record_ = best;
        is_proven_ |= converged && is_ordinary(best) && end.costs(0, 0) <= best + margin &&
                      integers_.size() < n_var();
        context_.visit(end, 0);
        if (converged && is_feasible(end.costs(0, 0))) {
            if (ends_.size() < most_ends) ends_.resize(ends_.size() + 1);
            const bool is_full = ends_.size() == most_ends;
            ends_.replace(is_full ? descents_ % most_ends : ends_.size() - 1, end, 0);
        }
        finished_ = descents_ > (is_proven_ ? patience : unproven_patience) + 2 * last_fruitful_;
    }

    StageContext& context_;
    std::vector<Index> integers_;
    QuadraticDescent descent_;
    /// The optima that descents have converged on.
    Population ends_;
    bool began_ = false;
    bool finished_ = false;
    /// Whether a descent has put the objective aside, since the run has yet to find a feasible
    /// point.
    bool hurries_ = false;
    /// The best cost before the present descent, and whether a descent converged there.
    double record_ = infinity;
    bool is_proven_ = false;
    /// The evaluations spent beyond the allowance.
    double overtime_ = 0.0;
    std::size_t descents_ = 0;
    std::size_t last_fruitful_ = 0;
    /// How far the candidates lie from the best point; 0 if they lie anywhere.
    double spread_ = 0.0;
    bool holds_integers_ = false;
};

}  // namespace

std::unique_ptr<Stage> quadratic_stage(StageContext& context) {
    return std::make_unique<QuadraticStage>(context);
}

}  // namespace evodiv
