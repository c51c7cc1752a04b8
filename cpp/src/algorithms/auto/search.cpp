// `auto` for one objective: it runs the method to which the allocator has given the present slice.

#include <array>
#include <string>
#include <utility>

#include "alternatives/set.hpp"
#include "budget.hpp"
#include "evodiv/core/messages.hpp"
#include "fit/fits.hpp"
#include "method.hpp"
#include "searches.hpp"
#include "surrogate/steps.hpp"

namespace evodiv::automatic {
namespace {

/// In the order in which each round goes through them.
constexpr std::array method_kinds{&improvement_method, &log_scale_method,    &design_method,
                                  &fit_method,         &linkage_method,      &surrogate_method,
                                  &exchange_method,    &annealing_method,    &gradient_method,
                                  &kink_test_method,   &coordinate_method,   &differential_method,
                                  &cma_method,         &averaged_fit_method, &averaging_method,
                                  &estimate_method,    &alternatives_method};
using Claims = std::array<Claim, method_kinds.size()>;

constexpr std::size_t place_of(const MethodKind& kind) noexcept {
    std::size_t place = 0;
    while (method_kinds[place] != &kind) ++place;
    return place;
}
constexpr std::size_t improvement_place = 0;
/// The methods after this one need an evaluated point.
constexpr std::size_t design_place = 2;
const std::size_t surrogate_place = place_of(surrogate_method);

AllocatorOptions allocator_options(const Context& context) noexcept {
    AllocatorOptions options = context.options.allocator;
    options.leader_factor *= context.concentration();
    options.closing_share /= context.concentration();
    return options;
}

class AllocatedSearch final : public Search {
public:
    AllocatedSearch(const Auto& settings, const Task& task, const AutoOptions& options)
        : context_(settings, task, options),
          forecast_(task),
          allocator_(allocator_options(context_)),
          check_(make_derivative_check(context_)),
          shown_(task.empty_population()) {
        move_to(0.0);
    }

    void propose(Population& batch, double progress) override {
        if (!started_) forecast_.begin_at(progress);
        // A raised budget sets the progress back, and makes room for the slower methods again.
        if (progress < began_) {
            reopens_ = true;
            forecast_.record(0, progress);
        }
        move_to(progress);
        checking_ = started_ && !check_->finished();
        if (!checking_ && (!started_ || reopens_ || over_ || current().finished())) begin_slice();
        Method& proposer = checking_ ? *check_ : current();
        proposer.propose(batch);
        name_ = proposer.name();
        reads_derivatives_ = proposer.reads_derivatives();
    }

    void accept(const Population& batch, double progress) override {
        forecast_.record(batch.size(), progress);
        move_to(progress);
        // A damaged checkpoint may hold a batch that is not the one that was proposed.
        if (std::exchange(restored_, false) && !holds(context_.task, batch.variables))
            throw DamagedState("a point is not valid");
        record(batch, current_ == surrogate_place || (current().informs() && memory_has_room()));
        (checking_ ? *check_ : current()).accept(batch);
        // A wrong derivative has misled the descents so far.
        reopens_ |= checking_ && context_.offers.contradicted;
        // Half an evaluation allows for the rounding of the progress.
        over_ = cutoff() - progress < 0.5 / context_.budget;
        show();
    }

    [[nodiscard]] bool observes() const override { return true; }

    void observe(const Population& points, double progress) override {
        if (points.size() == 0) return;
        // Values that the user had in hand cost nothing, and so leave the progress as it was.
        const bool paid = started_ && progress > context_.progress;
        if (paid) forecast_.record(points.size(), progress);
        move_to(progress);
        record(points, !paid || current_ == surrogate_place || memory_has_room());
        context_.waiting_workers =
            std::max(context_.waiting_workers - static_cast<double>(points.size()), 0.0);
        if (further_) further_->observe(points);
        for (std::size_t place = 0; place < methods_.size(); ++place) {
            if (methods_[place] && (place == current_ || place == surrogate_place)) {
                methods_[place]->observe(points);
            }
        }
        show();
    }

