// A memetic algorithm under BNP, after Segura et al. (2016) and the thesis's menu planner: every
// child is improved by a walk, and survivors keep a distance that shrinks with the budget.

#include <algorithm>
#include <cmath>

#include "evodiv/core/best.hpp"
#include "evodiv/replacement/bnp.hpp"
#include "evodiv/spaces/distinct.hpp"
#include "stages.hpp"
#include "walk.hpp"

namespace evodiv {
namespace {

/// A child's walk has this many evaluations for each move of the neighbourhood, and at least a few
/// batches. The first walks start from worse points, and so are longer.
constexpr double walk_per_move = 0.3;
constexpr double shortest_walk = 30;
constexpr double first_walk_factor = 2;
/// A walk goes on, up to a multiple of its length, until this share of a walk has brought no gain.
constexpr double walk_patience = 0.3;
constexpr double longest_overtime = 4;
/// With room for fewer walks than this, one long walk does better.
constexpr double fewest_walks = 8;
/// The population is this multiple of the root of the number of walks, which leaves about twice as
/// many generations as members.
constexpr double members_per_root_of_walks = 0.7;
constexpr double most_memetic_members = 40;
/// The share of acceptable moves at the start of a walk. It falls to 0 at the end.
constexpr double first_mobility = 0.025;
/// The first threshold, as a share of the mean distance within the first generation.
constexpr double first_threshold_share = 0.3;
/// Survivors never coincide.
constexpr double least_threshold = 1e-9;
/// A walk takes one step a batch, so batches are small; but each costs a call into the user's
/// language, so they grow with the budget, as far as the neighbourhood has room for them.
constexpr double batch_per_root_of_budget = 1.0 / 25;
constexpr double batch_per_root_of_moves = 0.57;
constexpr double largest_batch = 64;
/// How many moves the models judge for each that is evaluated. It falls with the budget, since
/// a long run means a cheap objective, beside which the search's own time counts.
constexpr double judged_in_a_run = 2e7;
constexpr double fewest_judged = 20;
constexpr double most_judged = 200;
/// Judging much of a small neighbourhood would pick the same few moves again and again.
constexpr double judged_per_move = 0.15;
constexpr double fewest_choices = 4;
/// A child that is nearer than this to a parent gets random moves: as many as that share of its
/// columns, within limits that a short walk can make good.
constexpr double kicked_share = 0.1;
constexpr double least_kicks = 2;
constexpr double most_kicks = 20;

class MemeticStage final : public Stage {
public:
    explicit MemeticStage(StageContext& context)
        : context_(&context),
          space_(context.task.space.get()),
          moves_(*space_),
          walk_(context.task, moves_, context.uses(Auto::Part::adaptation)),
          members_(context.task.empty_population()),
          children_(members_),
          pool_(members_),
          visitor_(members_),
          optima_(members_) {}

    void propose(Population& batch, double progress) override {
        if (!opened_) open();
        if (!walking_ && !bred_ && children_.size() < members_.size()) {
            begin_walk(members_, children_.size(), progress);
        }
        batch.resize(batch_size());
        proposed_ = batch.size();
        fill(batch, true);
    }

    void accept(const Population& batch, double progress) override {
        if (walking_) {
            step(batch, progress);
        } else if (space_->holds_all(batch.variables)) {
            pool_.resize(0);
            keep_best(pool_, batch);
            begin_walk(pool_, 0, progress);
        }
    }

    /// A new best point from outside takes over the walk once the open batch is back.
    void observe(const Population& points, double /*progress*/) override {
        pool_.resize(0);
        keep_best(pool_, points);
        const bool is_near =
            walking_ &&
            moves_.distance(pool_.variables.row(0), walk_.best().variables.row(0)) < threshold_;
        if (is_near || pool_.costs(0, 0) <= context_->best_cost()) keep_best(visitor_, pool_);
    }

    void propose_more(Population& extra, double /*progress*/) override {
        extra.resize(1);
        fill(extra, false);
    }

    [[nodiscard]] const Population& population() const override {
        return bred_ ? members_ : Stage::population();
    }
    [[nodiscard]] double threshold() const override { return threshold_; }
    [[nodiscard]] Findings findings() const override {
        Findings found;
        if (optima_.size() != 0) found.optima = optima_;
        return found;
    }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return batch_size == proposed_ && (!walking_ || batch_size == walk_.proposed());
    }

