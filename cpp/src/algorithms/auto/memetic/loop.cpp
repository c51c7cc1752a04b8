#include "loop.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "evodiv/core/best.hpp"
#include "evodiv/models/violation_tolerance.hpp"
#include "hill_valley.hpp"

namespace evodiv::automatic {
namespace {

class MemeticLoop final : public Method {
public:
    MemeticLoop(Context& context, std::unique_ptr<LocalSearch> local, Optima::Marks mark,
                std::unique_ptr<LocalSearch> finisher)
        : context_(context),
          options_(context.options.memetic),
          first_(std::move(local)),
          finisher_(std::move(finisher)),
          local_(first_.get()),
          mark_(mark),
          parent_(context.task.empty_population()),
          end_(parent_),
          candidates_(parent_),
          test_(context.task, context.optima) {}

    [[nodiscard]] std::string_view name() const override {
        constexpr std::array<std::string_view, origins> names{"", "exploration", "perturbation",
                                                              "recombination"};
        if (phase_ == Phase::searching) return local_->name();
        return phase_ == Phase::testing ? "hill_valley" : names[origin_];
    }

    void begin_slice() override {
        if (has_end() && is_overtaken()) conclude(false);
        if (phase_ == Phase::idle) origin_ = exploration;
        if (spans_box()) spent_ = {};
        if (context_.closing && std::exchange(owes_digits_, false)) refined_ = infinity;
    }
    void resume() override {
        if (phase_ == Phase::searching) local_->resume();
    }

    void propose(Population& batch) override {
        if (phase_ == Phase::idle) choose_origin();
        batch.resize(0);
        if (phase_ == Phase::searching) {
            local_->propose(batch);
        } else if (phase_ == Phase::choosing) {
            make_candidates(batch, candidates());
        } else {
            test_.propose(end_, batch);
        }
    }

    void accept(const Population& batch) override {
        spent_[origin_] += static_cast<double>(batch.size());
        if (phase_ == Phase::searching) {
            length_ += static_cast<double>(batch.size());
            keep_best(end_, batch);
            local_->accept(batch, context_.seeks_optima() ? rival() : context_.record());
            judge();
        } else if (phase_ == Phase::choosing) {
            start_among(batch);
        } else {
            phase_ = Phase::idle;
            if (test_.accept(end_, batch)) enter(true);
        }
    }

    void propose_more(Population& extra) override {
        extra.resize(0);
        if (phase_ == Phase::searching) local_->propose_more(extra);
        if (phase_ == Phase::choosing) make_candidates(extra, 1);
    }

    void observe(const Population& points) override {
        for (std::size_t row = 0; row < points.size() && phase_ == Phase::searching; ++row) {
            if (!local_->observe(points, row)) continue;
            if (end_.size() == 0 || points.costs(row, 0) < end_.costs(0, 0)) {
                end_.resize(0);
                end_.append(points, row);
            }
        }
    }

    /// A trial that only had to finish the best point gives back what it did not need.
    [[nodiscard]] bool finished() const override {
        if (context_.finishing) return !is_unfinished();
        return phase_ == Phase::idle && origin_ == record && searches_ == 1.0 && spans_box() &&
               !context_.closing;
    }
    [[nodiscard]] bool is_unfinished() const override {
        return has_end() && is_waiting_trial() && may_catch_up();
    }
    [[nodiscard]] double overtime() const override {
        if (!has_end()) return 0.0;
        const bool leads = !(lag() > 0.0);
        if (leads && (context_.closing || !local_->can_wait())) return local_->overtime();
        // A long run shows its level only at its end. In the closing round it is too late for that.
        if (context_.closing) return 0.0;
        if (local_->owed() > 0.0) return infinity;
        const double most = context_.options.allocator.waiting_overtime_share * context_.budget;
        if (local_ == finisher_.get())
            return std::min(context_.options.gradient.usual_gradients * context_.n_var(), most);
        return leads && is_waiting_trial() ? std::min(local_->overtime(), most) : 0.0;
    }
    [[nodiscard]] double level() const override {
        return has_end() && is_own(merit()) ? std::min(level_, merit()) : level_;
    }
    [[nodiscard]] bool informs() const override {
        return phase_ != Phase::searching || local_->informs();
    }
    [[nodiscard]] bool reads_derivatives() const override {
        return phase_ == Phase::searching && local_->reads_derivatives();
    }
    [[nodiscard]] const Population* population() const override {
        return phase_ == Phase::searching ? local_->population() : nullptr;
    }
    [[nodiscard]] double threshold() const override {
        return population() != nullptr ? local_->threshold() : context_.optima.threshold();
    }

