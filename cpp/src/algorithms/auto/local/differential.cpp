// Adaptive differential evolution as a method of the memetic loop.

#include "evodiv/operators/differential.hpp"

#include <cmath>

#include "../memetic/loop.hpp"
#include "evodiv/models/violation_tolerance.hpp"
#include "evodiv/operators/success_history.hpp"
#include "evodiv/replacement/bnp.hpp"

namespace evodiv::automatic {
namespace {

/// Each trial moves its target towards one of the best members. Those that beat their targets join
/// the members, and BNP chooses the survivors, as in DE-EDM. So good regions fill quickly, yet the
/// population cannot commit to one before the threshold has shrunk. The scale factor follows the
/// share of successful trials (Stanovov and Semenkin, 2024). The crossover rate is like those that
/// succeeded lately, and the population shrinks (Tanabe and Fukunaga, 2014).
///
/// A run that explores is long, and begins at random points. Any other is short, and its members
/// inherit most variables from the start. It uses only ranks, and under constraints
/// it tolerates a shrinking violation (Takahama and Sakai, 2006).
class DifferentialSearch final : public LocalSearch {
public:
    explicit DifferentialSearch(Context& context)
        : context_(context),
          options_(context.options.differential),
          tolerance_(context.task, options_.tolerance_end),
          origin_(context.task.empty_population()),
          members_(origin_),
          pool_(origin_),
          trials_(origin_),
          spacing_(context.task.bounds) {}

    [[nodiscard]] std::string_view name() const override { return "differential_evolution"; }

    void start(const Start& start) override {
        const double n = context_.n_var();
        origin_.resize(0);
        allowance_ = std::max(start.allowance, 1.0);
        if (start.kind != Start::Kind::exploring) {
            origin_.assign(start.point);
            const double usual =
                std::max(options_.short_per_variable * n, options_.short_share * context_.budget);
            allowance_ = std::max(std::min(usual, context_.slice_left()), 1.0);
        }
        const double most = std::min({options_.most_members_per_variable * n, 1000.0,
                                      static_cast<double>(max_population_values) / 10 / n});
        const double wanted =
            std::min(std::max(std::min(allowance_ / options_.evaluations_per_member,
                                       options_.members_per_root * std::sqrt(allowance_)),
                              16.0),
                     most);
        first_size_ =
            context_.population() != 0 ? context_.population() : static_cast<std::size_t>(wanted);
        spent_ = 0.0;
        idle_ = 0;
        done_ = false;
        members_.resize(0);
        success_ = 0.5;
        history_ = first_history();
    }

    void propose(Population& batch) override {
        batch.resize(members_.size() == 0 ? first_size_ : members_.size());
        history_.begin(batch.size());
        const double factor = options_.least_factor +
                              options_.factor_gain * std::tanh(success_ / options_.many_successes);
        for (Index row = 0; row < batch.size(); ++row) {
            if (members_.size() == 0) {
                make_member(batch.variables.row(row));
            } else {
                make_trial(row, factor, batch.variables.row(row));
            }
        }
    }

    void accept(const Population& batch, double /*rival*/) override {
        spent_ += static_cast<double>(batch.size());
        const Population* trials = &batch;
        if (context_.task.constrained) {
            if (members_.size() == 0) tolerance_.learn(batch, options_.first_tolerated);
            const double level = context_.uses(Part::tolerance) ? tolerance_.at(progress()) : 0.0;
            trials_.assign(batch);
            for (Population* const points : {&trials_, &members_}) tolerance_.relax(*points, level);
            trials = &trials_;
        }
        if (members_.size() == 0) {
            members_.assign(*trials);
        } else {
            take_successes(*trials);
        }
        choose_survivors();
        done_ = progress() >= 1.0 || has_converged();
    }

    [[nodiscard]] bool done() const override { return done_; }
    /// Its end is left to the other local methods to finish.
    [[nodiscard]] bool converged() const override { return false; }
    [[nodiscard]] bool leaves_start() const override { return true; }
    [[nodiscard]] double owed() const override { return allowance_ - spent_; }
    [[nodiscard]] double explored_share() const override { return options_.explored_share; }
    [[nodiscard]] std::size_t candidates() const override { return 1; }
    [[nodiscard]] const Population* population() const override {
        return context_.task.constrained ? nullptr : &members_;
    }
    [[nodiscard]] double threshold() const override { return threshold_; }

    [[nodiscard]] bool expects(std::size_t size) const override {
        return size == history_.trials() &&
               size == (members_.size() == 0 ? first_size_ : members_.size());
    }

    void serialize(StateArchive& archive) override {
        archive.flag(done_);
        if (done_) return;
        archive.count(first_size_, 4, max_population);
        origin_.serialize(archive, 0, 1);
        members_.serialize(archive, 0, first_size_);
        archive.require(members_.size() == 0 || members_.size() >= 4);
        archive.real(success_, 0.0, 1.0);
        archive.count(idle_, 0, patience);
        archive.real(allowance_, 1.0, max_bound);
        archive.real(spent_, 0.0, max_bound);
        archive.real(threshold_, 0.0, 1.0);
        history_.serialize(archive, first_size_);
        tolerance_.serialize(archive);
    }

private:
    /// Generations without a strict improvement after which equal costs mean convergence.
    static constexpr std::size_t patience = 20;

    [[nodiscard]] SuccessHistory first_history() const { return {5, {options_.first_rate}}; }
    [[nodiscard]] double progress() const noexcept { return std::min(spent_ / allowance_, 1.0); }

