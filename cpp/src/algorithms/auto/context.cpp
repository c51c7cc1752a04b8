#include "context.hpp"

#include <cmath>

#include "../../core/integers.hpp"
#include "../../core/stored_details.hpp"
#include "alternatives/set.hpp"
#include "evodiv/core/best.hpp"
#include "evodiv/spaces/space.hpp"
#include "fit/fit_record.hpp"

namespace evodiv::automatic {

double other_integer(const Bounds& bounds, std::size_t variable, double held,
                     double wanted) noexcept {
    const auto whole = [&](double value) { return nearest_whole(value, bounds, variable); };
    const double before = whole(held);
    if (whole(wanted) != before) return wanted;
    const double step = wanted < held ? -1.0 : 1.0;
    return whole(before + step) != before ? before + step : whole(before - step);
}

SharedDetails details_at(const Population& points, double cost) noexcept {
    for (std::size_t row = 0; row < points.details.size(); ++row) {
        if (points.costs(row, 0) == cost) return points.details[row];
    }
    return nullptr;
}

Context::Context(const Auto& chosen, const Task& solved, const AutoOptions& constants,
                 std::shared_ptr<Variation> shared)
    : settings(chosen),
      task(solved),
      options(constants),
      integers(
          static_cast<std::size_t>(std::count(task.integral.begin(), task.integral.end(), true))),
      random(task.seed),
      best(task.empty_population()),
      memory(task),
      variation(shared ? std::move(shared) : make_variation(task, options.memetic, random)),
      optima(task, options.memetic, *variation, uses(Part::diversity)),
      noisy(task.noisy && uses(Part::noise) && !task.improves),
      finalists(best),
      estimate(best) {
    reals = task.space ? task.space->continuous_columns() : task.n_var() - integers;
    fits = std::make_shared<FitRecord>(*this);
    if (task.alternatives.count != 0)
        alternatives = std::make_shared<AlternativeSet>(task, options.alternatives);
}

void Context::witness(const Population& points) {
    const double before = record();
    keep_best(best, points);
    if (record() < before) best_details = details_at(points, record());
    if (alternatives) alternatives->witness(points, noisy);
    for (const SharedDetails& details : points.details) {
        if (!details) continue;
        offers.residuals = std::max(offers.residuals, details->residuals.size());
        offers.derivatives |= details->jacobian.rows() != 0;
        offers.constraint_derivatives |= details->constraint_jacobian.rows() != 0;
    }
}

void Context::serialize(StateArchive& archive) {
    random.serialize(archive);
    best.serialize(archive, 0, 1);
    serialize_details(archive, best_details, task.n_var());
    archive.count(offers.residuals, 0, max_residuals);
    archive.flag(offers.derivatives);
    archive.flag(offers.constraint_derivatives);
    archive.flag(offers.contradicted);
    fits->serialize(archive);
    memory.serialize(archive);
    archive.require((memory.points().size() == 0) == (best.size() == 0));
    variation->serialize(archive);
    optima.serialize(archive);
    if (alternatives) alternatives->serialize(archive);
    archive.flag(noisy);
    archive.flag(warm_start);
    archive.flag(kinked);
    archive.flag(convex);
    archive.flag(separable);
    archive.real(first_cost);
    archive.real(modelled, 0.0, max_bound);
    finalists.serialize(archive, 0, most_finalists);
    estimate.serialize(archive, 0, 1);
    archive.real(estimate_error);
    archive.real(estimate_infeasible, 0.0, 1.0);
    archive.real(waiting_workers, 0.0, max_population);
    archive.real(progress, 0.0, 1.0);
    archive.require(holds(task, best.variables) && holds(task, memory.points().variables) &&
                    holds(task, finalists.variables) && holds(task, estimate.variables));
}

}  // namespace evodiv::automatic