    [[nodiscard]] bool expects(std::size_t size) const override {
        if (phase_ == Phase::searching) return local_->expects(size);
        if (phase_ == Phase::testing) return size == test_.batch_size();
        return phase_ == Phase::choosing;
    }

    void serialize(StateArchive& archive) override {
        auto phase = static_cast<std::size_t>(phase_);
        archive.count(phase, 0, static_cast<std::size_t>(Phase::testing));
        phase_ = static_cast<Phase>(phase);
        archive.count(origin_, 0, origins - 1);
        archive.reals(spent_, 0.0, max_bound);
        archive.reals(wins_, 0.0, max_bound);
        archive.real(searches_, 0.0, max_bound);
        archive.real(refined_);
        for (double* const value : {&level_, &start_cost_, &length_}) archive.real(*value);
        archive.flag(owes_digits_);
        const bool has_parents = phase_ == Phase::choosing && origin_ != exploration;
        parent_.serialize(archive, has_parents ? 2 : 0, 2);
        end_.serialize(archive, phase_ == Phase::testing ? 1 : 0, 1);
        test_.serialize(archive, phase_ == Phase::testing);
        first_->serialize(archive);
        bool finishing = local_ != first_.get();
        archive.flag(finishing);
        archive.require(!finishing ||
                        (finisher_ && phase_ == Phase::searching && end_.size() == 1));
        if (finishing) local_ = finisher_.get();
        if (finisher_) finisher_->serialize(archive);
        archive.require(holds(context_.task, parent_.variables) &&
                        holds(context_.task, end_.variables) &&
                        (phase_ != Phase::searching || !local_->done()) &&
                        (!context_.task.space || phase_ != Phase::testing));
    }

private:
    enum class Phase : std::size_t { idle, choosing, searching, testing };
    enum Origin : std::size_t { record, exploration, perturbation, recombination, origins };

    [[nodiscard]] bool spans_box() const {
        return first_->explored_share() > 0.0 && !context_.seeks_optima();
    }
    [[nodiscard]] bool has_end() const { return phase_ == Phase::searching && end_.size() != 0; }
    [[nodiscard]] double merit() const { return local_->merit(end_.costs(0, 0)); }
    [[nodiscard]] double lag() const { return merit() - context_.record(); }
    [[nodiscard]] bool is_waiting_trial() const {
        return searches_ == 1.0 && !spans_box() && local_->can_wait();
    }
    /// Where the variables do not interact, the best point is ahead on every search's own way.
    [[nodiscard]] bool may_catch_up() const {
        return !(lag() > (context_.separable ? 0.0 : options_.trusted_promise * local_->promise()));
    }
    /// Whether a cost counts as its own level. From the best point it does only if that was far
    /// from done, as it is when the first descent begins.
    [[nodiscard]] bool is_own(double cost) const {
        return origin_ != record || is_waiting_trial() ||
               start_cost_ - cost > 0.1 * (context_.first_cost - cost);
    }

    /// Whether a search that was paused should give way to a new one.
    [[nodiscard]] bool is_overtaken() const {
        if (context_.finishing || context_.seeks_optima() || context_.task.space) return false;
        // The trial of a method that spans the box has shown its level, and a long run will beat
        // it.
        if (spans_box() && origin_ != record && !context_.closing) return true;
        if (!(lag() > 0.0) || local_->owed() > 0.0) return false;
        if (origin_ == record && context_.record() >= start_cost_) return false;
        return local_->promise() == infinity || !may_catch_up();
    }

    [[nodiscard]] std::size_t candidates() const {
        return std::max(local_->candidates(), context_.population());
    }

    /// The share of the effort that each kind of start deserves: its prior share, times the root
    /// of the parents that it has found.
    [[nodiscard]] std::array<double, origins> shares() const {
        const bool typed = context_.task.space != nullptr;
        double explored = typed ? 0.05 : 1 / (1 + context_.n_var() / options_.explored_variables);
        if (context_.seeks_optima()) explored = typed ? 0.5 : options_.niche_explored_share;
        if (!typed && first_->explored_share() > 0.0) explored = first_->explored_share();
        if (!context_.uses(Part::hopping) || context_.optima.parents().size() == 0) explored = 1.0;
        double recombined = typed ? options_.typed_recombined_share : options_.recombined_share;
        if (context_.optima.parents().size() < 2 || context_.task.n_var() == 1) recombined = 0.0;
        std::array<double, origins> weights{0.0, explored, (1 - explored) * (1 - recombined),
                                            (1 - explored) * recombined};
        double total = 0.0;
        for (std::size_t origin = 0; origin < origins; ++origin) {
            total += weights[origin] *= std::sqrt(1 + wins_[origin]);
        }
        for (double& weight : weights) weight /= total;
        return weights;
    }