    void make_member(Span<double> point) {
        context_.variation->sample(point);
        if (origin_.size() == 0) return;
        Random& random = context_.random;
        const Bounds& bounds = context_.task.bounds;
        for (std::size_t i = 0; i < point.size(); ++i) {
            if (!random.chance(options_.inherited_share)) continue;
            const double step = options_.scatter * random.normal() * bounds.width(i);
            point[i] = reflected(bounds, i, origin_.variables(0, i) + step);
        }
    }

    void make_trial(Index target, double factor, Span<double> trial) {
        Random& random = context_.random;
        const double usual_rate = history_.centres(random.below(history_.slots()))[0];
        const double rate = std::clamp(random.normal(usual_rate, 0.1), 0.0, 1.0);
        history_.used(target)[0] = rate;
        const double scale = random.normal(factor, 0.02);
        const auto leaders = std::clamp<std::size_t>(
            static_cast<std::size_t>(options_.leading_share * static_cast<double>(members_.size())),
            2, members_.size());
        const Index added = random.below_except(members_.size(), target);
        const double* const from = members_.variables.row(target).data();
        const double* const towards = members_.variables.row(random.below(leaders)).data();
        const double* const plus = members_.variables.row(added).data();
        const double* const minus =
            members_.variables.row(random.below_except(members_.size(), target, added)).data();
        binomial_crossover(
            members_.variables.row(target), trial, rate, context_.task.bounds, random,
            [&](Index i) { return from[i] + scale * (towards[i] - from[i] + plus[i] - minus[i]); });
    }

    /// A trial that ties takes its target's place, so that the members drift across plateaus.
    void take_successes(const Population& trials) {
        for (std::size_t row = 0; row < trials.size(); ++row) {
            const double before = members_.costs(row, 0);
            const double after = trials.costs(row, 0);
            if (after == before) members_.replace(row, trials, row);
            if (after >= before) continue;
            history_.record(row, before, after);
            members_.append(trials, row);
        }
        success_ = static_cast<double>(members_.size() - trials.size()) /
                   static_cast<double>(trials.size());
        idle_ = history_.has_successes() ? 0 : std::min(idle_ + 1, patience);
        if (!history_.has_successes()) return;
        history_.store(0, 0.5 * (history_.mean(0).value_or(0.0) + history_.stored(0)));
        history_.advance();
        history_.forget_successes();
    }

    void choose_survivors() {
        const auto first = static_cast<double>(first_size_);
        const double last =
            context_.population() == 0 ? std::min(options_.last_members, first) : first;
        const auto size = static_cast<std::size_t>(last + (first - last) * (1 - progress()));
        // The members must be free to gather before the tolerance of violations ends.
        const double end =
            context_.task.constrained ? options_.tolerance_end / 2 : options_.threshold_end;
        const double left = std::max(1 - progress() / end, 0.0);
        threshold_ = context_.uses(Part::diversity)
                         ? options_.threshold * std::pow(left, options_.threshold_power)
                         : 0.0;
        pool_.assign(members_, sorter_.order(members_.costs.values()));
        spacing_.reset(pool_.variables, threshold_);
        InOrderRule rule;
        select_best_non_penalized(spacing_, rule, std::min(size, pool_.size()));
        survivors_ = spacing_.survivors();
        std::sort(survivors_.begin(), survivors_.end());
        members_.assign(pool_, survivors_);
    }

    /// Its costs differ by next to nothing.
    [[nodiscard]] bool has_converged() const {
        const double least = members_.costs(0, 0);
        const double spread = members_.costs(members_.size() - 1, 0) - least;
        if (spread == 0.0 || !is_ordinary(least)) return spread == 0.0 && idle_ >= patience;
        return spread < 1e-6 * std::abs(least);
    }

    Context& context_;
    const DifferentialOptions& options_;
    ViolationTolerance tolerance_;
    bool done_ = true;
    /// The start of a short run; otherwise nobody.
    Population origin_;
    double allowance_ = 1.0;
    double spent_ = 0.0;
    std::size_t first_size_ = 0;
    /// From best to worst.
    Population members_;
    /// The share of the latest trials that beat their targets.
    double success_ = 0.5;
    double threshold_ = 0.0;
    std::size_t idle_ = 0;
    SuccessHistory history_ = first_history();

    Population pool_;
    std::vector<Index> survivors_;
    Population trials_;
    EuclideanSpacing spacing_;
    Sorter sorter_;
};

Claim claim_differential(const Context& context) {
    if (context.closing) return {};
    const DifferentialOptions& options = context.options.differential;
    const double share = evolution_share(context);
    const double least = options.least_per_variable * context.n_var();
    return {share * std::max(least, context.options.allocator.trial_share * context.budget),
            options.weight * share, least};
}

std::unique_ptr<Method> make_differential(Context& context) {
    return make_memetic_loop(context, std::make_unique<DifferentialSearch>(context),
                             differential_mark, make_finisher(context));
}

}  // namespace

const MethodKind differential_method{claim_differential, make_differential};

double evolution_share(const Context& context) noexcept {
    if (!context.uses(Part::success_rate) || context.task.space || context.noisy ||
        context.seeks_optima() || ties_integers(context.task)) {
        return 0.0;
    }
    // Where many constraints meet, CMA-ES stalls, so the population takes over sooner.
    const DifferentialOptions& options = context.options.differential;
    const double per_variable =
        context.per_variable() * (context.task.constrained ? options.constrained_haste : 1.0);
    return ramp(per_variable, options.none_per_variable, options.full_per_variable);
}

}  // namespace evodiv::automatic
