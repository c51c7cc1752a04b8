// Lets a local search for boxes work through a chart.

#include "../transforms/chart.hpp"
#include "evodiv/core/best.hpp"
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
        open();
        if (!search_) return;
        chart_->to_inner(anchor_, inner_);
        search_->start({inner_, start.kind, start.reach, start.allowance});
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
        const bool stepped =
            batch.size() == 1 && search_->merit(batch.costs(0, 0)) <= best_.costs(0, 0);
        if (stepped && chart_->is_at_edge(inner_.variables.row(0)) && !search_->expects(1)) {
            start({batch, Start::Kind::refining, 0.0, context_.slice_left()});
            return;
        }
        chart_->to_inner(best_, inner_);
        if (search_->expects(1) || !chart_->is_at_edge(inner_.variables.row(0))) return;
        start({Population(best_), Start::Kind::refining, 0.0, context_.slice_left()});
    }

    [[nodiscard]] bool done() const override { return !search_ || search_->done(); }
    [[nodiscard]] bool converged() const override { return search_ && search_->converged(); }
    [[nodiscard]] double promise() const override { return search_->promise(); }
    [[nodiscard]] double merit(double least_cost) const override {
        return search_->merit(least_cost);
    }
    [[nodiscard]] bool leaves_start() const override { return search_ && search_->leaves_start(); }
    [[nodiscard]] double overtime() const override { return search_->overtime(); }
    [[nodiscard]] double usual_length() const override { return search_->usual_length(); }
    [[nodiscard]] bool informs() const override { return !search_ || search_->informs(); }
    [[nodiscard]] std::size_t candidates() const override { return usual_candidates(context_); }
    [[nodiscard]] bool expects(std::size_t size) const override {
        return search_ && search_->expects(size);
    }

    void serialize(StateArchive& archive) override {
        anchor_.serialize(archive, 0, 1);
        best_.serialize(archive, anchor_.size(), anchor_.size());
        archive.require(holds(context_.task, anchor_.variables) &&
                        holds(context_.task, best_.variables));
        if (archive.loading() && anchor_.size() != 0) open();
        if (search_) search_->serialize(archive);
    }

private:
    void open() {
        const Task& task = context_.task;
        std::vector<Chart::Axis> axes = numeric_axes(task, anchor_.variables.row(0));
        search_.reset();
        if (axes.empty()) return;
        for (Chart::Axis& axis : axes) {
            if (!unbends_ || axis.column >= task.guessed.size() || !task.guessed[axis.column])
                continue;
            axis = {axis.column, Chart::Scale::unbent, context_.options.gradient.guess_reach};
        }
        chart_ = std::make_unique<Chart>(task, anchor_.variables.row(0), std::move(axes));
        inner_ = chart_->task().empty_population();
        search_ = make_(context_, chart_->task());
    }

    Context& context_;
    MakeLocalSearch make_;
    bool unbends_;
    /// The point around which the chart lies, and the best one since.
    Population anchor_;
    Population best_;
    std::unique_ptr<Chart> chart_;
    std::unique_ptr<LocalSearch> search_;
    Population inner_;
};

}  // namespace

std::unique_ptr<LocalSearch> on_numbers(Context& context, MakeLocalSearch make, bool unbends) {
    const std::vector<bool>& guessed = context.task.guessed;
    unbends = unbends && std::find(guessed.begin(), guessed.end(), true) != guessed.end();
    if (!unbends && !context.task.space) return make(context, context.task);
    return std::make_unique<ChartedSearch>(context, make, unbends);
}

}  // namespace evodiv::automatic