    void choose_origin() {
        origin_ = record;
        if (context_.record() < refined_ - 1e-9 * std::abs(context_.record()) &&
            (local_->refines_early() || context_.closing)) {
            refined_ = context_.record();
            start(context_.best, 0.0, context_.best_details);
            if (phase_ == Phase::searching) return;
        }
        origin_ = exploration;
        const std::array<double, origins> deserved = shares();
        for (const Origin origin : {perturbation, recombination}) {
            if (context_.task.space && context_.optima.is_filling() && !context_.closing) break;
            if (spent_[origin] * deserved[origin_] < spent_[origin_] * deserved[origin])
                origin_ = origin;
        }
        phase_ = Phase::choosing;
        if (origin_ == exploration) return;
        std::array<Index, 2> pair = context_.optima.draw_parents(context_.random);
        // A method that spans the box can afford few runs, so each starts near the best parent.
        if (spans_box()) pair = {0, pair[pair[0] == 0 ? 1 : 0]};
        parent_.assign(context_.optima.parents(), {pair.data(), pair.size()});
    }

    void make_candidates(Population& batch, std::size_t count) {
        Variation& variation = *context_.variation;
        batch.resize(count);
        if (origin_ == perturbation) {
            variation.perturb(parent_.variables.row(0), batch.variables);
        } else if (origin_ == recombination) {
            variation.recombine(parent_.variables.row(0), parent_.variables.row(1),
                                batch.variables);
        } else {
            for (std::size_t row = 0; row < count; ++row)
                variation.sample(batch.variables.row(row));
        }
    }

    /// Under constraints the less violating half compete by their objectives.
    void start_among(const Population& batch) {
        candidates_.assign(batch);
        if (context_.task.constrained && !context_.task.space) {
            ViolationTolerance tolerance(context_.task, 1.0);
            tolerance.learn(candidates_, 0.5);
            tolerance.relax(candidates_, tolerance.at(0.0));
        }
        const auto [chosen, reach] =
            origin_ == exploration && !context_.task.space ? best_remote() : best_fresh();
        candidates_.resize(0);
        candidates_.append(batch, chosen);
        start(candidates_, reach, batch.details_of(chosen));
    }

    /// A candidate's row and its reach. The threshold varies, since a new basin may lie near the
    /// known ones or far from them.
    [[nodiscard]] std::pair<Index, double> best_remote() {
        const double share =
            context_.seeks_optima() ? options_.niche_remote_share : options_.remote_share;
        return context_.optima.best_remote(candidates_,
                                           std::pow(share, 2 * context_.random.uniform()));
    }

    /// The same for the best candidate that is not a known optimum again.
    [[nodiscard]] std::pair<Index, double> best_fresh() const {
        Sorter sorter;
        const Span<const Index> order = sorter.order(candidates_.costs.values());
        const Index* const fresh = std::find_if(order.begin(), order.end(), [&](Index row) {
            return context_.optima.cost_beside(candidates_.variables.row(row), infinity, mark_) ==
                   infinity;
        });
        const Index chosen = fresh != order.end() ? *fresh : order[0];
        if (origin_ == exploration) return {chosen, 0.0};
        return {chosen, context_.variation->distance(candidates_.variables.row(chosen),
                                                     parent_.variables.row(0))};
    }

    void start(const Population& point, double reach, SharedDetails details = nullptr) {
        const Start::Kind kind = origin_ == record        ? Start::Kind::refining
                                 : origin_ == exploration ? Start::Kind::exploring
                                                          : Start::Kind::hopping;
        const double share = origin_ == record ? 1.0 : shares()[origin_];
        const double left = context_.slice_left();
        local_->start({point, kind, reach,
                       std::max(share * left,
                                std::min(left, options_.undivided_per_variable * context_.n_var())),
                       std::move(details)});
        end_.assign(point);
        searches_ += 1.0;
        start_cost_ = point.costs(0, 0);
        length_ = 0.0;
        phase_ = Phase::searching;
        if (local_->done()) {
            conclude(false);
        } else if (local_->leaves_start()) {
            end_.resize(0);
        }
    }

    /// The cost that the search must beat, to be a parent or an optimum that the user wants.
    [[nodiscard]] double rival() const {
        const Optima& optima = context_.optima;
        return context_.seeks_optima() ? optima.wanted_cost() : optima.rival(end_.variables.row(0));
    }