    void serialize(StateArchive& archive) override {
        moves_.serialize(archive);
        walk_.serialize(archive);
        for (Population* const points : {&members_, &children_, &visitor_, &optima_}) {
            points->serialize(archive, 0, max_population);
            archive.require(space_->holds_all(points->variables));
        }
        for (bool* const flag : {&opened_, &bred_, &walking_}) archive.flag(*flag);
        archive.require((!walking_ || walk_.best().size() != 0) &&
                        (!bred_ || members_.size() != 0));
        archive.count(proposed_, 0, max_population);
        for (double* const number :
             {&length_, &walked_, &gained_at_, &first_length_, &spread_, &threshold_}) {
            archive.real(*number, 0.0, max_bound);
        }
    }

private:
    [[nodiscard]] double walk_length() const {
        return std::max(walk_per_move * moves_.size(), shortest_walk);
    }

    [[nodiscard]] std::size_t planned_members() const {
        if (context_->population != 0) return context_->population;
        const double walks =
            context_->allowance / std::max(walk_length(), first_length_ / first_walk_factor);
        const auto optima = static_cast<double>(context_->task.optima);
        if (walks < fewest_walks && optima < 2) return 1;
        return static_cast<std::size_t>(std::max(
            std::clamp(members_per_root_of_walks * std::sqrt(walks), 2.0, most_memetic_members),
            std::min(2 * optima, walks / 2)));
    }

    [[nodiscard]] std::size_t batch_size() const {
        const double size = std::min(batch_per_root_of_budget * std::sqrt(context_->budget),
                                     batch_per_root_of_moves * std::sqrt(moves_.size()));
        return static_cast<std::size_t>(std::clamp(size, 2.0, largest_batch));
    }

    [[nodiscard]] std::size_t effort() const {
        if (!context_->uses(Auto::Part::models)) return 1;
        const double affordable =
            std::clamp(judged_in_a_run / context_->budget, fewest_judged, most_judged);
        return static_cast<std::size_t>(
            std::clamp(judged_per_move * moves_.size(), fewest_choices, affordable));
    }

    /// The first walks start from distinct good points of those that are known already.
    void open() {
        opened_ = true;
        pool_.assign(context_->memory.points());
        select(first_threshold_share * spread_of(pool_));
    }

    void fill(Population& batch, bool recorded) {
        Random& random = context_->random;
        if (walking_) {
            walk_.propose(batch, effort(), recorded, random);
            return;
        }
        const Index first = bred_ ? tournament() : 0;
        Index second = first;
        while (bred_ && second == first && members_.size() > 1)
            second = random.below(members_.size());
        for (std::size_t row = 0; row < batch.size(); ++row) {
            if (bred_) {
                breed(members_.variables.row(first), members_.variables.row(second),
                      batch.variables.row(row));
            } else {
                space_->sample(batch.variables.row(row), random);
            }
        }
    }

    Index tournament() {
        const Index one = context_->random.below(members_.size());
        const Index other = context_->random.below(members_.size());
        return members_.costs(one, 0) <= members_.costs(other, 0) ? one : other;
    }

    void breed(Span<const double> first, Span<const double> second, Span<double> child) {
        std::copy(first.begin(), first.end(), child.begin());
        moves_.cross(child, second, context_->random);
        const double novelty =
            std::min(moves_.distance(child, first), moves_.distance(child, second));
        if (novelty >= kicked_share) return;
        const double kicks = least_kicks + kicked_share * static_cast<double>(child.size());
        for (auto left = static_cast<std::size_t>(std::min(kicks, most_kicks)); left > 0; --left) {
            moves_.stand_at(child);
            moves_.weigh();
            moves_.apply(moves_.draw(0, context_->random), child);
        }
    }

    /// The length is cut so that whole walks fill the rest of the allowance.
    void begin_walk(const Population& source, std::size_t row, double progress) {
        walk_.begin(source, row);
        walking_ = true;
        walked_ = gained_at_ = 0.0;
        const double left = std::max((1 - progress) * context_->allowance, 1.0);
        length_ =
            planned_members() == 1
                ? 0.0
                : left /
                      std::max(std::round(left / walk_length() / (bred_ ? 1.0 : first_walk_factor)),
                               1.0);
    }

