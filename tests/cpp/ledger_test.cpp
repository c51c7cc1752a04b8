// Single trials, the cache and failures, as a C++ program sees them.

#include <map>
#include <set>
#include <stdexcept>
#include <vector>

#include "check.hpp"
#include "evodiv/algorithms/registry.hpp"
#include "evodiv/driver/minimize.hpp"

namespace {

using namespace evodiv;

double ledger_bowl(Span<const double> x) { return x[0] * x[0] + x[1] * x[1]; }

Settings ledger_settings(std::uint64_t budget) {
    Settings settings;
    settings.budget = budget;
    settings.seed = check::seed(1);
    settings.keep_trials = true;
    return settings;
}

template <class Mistake>
bool is_rejected(const Mistake& mistake) {
    try {
        mistake();
    } catch (const std::invalid_argument&) {
        return true;
    }
    return false;
}

/// A search as it was written for the first release, which knew nothing of trials.
struct ReleasedSampler final : AlgorithmOf<ReleasedSampler, Objectives::one> {
    struct Run : Search {
        explicit Run(const Task& given) : task(given), random(given.seed), last(given.n_var(), 1) {}
        void propose(Population& batch, double /*progress*/) override {
            sample_uniformly(batch, 5, task.bounds, random);
        }
        void accept(const Population& batch, double /*progress*/) override { last.assign(batch); }
        [[nodiscard]] const Population& population() const override { return last; }
        [[nodiscard]] bool expects(std::size_t size) const override { return size == 5; }
        void serialize(StateArchive& archive) override {
            random.serialize(archive);
            last.serialize(archive, 0, 5);
        }
        Task task;
        Random random;
        Population last;
    };
    [[nodiscard]] std::string name() const override { return "sampler"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override {
        return std::make_unique<Run>(task);
    }
};

/// Names the method of every other batch.
struct Alternator final : AlgorithmOf<Alternator, Objectives::one> {
    struct Run final : ReleasedSampler::Run {
        using ReleasedSampler::Run::Run;
        void propose(Population& batch, double progress) override {
            ReleasedSampler::Run::propose(batch, progress);
            odd = !odd;
        }
        [[nodiscard]] std::string_view method() const override { return odd ? "odd" : ""; }
        void serialize(StateArchive& archive) override {
            ReleasedSampler::Run::serialize(archive);
            archive.flag(odd);
        }
        bool odd = false;
    };
    [[nodiscard]] std::string name() const override { return "alternator"; }
    [[nodiscard]] std::unique_ptr<Search> start(const Task& task) const override {
        return std::make_unique<Run>(task);
    }
};

}  // namespace

TEST_CASE(open_trials_survive_a_checkpoint_and_are_reported_in_any_order) {
    for (const char* name : {"auto", "de-edm"}) {
        const Description problem(Bounds(2, -1.0, 1.0));
        const auto algorithm = make_algorithm(name, {{"population", 8.0}});
        Optimizer run(problem, *algorithm, ledger_settings(1200));
        Random order(check::seed(1));
        std::vector<Trial> out;
        while (!run.done()) {
            while (out.size() < 30) {
                const std::optional<Trial> trial = run.suggest();
                if (!trial) break;
                out.push_back(*trial);
            }
            if (run.evaluations() % 100 == 50) {
                Optimizer resumed(problem, *algorithm, ledger_settings(1200));
                resumed.restore(run.save());
                CHECK(resumed.running_trials().size() == 30);
                run = std::move(resumed);
            }
            std::swap(out.back(), out[order.below(out.size())]);
            run.report(out.back().id, ledger_bowl(out.back().x));
            CHECK(is_rejected([&] { run.report(out.back().id, 0.0); }));
            out.pop_back();
        }
        CHECK(run.trials().size() == 1200);
        CHECK(run.result().fun() < 1e-2);
    }
}

TEST_CASE(a_search_of_the_first_release_runs_in_lock_step) {
    Optimizer run(Description(Bounds(2, -1.0, 1.0)), ReleasedSampler{}, ledger_settings(20));
    run.add(std::vector<double>{0.0, 0.0}, {{0.0}});
    std::vector<Trial> batch;
    while (const std::optional<Trial> trial = run.suggest()) batch.push_back(*trial);
    // The added point has taken the place of the fifth.
    CHECK(batch.size() == 4);
    for (const Trial& trial : batch) run.fail(trial.id, "no licence");
    CHECK(run.suggest().has_value());
    CHECK(run.result().fun() == 0.0);
    CHECK(run.result().failures == 4);
}

TEST_CASE(a_cache_ends_the_run_when_every_point_is_used) {
    Description problem(Bounds(2, 0.0, 5.0));
    problem.integrality = {true, true};
    Settings settings = ledger_settings(500);
    settings.cache = true;
    std::multiset<double> seen;
    const auto objective = [&](Point x, Span<double> values) {
        seen.insert(6 * x[0] + x[1]);
        values[0] = ledger_bowl(x);
    };
    CHECK(minimize(FunctionProblem(problem, objective), settings).stop == Stop::exhausted);
    CHECK(seen.size() == 36);
    CHECK(std::set<double>(seen.begin(), seen.end()).size() == 36);
}

TEST_CASE(asynchronous_threads_skip_errors_and_spend_the_budget) {
    Settings settings = ledger_settings(300);
    settings.threads = 3;
    settings.asynchronous = settings.skip_errors = true;
    const auto fragile = [](Point x) {
        if (x[0] > 0.5) throw std::runtime_error("too far");
        return ledger_bowl(x);
    };
    const Result result =
        minimize(fragile, Bounds(2, -1.0, 1.0), settings, *make_algorithm("de-edm"));
    const TrialTable trials = result.trials.value_or(TrialTable{});
    CHECK(trials.size() == 300);
    for (std::size_t row = 0; row < trials.size(); ++row) {
        CHECK((trials.states[row] == TrialState::failed) == (trials.points(row, 0) > 0.5));
    }
}

TEST_CASE(each_trial_names_its_method_and_the_counts_survive_a_checkpoint) {
    const Description square(Bounds(2, -1.0, 1.0));
    for (const bool keep_trials : {true, false}) {
        Settings settings = ledger_settings(18);
        settings.keep_trials = keep_trials;
        settings.x0 = Matrix(2, 2, 0.5);
        Optimizer run(square, Alternator{}, settings);
        run.add(std::vector<double>{0.0, 1.0}, {{1.0}});
        while (const std::optional<Trial> trial = run.suggest()) {
            Optimizer resumed(square, Alternator{}, settings);
            resumed.restore(run.save());
            run = std::move(resumed);
            run.report(trial->id, ledger_bowl(trial->x));
        }
        const Result result = run.result();
        std::map<std::string, std::uint64_t> counts;
        for (const MethodCount& method : result.methods) counts[method.name] = method.evaluations;
        // The known point and the two starting points take three places of the first batch.
        CHECK(counts == decltype(counts){{"x0", 2}, {"odd", 7}, {"alternator", 9}});
        if (!result.trials) continue;
        std::vector<std::string> expected{"known", "x0", "x0", "odd", "odd"};
        expected.insert(expected.end(), 5, "alternator");
        expected.insert(expected.end(), 5, "odd");
        expected.insert(expected.end(), 4, "alternator");
        CHECK(result.trials->methods == expected);
    }
}

TEST_CASE(a_trial_that_was_moved_frees_its_point_and_the_space_is_still_covered) {
    Description line(Bounds(1, 0.0, 5.0));
    line.integrality = {true};
    Settings settings = ledger_settings(20);
    settings.cache = true;
    Optimizer run(line, *make_algorithm("de", {}), settings);
    const Trial first = run.suggest().value_or(Trial{0, {0.0}});
    const std::vector<double> elsewhere{first.x[0] == 0.0 ? 1.0 : 0.0};
    CHECK(is_rejected([&] { run.move(first.id, std::vector<double>{6.0}); }));
    run.move(first.id, elsewhere);
    run.report(first.id, elsewhere[0]);
    while (const std::optional<Trial> trial = run.suggest()) run.report(trial->id, trial->x[0]);
    const TrialTable trials = run.trials();
    CHECK(run.stop() == Stop::exhausted && trials.points(0, 0) == elsewhere[0]);
    CHECK(std::set(trials.points.values().begin(), trials.points.values().end()).size() == 6);
}

TEST_CASE(a_new_run_adopts_finished_and_running_trials_under_their_ids) {
    const Description square(Bounds(2, -1.0, 1.0));
    for (const char* const name : {"auto", "de"}) {
        Optimizer earlier(square, *make_algorithm(name, {}), ledger_settings(30));
        const Trial open = earlier.suggest().value_or(Trial{});
        const Trial finished = earlier.suggest().value_or(Trial{});
        earlier.report(finished.id, -1.0);
        Optimizer run(square, *make_algorithm(name, {}), ledger_settings(30));
        run.adopt(earlier.trials(), 12, 10);
        run.restore(run.save());
        CHECK(run.evaluations() == 10 && run.running_trials().at(0).x == open.x);
        run.report(open.id, 5.0);
        while (const std::optional<Trial> trial = run.suggest()) {
            CHECK(trial->id >= 12);
            run.report(trial->id, ledger_bowl(trial->x));
        }
        CHECK(run.result().fun() == -1.0 && run.trials().size() == 21);
    }
}