    /// Whether a search that holds the record is at its last digits, or creeps after a long way.
    [[nodiscard]] bool is_nearly_done(double merit, double promise) const {
        const double gained = is_ordinary(context_.first_cost) ? context_.first_cost - merit : 0.0;
        const bool creeps = length_ > local_->usual_length() && !context_.seeks_optima();
        if (creeps && !context_.finishing)
            return promise <= options_.rough_share * std::min(gained, std::abs(merit));
        // A good starting point says that this is the optimum that the user is after.
        return !context_.warm_start && promise <= 1e-13 * gained;
    }

    void judge() {
        if (local_->done() && !local_->converged() && finisher_ && local_ != finisher_.get()) {
            local_ = finisher_.get();
            local_->start({end_, Start::Kind::refining, 0.0, context_.slice_left()});
            length_ = 0.0;
        }
        if (local_->done()) return conclude(local_->converged());
        const double promise = local_->promise();
        const double merit = this->merit();
        const double lag = merit - context_.record();
        if (!is_ordinary(merit)) return;
        if (!(lag > 0.0)) {
            if (context_.closing || !is_nearly_done(merit, promise)) return;
            owes_digits_ = true;
            return conclude(true);
        }
        // A walk begins beside its parent, and may pass it again.
        const double known = mark_ == annealing_mark || origin_ == record
                                 ? infinity
                                 : context_.optima.cost_beside(end_.variables.row(0), merit, mark_);
        if (known < infinity) {
            level_ = std::min(level_, known);
            local_ = first_.get();
            phase_ = Phase::idle;
            return context_.optima.count_search(origin_ == exploration);
        }
        if (promise == infinity || origin_ == record) return;
        // Where values span decades, a search that still multiplies its own may catch any rival.
        if (promise < options_.rough_share * std::abs(merit) && promise < merit - rival())
            return conclude(false);
        const bool is_wanted = context_.seeks_optima();
        if (promise < (is_wanted ? options_.fine_share : options_.rough_share) * lag)
            conclude(is_wanted || context_.task.optima == 0);
    }

    void conclude(bool converged) {
        local_ = first_.get();
        phase_ = Phase::idle;
        if (is_own(end_.costs(0, 0))) level_ = std::min(level_, end_.costs(0, 0));
        owes_digits_ |= origin_ == record && spans_box() && !context_.closing;
        if (converged) refined_ = std::min(refined_, end_.costs(0, 0));
        if (converged && context_.task.optima > 1 && !context_.task.space && test_.begin(end_)) {
            phase_ = Phase::testing;
            return;
        }
        enter(converged);
    }

    void enter(bool converged) {
        Optima& optima = context_.optima;
        const bool beats_rival = !optima.is_filling() && end_.costs(0, 0) < rival();
        const bool is_new =
            optima.add(end_, converged ? mark_ : 0, origin_ == exploration, context_.progress);
        if (is_new && beats_rival) wins_[origin_] += 1.0;
    }

    Context& context_;
    const MemeticOptions& options_;
    std::unique_ptr<LocalSearch> first_;
    std::unique_ptr<LocalSearch> finisher_;
    /// The one of those two that is searching, or else the first.
    LocalSearch* local_;
    Optima::Marks mark_;

    Phase phase_ = Phase::idle;
    std::size_t origin_ = record;
    /// For each origin, the evaluations that went into its starts and searches, and the ends that
    /// beat their rivals.
    std::array<double, origins> spent_{};
    std::array<double, origins> wins_{};
    double searches_ = 0.0;
    /// The least cost that this local method has started from or converged on.
    double refined_ = infinity;
    /// Whether it should try the best point again in the closing round.
    bool owes_digits_ = false;
    double level_ = infinity;
    /// The cost at the start of the present search, and its evaluations.
    double start_cost_ = 0.0;
    double length_ = 0.0;

    /// The parent of the next start, and its mate.
    Population parent_;
    /// The best point of the present search.
    Population end_;
    Population candidates_;
    HillValleyTest test_;
};

}  // namespace

std::unique_ptr<Method> make_memetic_loop(Context& context, std::unique_ptr<LocalSearch> local,
                                          Optima::Marks mark,
                                          std::unique_ptr<LocalSearch> finisher) {
    return std::make_unique<MemeticLoop>(context, std::move(local), mark, std::move(finisher));
}

double numeric_share(const Context& context) {
    if (context.noisy) return 0.0;
    return context.task.space ? std::sqrt(static_cast<double>(context.reals) / context.n_var())
                              : 1.0;
}

}  // namespace evodiv::automatic
