// A test of whether the objective looks convex from the best point.

#include <algorithm>
#include <array>

#include "evodiv/core/limits.hpp"
#include "evodiv/replacement/metric.hpp"
#include "stage.hpp"

namespace evodiv {
namespace {

/// Rays lead from the best point to the best remembered ones that are at least so far from it.
/// Towards random points, the steep walls of a valley would hide the ripples on its floor.
constexpr std::array<double, 4> ray_lengths{0.3, 0.15, 0.07, 0.03};
/// Each ray is sampled at its end, and then at half the distance again and again.
constexpr std::size_t points_on_a_ray = 6;
/// Half way, a convex function has made at most half of its rise. The rest allows for roughness.
constexpr double greatest_rise_half_way = 0.55;

class ConvexityStage final : public Stage {
public:
    explicit ConvexityStage(StageContext& context) : context_(context) {}

    void propose(Population& batch, double /*progress*/) override {
        origin_cost_ = context_.best_cost();
        sample_uniformly(batch, ray_lengths.size() * points_on_a_ray, context_.task.bounds,
                         context_.random);
        for (std::size_t row = 0; row < batch.size(); ++row) {
            if (row % points_on_a_ray == 0) {
                find_end(ray_lengths[row / points_on_a_ray], batch.variables.row(row));
                continue;
            }
            for (std::size_t i = 0; i < context_.task.n_var(); ++i) {
                batch.variables(row, i) =
                    batch.variables(row - 1, i) / 2 + context_.best.variables(0, i) / 2;
            }
        }
    }

    void accept(const Population& batch, double /*progress*/) override {
        bool convex = is_ordinary(origin_cost_);
        for (std::size_t row = 0; row < batch.size(); ++row) {
            if (row % points_on_a_ray == 0) continue;
            const double farther = batch.costs(row - 1, 0);
            const double allowed = origin_cost_ + greatest_rise_half_way * (farther - origin_cost_);
            convex &= is_ordinary(farther) && batch.costs(row, 0) <= allowed;
        }
        context_.looks_convex = convex;
    }

    [[nodiscard]] bool finished() const override { return true; }
    [[nodiscard]] bool expects(std::size_t batch_size) const override {
        return batch_size == ray_lengths.size() * points_on_a_ray;
    }
    void serialize(StateArchive& archive) override { archive.real(origin_cost_); }

private:
    /// Leaves `end` as it is if no remembered point is that far away.
    void find_end(double least_distance, Span<double> end) const {
        const Population& known = context_.memory.points();
        const EuclideanMetric metric(context_.task.bounds);
        double least_cost = infinity;
        for (std::size_t row = 0; row < known.size(); ++row) {
            const Span<const double> point = known.variables.row(row);
            if (known.costs(row, 0) >= least_cost ||
                metric.between(point, context_.best.variables.row(0)) < least_distance) {
                continue;
            }
            least_cost = known.costs(row, 0);
            std::copy(point.begin(), point.end(), end.begin());
        }
    }

    StageContext& context_;
    double origin_cost_ = 0.0;
};

}  // namespace

std::unique_ptr<Stage> convexity_stage(StageContext& context) {
    return std::make_unique<ConvexityStage>(context);
}

}  // namespace evodiv
