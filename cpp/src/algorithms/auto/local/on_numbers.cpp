// Lets a local search for boxes work through a chart.

#include "../transforms/chart.hpp"
#include "evodiv/core/best.hpp"
#include "gradient.hpp"
#include "local_search.hpp"

namespace evodiv::automatic {
namespace {

class ChartedSearch final : public LocalSearch {
public:
    ChartedSearch(Context& context, MakeLocalSearch make, bool unbends)
        : context_(context),
          make_(make),
          unbends_(unbends),
          anchor_(context.task.empty_population()),
          best_(anchor_),
          inner_(anchor_) {}

    [[nodiscard]] std::string_view name() const override { return search_ ? search_->name() : ""; }

    void start(const Start& start) override {
        anchor_.assign(start.point);
        best_.assign(anchor_);
        reach_ = reach_around_guesses(context_);
        open();
        if (!search_) return;
        best_.details = {start.details};
        chart_->to_inner(best_, inner_);
        best_.details.clear();
        search_->start({inner_, start.kind, start.reach, start.allowance, inner_.details_of(0)});
    }

    void propose(Population& batch) override {
        search_->propose(inner_);
        chart_->to_outer(inner_, batch);
    }

    /// A search that has descended to the edge of its chart goes on in a new one around that point.
    void accept(const Population& batch, double rival) override {
        chart_->to_inner(batch, inner_);
        search_->accept(inner_, rival);
        keep_best(best_, batch);
        // Under constraints, the latest step may have more merit than the best point.
        const bool stepped = batch.size() == 1 && !search_->done() &&
                             search_->merit(batch.costs(0, 0)) <= best_.costs(0, 0);
        const Population& latest = stepped ? batch : best_;
        chart_->to_inner(latest, inner_);
        // A search by differences is in the midst of a line while it asks for single points.
        const bool may_leave = !search_->expects(1) || search_->reads_derivatives();
        if (!may_leave || !chart_->is_at_edge(inner_.variables.row(0))) return;
        start({Population(latest), Start::Kind::refining, 0.0, context_.slice_left(),
               latest.details_of(0)});
    }

    [[nodiscard]] bool done() const override { return !search_ || search_->done(); }
    [[nodiscard]] bool converged() const override { return search_ && search_->converged(); }
    [[nodiscard]] double promise() const override { return search_->promise(); }
    [[nodiscard]] double merit(double least_cost) const override {
        return search_->merit(least_cost);
    }
    [[nodiscard]] bool leaves_start() const override { return search_ && search_->leaves_start(); }
    [[nodiscard]] bool refines_early() const override {
        return !search_ || search_->refines_early();
    }
    [[nodiscard]] bool reads_derivatives() const override {
        return search_ && search_->reads_derivatives();
    }
    [[nodiscard]] double owed() const override { return search_ ? search_->owed() : 0.0; }
    [[nodiscard]] double explored_share() const override {
        return search_ ? search_->explored_share() : 0.0;
    }
    [[nodiscard]] double reach() const override { return search_ ? search_->reach() : 0.0; }
    [[nodiscard]] double overtime() const override { return search_->overtime(); }
    [[nodiscard]] double usual_length() const override { return search_->usual_length(); }
    [[nodiscard]] bool can_wait() const override { return search_ && search_->can_wait(); }
    [[nodiscard]] bool informs() const override { return !search_ || search_->informs(); }
    [[nodiscard]] std::size_t candidates() const override {
        return reads_derivatives() ? search_->candidates() : usual_candidates(context_);
    }
    [[nodiscard]] bool expects(std::size_t size) const override {
        return search_ && search_->expects(size);
    }

    void serialize(StateArchive& archive) override {
        anchor_.serialize(archive, 0, 1);
        best_.serialize(archive, anchor_.size(), anchor_.size());
        archive.require(holds(context_.task, anchor_.variables) &&
                        holds(context_.task, best_.variables));
        archive.real(reach_, 0.0, max_bound);
        if (archive.loading() && anchor_.size() != 0) open();
        if (search_) search_->serialize(archive);
    }

private:
    void open() {
        const Task& task = context_.task;
        std::vector<Chart::Axis> axes = numeric_axes(task, anchor_.variables.row(0));
        search_.reset();
        if (axes.empty()) return;
        if (unbends_) unbend(axes, task, reach_);
        chart_ = std::make_unique<Chart>(task, anchor_.variables.row(0), std::move(axes));
        inner_ = chart_->task().empty_population();
        search_ = make_(context_, chart_->task());
    }

    Context& context_;
    MakeLocalSearch make_;
    bool unbends_;
    double reach_ = 0.0;
    /// The point around which the chart lies, and the best one since.
    Population anchor_;
    Population best_;
    std::unique_ptr<Chart> chart_;
    std::unique_ptr<LocalSearch> search_;
    Population inner_;
};

}  // namespace

std::unique_ptr<LocalSearch> on_numbers(Context& context, MakeLocalSearch make, bool unbends) {
    unbends = unbends && has_guess(context.task);
    if (!unbends && !context.task.space) return make(context, context.task);
    return std::make_unique<ChartedSearch>(context, make, unbends);
}

}  // namespace evodiv::automatic
