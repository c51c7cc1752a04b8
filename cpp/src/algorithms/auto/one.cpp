// `auto` for one objective: it follows the plan of plan.cpp, one stage at a time.

#include <algorithm>
#include <cmath>
#include <utility>

#include "evodiv/core/best.hpp"
#include "evodiv/core/limits.hpp"
#include "idle_work.hpp"
#include "parts.hpp"
#include "turn.hpp"
#include "typed/stages.hpp"

namespace evodiv {
namespace {

/// What a stage that leads may take of the budget that was meant for later ones.
constexpr double overtime_share = 0.7;
/// A run with fewer evaluations is so short that remembering all its points costs no time to
/// speak of.
constexpr double long_run = 100'000;
/// A stage that gains a smaller share of the cost has only polished the result of another.
constexpr double telling_gain = 1e-5;
constexpr std::size_t most_notes = 64;

/// Adds what a later stage has found; its estimate and its optima replace earlier ones.
void merge_findings(Findings& all, Findings later) {
    if (later.estimate) {
        all.estimate = std::move(later.estimate);
        all.error = later.error;
    }
    if (later.optima) all.optima = std::move(later.optima);
    for (std::string& note : later.notes) {
        const bool is_new = std::find(all.notes.begin(), all.notes.end(), note) == all.notes.end();
        if (is_new && all.notes.size() < most_notes) all.notes.push_back(std::move(note));
    }
}

void serialize_findings(StateArchive& archive, Findings& findings, const Task& task) {
    for (std::optional<Population>* const points : {&findings.estimate, &findings.optima}) {
        bool present = points->has_value();
        archive.flag(present);
        if (!present) continue;
        if (!*points) *points = task.empty_population();
        const bool single = points == &findings.estimate;
        (*points)->serialize(archive, single ? 1 : 0, single ? 1 : max_population);
    }
    archive.real(findings.error);
    std::size_t notes = findings.notes.size();
    archive.count(notes, 0, most_notes);
    findings.notes.resize(notes);
    for (std::string& note : findings.notes) archive.text(note);
}

class PlanSearch final : public Search {
public:
    PlanSearch(const Auto& settings, const Task& task)
        : plan_(task.space ? plan_for_spaces() : plan_for_one()),
          context_(settings, task),
          forecast_(task),
          earlier_(task.empty_population()) {}

    void propose(Population& batch, double progress) override {
        if (!stage_) forecast_.begin_at(progress);
        // A raised budget sets the progress back, and makes room for the long stages again.
        const bool raised = progress < began_;
        move_to(progress);
        if (raised) first_round_ = false;
        if (std::exchange(replans_, false) || !stage_ || raised) {
            begin_turn(0);
        } else if (over_) {
            begin_turn(turn_ + 1);
        }
        stage_->propose(batch, within_stage());
    }

    void accept(const Population& batch, double progress) override {
        forecast_.record(batch.size(), progress);
        move_to(progress);
        record(batch, false);
        stage_->accept(batch, within_stage());
        const double overtime = stage_->leads() ? overtime_share * (1 - ends_) : 0.0;
        over_ = stage_->finished() || progress >= ends_ + overtime;
        show_best();
    }

    [[nodiscard]] bool observes() const override { return true; }

    void observe(const Population& points, double progress) override {
        if (points.size() == 0) return;
        // Values that the user had in hand cost nothing, and so leave the progress as it was.
        const bool paid = stage_ && progress > context_.progress;
        if (paid) forecast_.record(points.size(), progress);
        move_to(progress);
        record(points, !paid);
        idle_work_.observe(points);
        if (stage_) {
            stage_->observe(points, within_stage());
            show_best();
        } else {
            earlier_.assign(context_.memory.points());
        }
    }

    void propose_more(Population& extra, double progress) override {
        extra.resize(0);
        move_to(progress);
        if (stage_) stage_->propose_more(extra, within_stage());
        if (extra.size() == 0) idle_work_.propose_more(extra);
    }

    void learn_of_noise() override { context_.noisy = replans_ = true; }

    [[nodiscard]] const Population& population() const override {
        return stage_ && stage_->population().size() != 0 ? stage_->population() : earlier_;
    }
    [[nodiscard]] double threshold() const override { return stage_ ? stage_->threshold() : 0.0; }
    [[nodiscard]] Findings findings() const override {
        Findings all = found_;
        if (stage_) merge_findings(all, stage_->findings());
        return all;
    }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return stage_ && stage_->expects(batch_size);
    }

