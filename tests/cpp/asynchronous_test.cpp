// The searches that take results outside their batches, under a simulated clock.

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <string>
#include <utility>

#include "check.hpp"
#include "evodiv/algorithms/registry.hpp"

namespace {

using namespace evodiv;

/// With the number of objectives that each is given.
std::map<std::string, std::size_t> observing_algorithms() {
    return {{"de-edm", 1}, {"vsd-moea", 2}, {"avsd-moead", 2}};
}

Task centred_task(std::size_t n_obj) { return {Bounds(4, 0.0, 1.0), n_obj, 0, 1}; }

std::unique_ptr<Search> start_observing(const std::string& name, double population = 20) {
    return make_algorithm(name, {{"population", population}})
        ->start(centred_task(observing_algorithms().at(name)));
}

/// Zero on the optimal set, where all variables but the first are 0.5.
double distance_from_centre(Span<const double> point) {
    double sum = 0.0;
    for (std::size_t j = 1; j < point.size(); ++j) sum += (point[j] - 0.5) * (point[j] - 0.5);
    return sum;
}

void evaluate_centred(Population& points) {
    for (std::size_t row = 0; row < points.size(); ++row) {
        const double first = points.costs.columns() == 1 ? 0.0 : points.variables(row, 0);
        const double distance = distance_from_centre(points.variables.row(row));
        points.costs(row, 0) = distance + first;
        if (points.costs.columns() == 2) points.costs(row, 1) = distance + 1.0 - first;
        for (double& output : points.outputs.row(row)) output = 0.0;
    }
}

double least_distance(const Population& points) {
    double least = 1.0;
    for (std::size_t row = 0; row < points.size(); ++row) {
        least = std::min(least, distance_from_centre(points.variables.row(row)));
    }
    return least;
}

/// Runs with the first batch never coming back, and `out` pairs of extra points always running.
void run_on_extras(Search& search, std::size_t n_obj, std::size_t out, std::size_t rounds) {
    Random clock(check::seed(1));
    std::multimap<double, Population> running;
    double now = 0.0;
    for (std::size_t round = 0; round < rounds; ++round) {
        const double progress = static_cast<double>(round) / static_cast<double>(rounds);
        while (running.size() < out) {
            Population extra = centred_task(n_obj).empty_population();
            search.propose_more(extra, progress);
            CHECK(extra.size() > 0);
            evaluate_centred(extra);
            running.emplace(now + std::exp(clock.normal()), std::move(extra));
        }
        now = running.begin()->first;
        search.observe(running.begin()->second, progress);
        running.erase(running.begin());
    }
}

std::string saved_state(Search& search) {
    StateArchive archive;
    search.serialize(archive);
    return archive.bytes();
}

}  // namespace

TEST_CASE(extra_points_alone_find_the_optimum_and_a_late_batch_loses_nothing) {
    for (const auto& [name, n_obj] : observing_algorithms()) {
        const auto search = start_observing(name);
        Population batch = centred_task(n_obj).empty_population();
        search->propose(batch, 0.0);
        run_on_extras(*search, n_obj, 16, 4000);
        CHECK(least_distance(search->solutions()) < 1e-3);
        evaluate_centred(batch);
        CHECK(search->expects(batch.size()));
        search->accept(batch, 1.0);
        CHECK(search->population().size() == 20);
        CHECK(least_distance(search->solutions()) < 1e-3);
    }
}

TEST_CASE(known_points_wait_for_the_first_batch_and_then_compete) {
    for (const auto& [name, n_obj] : observing_algorithms()) {
        const auto search = start_observing(name);
        Random random(check::seed(2));
        Population known = centred_task(n_obj).empty_population();
        sample_uniformly(known, 333, Bounds(4, 0.0, 0.1), random);
        for (double& value : known.variables.row(331)) value = 0.5;
        evaluate_centred(known);
        search->observe(known, 0.0);
        CHECK(least_distance(search->solutions()) == 0.0);
        Population batch = centred_task(n_obj).empty_population();
        search->propose(batch, 0.0);
        CHECK(*std::max_element(batch.variables.values().begin(), batch.variables.values().end()) >
              0.8);
        evaluate_centred(batch);
        search->accept(batch, 0.6);
        CHECK(least_distance(search->solutions()) == 0.0);
    }
}

TEST_CASE(results_that_still_wait_survive_saving) {
    for (const auto& [name, n_obj] : observing_algorithms()) {
        // With 400 members eight results gather, so some wait after either number of pairs.
        for (const std::size_t rounds : {std::size_t{5}, std::size_t{203}}) {
            const auto search = start_observing(name, 400);
            run_on_extras(*search, n_obj, 3, rounds);
            const std::string bytes = saved_state(*search);
            const auto restored = start_observing(name, 400);
            StateArchive reader(bytes);
            restored->serialize(reader);
            CHECK(reader.exhausted());
            run_on_extras(*search, n_obj, 3, 10);
            run_on_extras(*restored, n_obj, 3, 10);
            CHECK(saved_state(*search) == saved_state(*restored));
        }
    }
}