    void step(const Population& batch, double progress) {
        // Under a time limit the allowance is known only once some batches have been timed.
        if (length_ == 0.0 && planned_members() > 1) length_ = first_walk_factor * walk_length();
        const bool is_lone = length_ == 0.0;
        walked_ += static_cast<double>(batch.size());
        const double done = is_lone ? progress : std::min(walked_ / length_, 1.0);
        const double record = walk_.best().costs(0, 0);
        walk_.accept(batch, first_mobility * (1 - done), context_->random);
        if (visitor_.size() != 0) walk_.consider(visitor_, 0);
        visitor_.resize(0);
        if (walk_.best().costs(0, 0) < record) gained_at_ = walked_;
        // The best single value owes most to luck, so under noise the walk's own point is trusted.
        if (context_->noisy && !bred_) context_->finalists.assign(walk_.current());
        const bool stalled = walked_ - gained_at_ >= walk_patience * walk_length() ||
                             walked_ >= longest_overtime * length_;
        if (!is_lone && done >= 1.0 && stalled) end_walk(progress);
    }

    void end_walk(double progress) {
        if (first_length_ == 0.0) first_length_ = walked_;
        walking_ = false;
        children_.append(walk_.best());
        if (const Task& task = context_->task; task.optima != 0) {
            optima_.append(walk_.best());
            optima_ = distinct_best(*space_, optima_, task.optima, task.optima_distance);
        }
        if (!bred_ && planned_members() == 1) {
            begin_walk(children_, 0, progress);
            return;
        }
        if (children_.size() < planned_members()) return;
        if (!bred_) spread_ = spread_of(children_);
        bred_ = true;
        // Children come first and so win ties, which lets the population drift over plateaus.
        pool_.assign(children_);
        pool_.append(members_);
        children_.resize(0);
        select(first_threshold_share * spread_ * (1 - progress));
    }

    void select(double threshold) {
        if (!context_->uses(Auto::Part::diversity)) threshold = 0.0;
        if (context_->task.optima != 0)
            threshold = std::max(threshold, context_->task.optima_distance);
        threshold_ = threshold;
        const Span<const Index> order = sorter_.order(pool_.costs.values());
        Spacing& spacing =
            moves_.spacing(pool_.variables, std::max(threshold, least_threshold), order);
        InOrderRule rule;
        select_best_non_penalized(spacing, rule, std::min(planned_members(), pool_.size()));
        members_.resize(0);
        for (const Index survivor : spacing.survivors()) members_.append(pool_, order[survivor]);
        if (!context_->noisy || !bred_) return;
        context_->finalists.assign(members_);
        context_->finalists.resize(std::min(members_.size(), StageContext::most_finalists));
    }

    /// The mean distance between each point and the next, which is enough for a scale.
    [[nodiscard]] double spread_of(const Population& points) const {
        double sum = 0.0;
        for (std::size_t row = 0; row < points.size(); ++row) {
            sum += moves_.distance(points.variables.row(row),
                                   points.variables.row((row + 1) % points.size()));
        }
        return sum / std::max(static_cast<double>(points.size()), 1.0);
    }

    StageContext* context_;
    const Space* space_;
    SpaceMoves moves_;
    SpaceWalk walk_;
    /// Before the first generation is `bred_`, the members are the points that it starts from.
    Population members_;
    Population children_;
    Population pool_;
    Population visitor_;
    /// The distinct ends of walks, if the task asks for optima.
    Population optima_;
    Sorter sorter_;

    bool opened_ = false;
    bool bred_ = false;
    /// If not, the batch holds the points from the best of which the next walk starts.
    bool walking_ = false;
    std::size_t proposed_ = 0;
    /// The evaluations of this walk; a length of 0 stands for the whole allowance.
    double length_ = 0.0;
    double walked_ = 0.0;
    double gained_at_ = 0.0;
    /// What the first walk took; 0 until it has ended.
    double first_length_ = 0.0;
    double spread_ = 0.0;
    double threshold_ = 0.0;
};

}  // namespace

std::unique_ptr<Stage> memetic_stage(StageContext& context) {
    return std::make_unique<MemeticStage>(context);
}

}  // namespace evodiv
