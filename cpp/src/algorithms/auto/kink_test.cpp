// A few evaluations that tell whether a descent has ended at an optimum or has stalled at a kink,
// and whether the objective looks convex from there.

#include <array>
#include <cmath>

#include "method.hpp"
#include "surrogate/steps.hpp"

namespace evodiv::automatic {
namespace {

/// Takes second differences at the best point, along a random line and at two lengths. At a tenth
/// of the length they are a hundredth on a smooth function, a tenth at a kink, and as large on a
/// rough one. It also halves the ways to some points of the design, again and again.
class KinkTest final : public Method {
public:
    explicit KinkTest(Context& context) : context_(context) {}

    [[nodiscard]] std::string_view name() const override { return "kink_test"; }

    void propose(Population& batch) override {
        const Bounds& bounds = context_.task.bounds;
        centre_cost_ = context_.record();
        batch.resize(size);
        for (std::size_t i = 0; i < bounds.size(); ++i) {
            const double value = context_.best.variables(0, i);
            const double reach = offsets[0] * bounds.width(i);
            const bool has_room =
                value - reach >= bounds.lower()[i] && value + reach <= bounds.upper()[i];
            const double direction =
                has_room && !is_integer(context_.task, i) ? context_.random.uniform(-1, 1) : 0.0;
            for (std::size_t row = 0; row < offsets.size(); ++row) {
                batch.variables(row, i) = value + offsets[row] * direction * bounds.width(i);
            }
        }
        const Population& known = context_.memory.points();
        for (std::size_t ray = offsets.size(); ray < size; ray += points_on_a_ray) {
            const Span<const double> end =
                known.variables.row(context_.random.below(std::min<std::size_t>(known.size(), 8)));
            for (std::size_t place = 0; place < points_on_a_ray; ++place) {
                for (std::size_t i = 0; i < end.size(); ++i) {
                    const double value = context_.best.variables(0, i);
                    batch.variables(ray + place, i) =
                        value + std::ldexp(end[i] - value, -static_cast<int>(place));
                }
            }
        }
    }

    void accept(const Population& batch) override {
        const auto difference = [&](std::size_t row) {
            return std::abs(batch.costs(row, 0) + batch.costs(row + 1, 0) - 2 * centre_cost_);
        };
        context_.kinked = difference(2) > difference(0) / 30 + 1e-13 * std::abs(centre_cost_);
        // Half way, a convex function has made at most half of its rise. The rest allows for error.
        context_.convex = true;
        for (std::size_t row = offsets.size(); row < size; ++row) {
            if ((row - offsets.size()) % points_on_a_ray == 0) continue;
            context_.convex &= batch.costs(row, 0) - centre_cost_ <=
                               0.55 * (batch.costs(row - 1, 0) - centre_cost_);
        }
    }

    [[nodiscard]] bool expects(std::size_t count) const override { return count == size; }
    void serialize(StateArchive& archive) override { archive.real(centre_cost_); }

    static constexpr std::size_t points_on_a_ray = 5;
    static constexpr std::size_t size = 4 + 3 * points_on_a_ray;

private:
    static constexpr std::array<double, 4> offsets{1e-3, -1e-3, 1e-4, -1e-4};

    Context& context_;
    double centre_cost_ = 0.0;
};

Claim claim_kink_test(const Context& context) {
    // Only CMA-ES can use the answer, and only with time to learn the shape of the kink.
    const bool pays = context.budget * (1 - modelled_share(context)) >
                      3 * context.options.cma.least_per_variable * context.n_var() *
                          std::pow(context.concentration(), 2);
    const bool has_descended =
        gradient_method.claim(context).opening > 0.0 && is_ordinary(context.record());
    const bool applies =
        pays && has_descended && context.uses(Part::covariance) && !context.task.constrained;
    return {applies ? KinkTest::size : 0.0, 0.0, KinkTest::size};
}

std::unique_ptr<Method> make_kink_test(Context& context) {
    return std::make_unique<KinkTest>(context);
}

}  // namespace

const MethodKind kink_test_method{claim_kink_test, make_kink_test};

}  // namespace evodiv::automatic