    /// Idle workers help the present method, or else the models, or else start further searches.
    void propose_more(Population& extra, double progress) override {
        extra.resize(0);
        move_to(progress);
        const auto ask = [&](Method& method) {
            method.propose_more(extra);
            context_.waiting_workers =
                std::min(context_.waiting_workers + static_cast<double>(extra.size()),
                         double{max_population});
            name_ = method.name();
            reads_derivatives_ = method.reads_derivatives();
            return extra.size() != 0;
        };
        if (started_ && !current().finished() && ask(current())) return;
        if (context_.task.improves) {
            ask(method(improvement_place));
            return;
        }
        if (context_.best.size() == 0 ||
            (context_.task.space && design_method.claim(context_).opening > 0.0)) {
            ask(method(design_place));
            return;
        }
        if (models_have_use() && ask(method(surrogate_place))) return;
        if (!further_) further_ = make_further_searches(context_);
        ask(*further_);
    }

    void learn_of_noise() override {
        context_.noisy = reopens_ = true;
        further_.reset();
    }
    [[nodiscard]] std::string_view method() const override { return name_; }
    [[nodiscard]] bool reads_derivatives() const override { return reads_derivatives_; }

    [[nodiscard]] const Population& population() const override {
        const Population* const own = started_ ? methods_[current_]->population() : nullptr;
        return own != nullptr && own->size() != 0 ? *own : shown_;
    }

    [[nodiscard]] double threshold() const override {
        return started_ ? methods_[current_]->threshold() : 0.0;
    }

    [[nodiscard]] Findings findings() const override {
        Findings found;
        if (context_.noisy) report_estimate(found);
        report_fit(context_, found);
        if (context_.task.optima != 0 && !found.optima) report_optima(found);
        if (context_.alternatives && !found.alternatives)
            context_.alternatives->report(found.estimate.value_or(context_.best), found);
        return found;
    }

    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return started_ && (checking_ ? check_ : methods_[current_])->expects(batch_size);
    }

    void serialize(StateArchive& archive) override {
        context_.serialize(archive);
        forecast_.serialize(archive);
        allocator_.serialize(archive, methods_.size());
        archive.count(current_, 0, methods_.size() - 1);
        archive.real(began_, 0.0, 1.0);
        archive.real(ends_, began_, 1.0);
        archive.real(last_, ends_, 1.0);
        for (bool* const flag : {&started_, &over_, &reopens_, &reads_derivatives_, &checking_})
            archive.flag(*flag);
        check_->serialize(archive);
        note_round();
        for (std::size_t place = 0; place <= methods_.size(); ++place) {
            std::unique_ptr<Method>& held = place < methods_.size() ? methods_[place] : further_;
            bool made = held != nullptr;
            archive.flag(made);
            archive.require(made ? place <= design_place || context_.best.size() != 0
                                 : !started_ || place != current_);
            if (!made) continue;
            if (!held) {
                held = place < methods_.size() ? method_kinds[place]->make(context_)
                                               : make_further_searches(context_);
            }
            held->serialize(archive);
        }
        shown_.serialize(archive, 0, max_population);
        archive.require(holds(context_.task, shown_.variables));
        archive.word(shown_selections_);
        if (!archive.loading()) return;
        restored_ = true;
        move_to(context_.progress);
        if (started_) methods_[current_]->resume();
    }

private:
    Method& method(std::size_t place) {
        if (!methods_[place]) methods_[place] = method_kinds[place]->make(context_);
        return *methods_[place];
    }
    Method& current() { return *methods_[current_]; }

    /// Copying every point would slow a long run on a cheap objective.
    [[nodiscard]] bool memory_has_room() const noexcept {
        return context_.memory.added() < PointMemory::most_points;
    }

