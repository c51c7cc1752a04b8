#include "evodiv/driver/drive.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "evodiv/core/interruption.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"
#include "evodiv/core/thread_pool.hpp"
#include "evodiv/driver/checkpoint.hpp"

namespace evodiv {
namespace {

constexpr std::size_t max_threads = 1024;
constexpr double seconds_between_reports = 0.1;

/// Evaluates a batch in pieces short enough for the clock, checkpoints and Ctrl-C to be served.
class PieceEvaluator {
public:
    PieceEvaluator(const Problem& problem, const RunControl& control)
        : problem_(problem),
          threads_(control.threads),
          lanes_(std::max(control.threads, control.workers)),
          piece_(lanes_),
          values_(0, problem.n_obj()) {}

    /// Evaluates the next piece of what the optimizer asks for, and tells it.
    void advance(Optimizer& optimizer) {
        const MatrixView waiting = optimizer.ask();
        const std::size_t count =
            problem_.wants_whole_batches() ? waiting.rows() : std::min(waiting.rows(), piece_);
        values_.resize(count);
        violations_.assign(count, 0.0);
        const double before = steady_seconds();
        try {
            evaluate(waiting.slice(0, count));
        } catch (const PartialEvaluation& partial) {
            const std::size_t kept = std::min(partial.finished, count);
            values_.resize(kept);
            violations_.resize(kept);
            if (kept > 0) optimizer.tell(values_, violations_);
            std::rethrow_exception(partial.cause);
        }
        const double seconds = steady_seconds() - before;
        optimizer.tell(values_, violations_);
        plan(count, seconds, optimizer.seconds_left());
    }

private:
    void evaluate(MatrixView points) {
        if (threads_.size() == 1) {
            problem_.evaluate(points, values_, violations_);
            return;
        }
        const std::size_t jobs = std::min(points.rows(), 8 * threads_.size());
        const auto start_of = [&](std::size_t job) { return points.rows() * job / jobs; };
        finished_.assign(jobs, 0);
        try {
            threads_.run(jobs, [&](std::size_t job) {
                allow_interruption();
                const std::size_t first = start_of(job);
                const std::size_t count = start_of(job + 1) - first;
                problem_.evaluate(points.slice(first, count), values_.ref().slice(first, count),
                                  Span<double>(violations_).subspan(first, count));
                finished_[job] = 1;
            });
        } catch (...) {
            const auto gap = std::find(finished_.begin(), finished_.end(), 0) - finished_.begin();
            throw PartialEvaluation(start_of(static_cast<std::size_t>(gap)),
                                    std::current_exception());
        }
    }

    void plan(std::size_t count, double seconds, double seconds_left) {
        // Workers idle at the end of each piece, so theirs are longer: several rounds at least.
        const bool parallel = lanes_ > 1;
        const auto lanes = static_cast<double>(lanes_);
        const double rounds_done = std::ceil(static_cast<double>(count) / lanes);
        // The estimate falls slowly, since a slow objective may give up on some points at once.
        round_seconds_ = std::max({seconds / rounds_done, round_seconds_ / 2, 1e-9});
        const double wanted =
            std::max((parallel ? 0.5 : 0.02) / round_seconds_, parallel ? 8.0 : 1.0);
        const double rounds = std::min({wanted, seconds_left / round_seconds_, 1e5});
        piece_ = lanes_ * static_cast<std::size_t>(std::max(rounds, 1.0));
    }

    const Problem& problem_;
    ThreadPool threads_;
    std::size_t lanes_;
    std::size_t piece_;
    Matrix values_;
    std::vector<double> violations_;
    std::vector<char> finished_;
    double round_seconds_ = 0.04;
};

void run_to_end(Optimizer& optimizer, const Problem& problem, const RunControl& control) {
    PieceEvaluator evaluator(problem, control);
    const double started = optimizer.seconds();
    double saved = started;
    double next_report = started;
    while (!optimizer.done()) {
        allow_interruption();
        const std::uint64_t generations = optimizer.generations();
        evaluator.advance(optimizer);
        const bool generation_ended = optimizer.generations() > generations || optimizer.done();
        if (generation_ended && control.callback && control.callback(optimizer)) optimizer.halt();
        const double now = optimizer.seconds();
        if (control.monitor && (now >= next_report || optimizer.done())) {
            next_report = now + seconds_between_reports;
            control.monitor(optimizer);
        }
        if (control.checkpoint.empty()) continue;
        const double usual_interval = std::clamp((now - started) / 20, 0.25, 30.0);
        if (now - saved >= control.checkpoint_interval.value_or(usual_interval)) {
            const double before = steady_seconds();
            save_checkpoint(optimizer, control.checkpoint);
            // However large the state, saving takes a small share of the time unless asked to.
            saved = now + (control.checkpoint_interval ? 0.0 : 20 * (steady_seconds() - before));
        }
    }
}

}  // namespace

void drive(Optimizer& optimizer, const Problem& problem, const RunControl& control) {
    const Description& expected = optimizer.description();
    require_count("the problem's variables", problem.n_var(), expected.bounds.size(),
                  expected.bounds.size());
    require_count("the problem's objectives", problem.n_obj(), expected.n_obj, expected.n_obj);
    require_count("threads", control.threads, 1, max_threads);
    require_count("workers", control.workers, 1, max_population);
    require_within("checkpoint_interval", control.checkpoint_interval.value_or(0), 0, infinity);
    if (control.checkpoint.empty()) {
        run_to_end(optimizer, problem, control);
        return;
    }
    // Saving at once shows a path that cannot be written before any work is done.
    if (!resume_checkpoint(optimizer, control.checkpoint)) {
        save_checkpoint(optimizer, control.checkpoint);
    }
    if (optimizer.done()) return;
    try {
        run_to_end(optimizer, problem, control);
    } catch (...) {
        try {
            if (optimizer.intact()) save_checkpoint(optimizer, control.checkpoint);
        } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch)
            // The first error is the one to report, and the previous checkpoint is still whole.
        }
        throw;
    }
    save_checkpoint(optimizer, control.checkpoint);
}

}  // namespace evodiv
