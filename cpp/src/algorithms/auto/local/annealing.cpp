// Walks of simulated annealing as the local method of a space that is no box.

#include <cmath>

#include "../memetic/loop.hpp"
#include "walk.hpp"

namespace evodiv::automatic {
namespace {

/// Up to so many evaluations, many short walks do better than longer ones on any small space.
constexpr double ample_slice = 20'000;
/// The mobility and the heat fall with this power of what is left of a walk.
constexpr double cooling_power = 1.3;
constexpr double depth_rate = 0.003;

class Annealing final : public LocalSearch {
public:
    explicit Annealing(Context& context)
        : context_(context),
          options_(context.options.annealing),
          moves_(*context.variation->moves()),
          walk_(context.task, moves_, context.uses(Part::adaptation)) {}

    [[nodiscard]] std::string_view name() const override { return "annealing"; }

    /// A walk from a random point has farther to go than one from a child of local optima, and
    /// less to lose by a hot start.
    void start(const Start& start) override {
        walk_.begin(start.point, 0);
        walked_ = gained_at_ = 0.0;
        factor_ = start.kind == Start::Kind::hopping ? 1.0 : 2.0;
        done_ = false;
    }
    void resume() override { moves_.stand_at(walk_.current().variables.row(0)); }

    void propose(Population& batch) override {
        // All acceptable moves of a batch but one are wasted.
        const double useful =
            std::max(options_.acceptable_in_a_batch / walk_.acceptance(), options_.smallest_batch);
        batch.resize(static_cast<std::size_t>(std::min(useful, static_cast<double>(candidates()))));
        walk_.propose(batch, effort(), true, context_.random);
    }
    void propose_more(Population& extra) override {
        extra.resize(1);
        walk_.propose(extra, effort(), false, context_.random);
    }

    /// A walk goes on while it keeps gaining: up to a few times its length, or as long as it leads.
    void accept(const Population& batch, double /*rival*/) override {
        walked_ += static_cast<double>(batch.size());
        // The best kind of move changes now and then, which must not upset the schedule.
        log_depth_ += depth_rate * (std::log(moves_.depth()) - log_depth_);
        const double planned = length();
        const double record = walk_.best().costs(0, 0);
        const double progress = std::min(walked_ / planned, 1.0);
        const double left = std::pow(1 - progress, cooling_power);
        const double heat = ramp(growth(), 1.0, options_.hot_growth) * factor_ / 2;
        walk_.accept(batch, {options_.first_mobility * left, heat * left, planned, progress},
                     context_.random);
        // A new record from idle workers or from the user takes over the walk.
        if (context_.record() < record_) walk_.consider(context_.best, 0);
        record_ = context_.record();
        if (walk_.best().costs(0, 0) < record) gained_at_ = walked_;
        // The best single value owes most to luck, so under noise the walk's own point is trusted.
        if (context_.noisy) nominate();
        const bool leads = walk_.best().costs(0, 0) <= record_ && !context_.seeks_optima();
        const double patience = std::max(0.3 * walk_length(), leads ? 5 * context_.n_var() : 0.0);
        done_ = walked_ >= planned &&
                (walked_ - gained_at_ >= patience || (walked_ >= 4 * planned && !leads));
    }

    [[nodiscard]] bool done() const override { return done_; }
    [[nodiscard]] double overtime() const override { return 0.0; }
    [[nodiscard]] bool expects(std::size_t size) const override { return size == walk_.proposed(); }

    /// A walk takes one step a batch, so batches are small. But each costs a call into the user's
    /// language, so they grow with the budget, as far as the neighbourhood has room for them.
    [[nodiscard]] std::size_t candidates() const override {
        const double size =
            std::min(std::sqrt(context_.budget) / 25, 0.57 * std::sqrt(moves_.size()));
        return static_cast<std::size_t>(std::clamp(size, 2.0, 64.0));
    }

    void serialize(StateArchive& archive) override {
        walk_.serialize(archive);
        archive.flag(done_);
        archive.require(done_ || walk_.best().size() != 0);
        archive.real(walked_, 0.0, max_bound);
        archive.real(gained_at_, 0.0, max_bound);
        archive.real(factor_, 1.0, 2.0);
        archive.real(record_);
        archive.real(log_depth_, 0.0, std::log(max_bound));
    }

private:
    /// Under constraints a walk must also find its penalty weights and a feasible point.
    [[nodiscard]] double least_length() const {
        const double factor = context_.task.constrained ? options_.constrained_factor : 1.0;
        const double per_column = context_.seeks_optima() ? std::sqrt(factor) : factor;
        return std::max({options_.walk_per_move * moves_.size(), per_column * context_.n_var(),
                         options_.shortest_walk});
    }
    /// A larger budget goes mostly into longer walks, unless each is to find another optimum.
    [[nodiscard]] double growth() const {
        const double plenty = context_.slice / ample_slice;
        if (plenty <= 1 || context_.seeks_optima()) return 1.0;
        const double excess = context_.slice / least_length() / options_.ample_walks;
        return std::max(std::pow(std::min(excess, plenty), options_.growth),
                        std::min(std::exp(log_depth_), plenty * plenty));
    }
    [[nodiscard]] double walk_length() const { return least_length() * growth(); }

    /// Whole walks fill the slice. Under a time limit its size is known only as the walk goes on.
    [[nodiscard]] double length() const {
        const double room = context_.slice / walk_length();
        const double separate = context_.seeks_optima()
                                    ? 1.0
                                    : ramp(room, options_.lone_walks, options_.separate_walks);
        const double wanted = factor_ * context_.slice / std::max(room * separate, 1.0);
        const double left = std::max(context_.slice_left() + walked_, 1.0);
        return left / std::max(std::round(left / std::max(wanted, 1.0)), 1.0);
    }

    /// The moves that the models judge for each that is evaluated. Judging much of a small
    /// neighbourhood would pick the same few moves again and again.
    [[nodiscard]] std::size_t effort() const {
        if (!context_.uses(Part::models)) return 1;
        const double affordable =
            std::clamp(options_.judged_in_a_run / context_.budget, options_.least_effort, 200.0);
        return static_cast<std::size_t>(std::clamp(0.15 * moves_.size(), 4.0, affordable));
    }

    void nominate() {
        const Population& parents = context_.optima.parents();
        Population& finalists = context_.finalists;
        finalists.assign(context_.optima.is_filling() ? walk_.current() : parents);
        finalists.resize(std::min(finalists.size(), Context::most_finalists));
    }

    Context& context_;
    const AnnealingOptions& options_;
    SpaceMoves& moves_;
    SpaceWalk walk_;
    bool done_ = true;
    /// The evaluations of this walk, and those at its latest gain.
    double walked_ = 0.0;
    double gained_at_ = 0.0;
    /// Its length, as a multiple of the usual one.
    double factor_ = 1.0;
    double log_depth_ = 0.0;
    /// The run's least cost after the latest batch.
    double record_ = -infinity;
};

Claim claim_annealing(const Context& context) { return {0.0, context.task.space ? 1.0 : 0.0}; }

std::unique_ptr<Method> make_annealing_loop(Context& context) {
    return make_memetic_loop(context, make_annealing(context), annealing_mark);
}

}  // namespace

std::unique_ptr<LocalSearch> make_annealing(Context& context) {
    return std::make_unique<Annealing>(context);
}

const MethodKind annealing_method{claim_annealing, make_annealing_loop};

}  // namespace evodiv::automatic