    [[nodiscard]] bool models_have_use() {
        const Claim claim = surrogate_method.claim(context_);
        return claim.most >= claim.least && design_method.claim(context_).opening == 0.0;
    }

    void record(const Population& points, bool remembered) {
        const bool was_guided = is_guided(context_);
        context_.witness(points);
        // Known and failed points have no residuals or derivatives, so those may come late.
        if (is_guided(context_) != was_guided) {
            reopens_ |= current_ > design_place;
            further_.reset();
        }
        if (remembered || context_.memory.added() == 0) context_.memory.add(points);
    }

    /// The progress at which the present method must stop, unless it stops improving the record.
    [[nodiscard]] double cutoff() {
        const double share = context_.closing ? 1.0 : context_.options.allocator.overtime_share;
        return ends_ + std::min(current().overtime() / context_.budget, share * (last_ - ends_));
    }

    void note_round() {
        context_.closing = allocator_.closing();
        context_.finishing = allocator_.finishing();
    }

    void move_to(double progress) {
        context_.progress = progress;
        context_.budget = forecast_.total();
        context_.slice = (ends_ - began_) * context_.budget;
        context_.slice_progress = progress >= ends_   ? 1.0
                                  : progress > began_ ? (progress - began_) / (ends_ - began_)
                                                      : 0.0;
        if (started_) context_.until_cutoff = (cutoff() - progress) * context_.budget;
    }

    void begin_slice() {
        const bool rounds_ended = started_ && !reopens_ && current().ends_rounds();
        if (started_) end_slice();
        if (std::exchange(reopens_, false)) {
            allocator_.reopen();
            methods_ = {};
            further_.reset();
        }
        const double left = (1 - context_.progress) * context_.budget;
        double reserved = 0.0;
        for (const Claim& claim : claims()) reserved += claim.reserved;
        const bool ending = reserved > 0.0 && (left - reserved < 1.0 || rounds_ended);
        const Allocator::Slice slice =
            ending ? first_reserved(left, reserved) : allocate(std::max(left - reserved, 1.0));
        current_ = slice.method;
        began_ = context_.progress;
        last_ =
            std::max(1 - (ending ? left - slice.evaluations : reserved) / context_.budget, began_);
        ends_ = std::min(began_ + slice.evaluations / context_.budget, last_);
        over_ = false;
        method(current_);
        started_ = true;
        move_to(began_);
        current().begin_slice();
        current().resume();
    }

    void end_slice() {
        if (!is_ordinary(context_.first_cost)) context_.first_cost = context_.record();
        const Span<const double> remembered = context_.memory.points().costs.values();
        if (std::all_of(remembered.begin(), remembered.end(),
                        [&](double cost) { return cost > context_.record(); })) {
            context_.memory.add(context_.best);
        }
    }

    [[nodiscard]] Claims claims() {
        note_round();
        Claims all;
        for (std::size_t place = 0; place < all.size(); ++place) {
            const bool can_start = place <= design_place || context_.best.size() != 0;
            const bool is_replaced = context_.task.improves && place != improvement_place &&
                                     method_kinds[place] != &alternatives_method;
            if (can_start && !is_replaced) all[place] = method_kinds[place]->claim(context_);
            if (place > place_of(fit_method)) all[place].opening *= opening_beside_fit(context_);
            if (methods_[place]) {
                all[place].level = methods_[place]->level();
                all[place].is_unfinished = methods_[place]->is_unfinished();
            }
            if (is_ordinary(context_.first_cost))
                all[place].resolution = 1e-12 * (context_.first_cost - context_.record());
        }
        return all;
    }

    /// The first of the reserved slices that the later ones leave room for.
    Allocator::Slice first_reserved(double left, double reserved) {
        const Claims all = claims();
        Allocator::Slice slice{design_place, left};
        for (std::size_t place = 0; place < all.size(); ++place) {
            if (all[place].reserved == 0.0) continue;
            reserved -= all[place].reserved;
            slice.method = place;
            if (left - reserved >= 1.0) return {place, left - reserved};
        }
        return slice;
    }

