// The first points of a run with models: the centre of the box and some random points, and then a
// step along each axis from the best point so far, as in Powell's COBYLA (1994). Unlike a
// space-filling design, this already descends while it collects the slopes.

#include <algorithm>

#include "evodiv/core/limits.hpp"
#include "model_stages.hpp"

namespace evodiv {
namespace {

/// The centre and at least one random point come first. Where variables are interchangeable, as in
/// a packing, the centre is a singular point that no step along one axis can leave.
constexpr double fewest_openers = 2;
/// Further random points may find another basin. They fill the design up to this share of the
/// budget, with at most so many for each variable.
constexpr double designed_share = 0.15;
constexpr double further_openers_each = 3;
/// So few evaluations give a model nothing to learn from, and are all handed out at once.
constexpr double single_batch_budget = 8;
/// As shares of a variable's range. An optimum that may be anywhere is a quarter of it from the
/// centre on average.
constexpr double shortest_probe = 0.18;
constexpr double longest_probe = 0.28;
/// If the user's starting point beats the openers, the optimum is probably near it. The probes then
/// start at this share of their length, and grow after a success or shrink after a failure.
constexpr double first_warm_scale = 0.14;
constexpr double warm_growth = 2;
constexpr double warm_shrinkage = 0.65;
constexpr double least_warm_scale = 1e-3;
/// A model needs a few points even in one variable, and some of the budget for its own steps.
constexpr double fewest_probes = 4;
constexpr double most_probed_share = 0.7;

class DesignStage final : public Stage {
public:
    explicit DesignStage(StageContext& context) : context_(context) {}

    void propose(Population& batch, double /*progress*/) override {
        if (proposed_ == 0) started_ = context_.best.size() != 0;
        record_ = context_.best.size() != 0 ? context_.best_cost() : infinity;
        opening_ = proposed_ == 0;
        // The openers do not depend on each other, so they can be evaluated side by side.
        size_ = context_.population != 0 ? context_.population : proposed_ == 0 ? openers() : 1;
        batch.resize(size_);
        for (std::size_t row = 0; row < batch.size(); ++row) next_point(batch.variables.row(row));
    }
    void accept(const Population& /*batch*/, double /*progress*/) override {
        const bool gained = context_.best_cost() < record_;
        if (opening_) {
            context_.warm_start = started_ && !gained && is_ordinary(record_);
            scale_ = context_.warm_start ? first_warm_scale : 1.0;
        } else if (context_.warm_start) {
            scale_ =
                std::clamp(scale_ * (gained ? warm_growth : warm_shrinkage), least_warm_scale, 1.0);
        }
    }
    void propose_more(Population& extra, double /*progress*/) override {
        extra.resize(1);
        next_point(extra.variables.row(0));
    }

    [[nodiscard]] bool finished() const override { return proposed_ >= wanted(); }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return batch_size == size_;
    }
    void serialize(StateArchive& archive) override {
        archive.count(size_, 1, max_population);
        archive.word(proposed_);
        archive.flag(started_);
        archive.require(!started_ || context_.best.size() != 0);
        archive.flag(opening_);
        archive.real(record_);
        archive.real(scale_, least_warm_scale, 1.0);
    }

private:
    [[nodiscard]] double n_var() const { return static_cast<double>(context_.task.n_var()); }

    [[nodiscard]] std::uint64_t openers() const {
        if (context_.budget <= single_batch_budget)
            return static_cast<std::uint64_t>(std::max(context_.budget, 1.0));
        if (started_) return static_cast<std::uint64_t>(fewest_openers);
        return static_cast<std::uint64_t>(
            std::clamp(designed_share * context_.budget - n_var(), fewest_openers,
                       fewest_openers + further_openers_each * n_var()));
    }

    [[nodiscard]] std::uint64_t wanted() const {
        return openers() +
               static_cast<std::uint64_t>(
                   std::min(std::max(n_var(), fewest_probes), most_probed_share * context_.budget));
    }

    void next_point(Span<double> point) {
        const Bounds& bounds = context_.task.bounds;
        const std::uint64_t place = proposed_++;
        const bool is_probe = place >= openers() && place < wanted();
        for (std::size_t i = 0; i < point.size(); ++i) {
            if (is_probe && context_.best.size() != 0) {
                point[i] = context_.best.variables(0, i);
            } else if (is_probe || (place == 0 && !has_tried_centre())) {
                point[i] = bounds.centre(i);
            } else {
                point[i] = context_.random.uniform(bounds.lower()[i], bounds.upper()[i]);
            }
        }
        if (is_probe) probe(point, (place - openers()) % point.size());
    }

    /// The guess of a variable without bounds is the centre.
    [[nodiscard]] bool has_tried_centre() const {
        const Bounds& bounds = context_.task.bounds;
        bool tried = started_;
        for (std::size_t i = 0; tried && i < bounds.size(); ++i) {
            tried = context_.best.variables(0, i) == bounds.centre(i);
        }
        return tried;
    }

    void probe(Span<double> point, std::size_t axis) {
        const Bounds& bounds = context_.task.bounds;
        const double held = point[axis];
        double step =
            scale_ * context_.random.uniform(shortest_probe, longest_probe) * bounds.width(axis);
        if (context_.random.coin()) step = -step;
        if (bounds.clamp(axis, held + step) != held + step) step = -step;
        point[axis] = context_.is_integer(axis) ? context_.other_integer(axis, held, held + step)
                                                : held + step;
    }

    StageContext& context_;
    std::size_t size_ = 0;
    std::uint64_t proposed_ = 0;
    /// Whether the user gave a point, and whether the open batch is the first.
    bool started_ = false;
    bool opening_ = true;
    /// The best cost before the open batch.
    double record_ = infinity;
    double scale_ = 1.0;
};

}  // namespace

std::unique_ptr<Stage> design_stage(StageContext& context) {
    return std::make_unique<DesignStage>(context);
}

}  // namespace evodiv