    void serialize(StateArchive& archive) override {
        context_.serialize(archive);
        forecast_.serialize(archive);
        idle_work_.serialize(archive);
        earlier_.serialize(archive, 0, max_population);
        serialize_findings(archive, found_, context_.task);
        archive.count(turn_, 0, plan_.size() - 1);
        archive.flag(first_round_);
        archive.count(leader_, 0, plan_.size());
        archive.real(cost_before_);
        archive.real(began_, 0.0, 1.0);
        archive.real(ends_, began_, 1.0);
        archive.flag(over_);
        archive.flag(replans_);
        archive.real(context_.progress, 0.0, 1.0);
        move_to(context_.progress);
        bool started = stage_ != nullptr;
        archive.flag(started);
        archive.require(context_.best.size() == 1 ||
                        (plan_[turn_].starts_from_nothing() && !over_) || !started);
        if (started && archive.loading()) stage_ = plan_[turn_].start(context_);
        if (started) stage_->serialize(archive);
    }

private:
    void move_to(double progress) noexcept {
        context_.progress = progress;
        context_.budget = forecast_.total();
        context_.allowance = (ends_ - began_) * forecast_.total();
    }

    [[nodiscard]] double within_stage() const noexcept {
        if (context_.progress >= ends_) return 1.0;
        return context_.progress > began_ ? (context_.progress - began_) / (ends_ - began_) : 0.0;
    }

    void record(const Population& points, bool from_outside) {
        keep_best(context_.best, points);
        if (from_outside || context_.budget < long_run ||
            context_.memory.added() < PointMemory::most_points || stage_->reads_memory()) {
            context_.memory.add(points);
        }
    }

    void end_turn() {
        found_ = findings();
        if (stage_->population().size() != 0) {
            earlier_.assign(stage_->population());
            const Span<const double> costs = earlier_.costs.values();
            const double* const least = std::min_element(costs.begin(), costs.end());
            context_.basins.add(earlier_, static_cast<std::size_t>(least - costs.begin()), false);
        }
        const double cost = context_.best_cost();
        if (cost_before_ - cost > telling_gain * std::abs(cost)) leader_ = turn_;
        cost_before_ = cost;
    }

    /// Begins the first turn from `first` on that has a share.
    void begin_turn(std::size_t first) {
        if (stage_) {
            end_turn();
        }
        const MakeStage leader = leader_ < plan_.size() ? plan_[leader_].stage() : nullptr;
        double share = 0.0;
        // The rest of this round and one whole round hold every turn that could run.
        for (std::size_t place = first; place < 2 * plan_.size() && !(share > 0.0); ++place) {
            first_round_ &= place < plan_.size();
            turn_ = place % plan_.size();
            share = plan_[turn_].share_in({context_, first_round_, leader});
        }
        if (!(share > 0.0)) turn_ = plan_.size() - 1;
        began_ = context_.progress;
        ends_ = std::min(began_ + share * (1 - began_), 1.0);
        over_ = false;
        move_to(began_);
        stage_ = plan_[turn_].start(context_);
    }

    /// A stage without a population shows the one before, in which the best point takes the lead.
    void show_best() {
        if (stage_->population().size() != 0) return;
        if (earlier_.size() == 0) earlier_.assign(context_.best);
        const Span<const double> costs = earlier_.costs.values();
        const double* const least = std::min_element(costs.begin(), costs.end());
        if (context_.best_cost() < *least) {
            earlier_.replace(static_cast<std::size_t>(least - costs.begin()), context_.best, 0);
        }
    }

    const std::vector<Turn>& plan_;
    StageContext context_;
    BudgetForecast forecast_;
    IdleWork idle_work_{context_};
    /// The latest population of an earlier stage, and what the earlier stages found.
    Population earlier_;
    Findings found_;

    std::size_t turn_ = 0;
    bool first_round_ = true;
    /// The turn that made the latest telling gain, and the best cost before the current turn.
    std::size_t leader_ = plan_.size();
    double cost_before_ = infinity;
    /// None before the first `propose`.
    std::unique_ptr<Stage> stage_;
    /// The progress at which the stage began, and at which its allowance is spent.
    double began_ = 0.0;
    double ends_ = 0.0;
    bool over_ = false;
    /// Whether the next batch starts from the top of the plan.
    bool replans_ = false;
};

}  // namespace

std::unique_ptr<Search> start_auto_for_one(const Auto& settings, const Task& task) {
    return std::make_unique<PlanSearch>(settings, task);
}

}  // namespace evodiv