    Allocator::Slice allocate(double left) {
        for (std::size_t ended = 0; ended < Allocator::rounds; ++ended) {
            const Claims all = claims();
            const auto slice = allocator_.next(all, left, context_.random);
            if (slice) return *slice;
        }
        // What is left is too little for any method, and goes to the one that needs least.
        const Claims all = claims();
        std::size_t chosen = design_place;
        for (std::size_t place = 0; place < all.size(); ++place) {
            if (all[place].weight / all[place].least > all[chosen].weight / all[chosen].least)
                chosen = place;
        }
        return {chosen, left};
    }

    /// The run shows the parents of the memetic loop, or before there are any the first points. The
    /// best point takes the place of their best.
    void show() {
        const Optima& optima = context_.optima;
        const Population& known = context_.memory.points();
        const auto first_points = static_cast<std::size_t>(context_.options.design.most_random);
        if (optima.parents().size() > 1) {
            if (std::exchange(shown_selections_, optima.selections()) != optima.selections()) {
                shown_.assign(optima.parents());
            }
        } else {
            while (shown_.size() < std::min(known.size(), first_points))
                shown_.append(known, shown_.size());
        }
        const Span<const double> costs = shown_.costs.values();
        const double* const least = std::min_element(costs.begin(), costs.end());
        if (least != costs.end() && context_.record() < *least) {
            shown_.replace(static_cast<std::size_t>(least - costs.begin()), context_.best, 0);
        }
    }

    void report_estimate(Findings& found) const {
        found.error = context_.estimate_error;
        if (context_.estimate.size() != 0) {
            found.estimate = context_.estimate;
        } else if (context_.best.size() != 0 && can_model(context_)) {
            found.estimate = context_.task.empty_population();
            found.error = smoothed_best(context_, *found.estimate);
            if (found.estimate->size() == 0) found.estimate.reset();
        }
        if (context_.estimate_infeasible == 0.0) return;
        found.warnings.push_back("the constraints are noisy: the answer missed them in " +
                                 std::to_string(std::lround(100 * context_.estimate_infeasible)) +
                                 " % of its repeats; average them, or leave a margin");
    }

    void report_optima(Findings& found) const {
        found.optima = context_.optima.distinct(context_.best);
        const std::size_t count = found.optima->size();
        if (count == context_.task.optima || count == 0) return;
        const bool has_searched = context_.optima.independent_searches() > 1;
        const char* const reason = !context_.seeks_optima() ? "no search for others ran"
                                   : has_searched
                                       ? "local searches from all over the space found no others"
                                       : "the budget was too small for a search for others";
        found.notes.push_back("optima lists " + std::to_string(count) + " of " +
                              std::to_string(context_.task.optima) + ", since " + reason);
    }

    Context context_;
    BudgetForecast forecast_;
    Allocator allocator_;
    /// Each is made when it is first needed.
    std::array<std::unique_ptr<Method>, method_kinds.size()> methods_;
    std::unique_ptr<Method> further_;
    /// The check of given derivatives, and whether the open batch is its own.
    std::unique_ptr<Method> check_;
    bool checking_ = false;

    bool restored_ = false;
    bool started_ = false;
    std::size_t current_ = 0;
    /// The progress at which the slice began and ends, and that at which the estimate takes over.
    double began_ = 0.0;
    double ends_ = 0.0;
    double last_ = 1.0;
    bool over_ = false;
    /// Whether the next batch begins the opening round again, with new methods.
    bool reopens_ = false;

    std::string_view name_;
    bool reads_derivatives_ = false;
    Population shown_;
    std::uint64_t shown_selections_ = 0;
};

}  // namespace

std::unique_ptr<Search> start_for_one(const Auto& settings, const Task& task,
                                      const AutoOptions& options) {
    return std::make_unique<AllocatedSearch>(settings, task, options);
}

}  // namespace evodiv::automatic
