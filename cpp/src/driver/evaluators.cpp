#include "evaluators.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <vector>

#include "evodiv/core/interruption.hpp"
#include "evodiv/core/thread_pool.hpp"

namespace evodiv {
namespace {

/// A problem, and room for what it returns for some points.
class Worksheet {
public:
    Worksheet(const Problem& problem, bool skip_errors)
        : problem_(problem),
          detailed_(dynamic_cast<const ConstrainedProblem*>(&problem)),
          skip_errors_(skip_errors),
          values_(0, problem.n_obj()),
          constraints_(0, detailed_ != nullptr ? detailed_->n_ineq() + detailed_->n_eq() : 0) {}

    void prepare(std::size_t rows) {
        values_.resize(rows);
        constraints_.resize(rows);
        violations_.assign(rows, 0.0);
        if (skip_errors_) remarks_.assign(rows, {});
    }

    /// Several threads may fill different rows at once.
    void fill(MatrixView points, std::size_t first) {
        if (!skip_errors_) {
            call(points, first);
            return;
        }
        for (std::size_t row = first; row < first + points.rows(); ++row) {
            try {
                call(points.slice(row - first, 1), row);
            } catch (const std::exception& error) {
                remarks_[row].failure = *error.what() != '\0' ? error.what() : "an exception";
                std::fill_n(values_.row(row).begin(), values_.columns(), not_measured);
                std::fill_n(constraints_.row(row).begin(), constraints_.columns(), not_measured);
                violations_[row] = problem_.description().constrained ? infinity : 0.0;
            }
        }
    }

    [[nodiscard]] Outcomes outcomes(std::size_t rows, double seconds_each) const {
        const std::size_t equalities = detailed_ != nullptr ? detailed_->n_eq() : 0;
        const Outcomes all{values_, violations_, constraints_, equalities, remarks_, seconds_each};
        return all.slice(0, rows);
    }

private:
    void call(MatrixView points, std::size_t first) {
        const std::size_t count = points.rows();
        const MatrixRef values = values_.ref().slice(first, count);
        if (detailed_ == nullptr) {
            problem_.evaluate(points, values, Span<double>(violations_).subspan(first, count));
            return;
        }
        detailed_->evaluate_all(points, values, constraints_.ref().slice(first, count));
        const std::size_t n_ineq = detailed_->n_ineq();
        for (std::size_t row = first; row < first + count; ++row) {
            const Span<const double> own = constraints_.row(row);
            violations_[row] =
                total_violation(own.subspan(0, n_ineq), own.subspan(n_ineq, detailed_->n_eq()),
                                problem_.description().equality_tolerance);
        }
    }

    const Problem& problem_;
    const ConstrainedProblem* detailed_;
    bool skip_errors_;
    Matrix values_;
    Matrix constraints_;
    std::vector<double> violations_;
    std::vector<Remarks> remarks_;
};

class LockStepThreads final : public PieceEvaluator {
public:
    LockStepThreads(const Problem& problem, const RunControl& control)
        : PieceEvaluator(control, problem.wants_whole_batches()),
          sheet_(problem, control.skip_errors),
          threads_(control.threads) {}

private:
    void evaluate(MatrixView points, Optimizer& optimizer) override {
        sheet_.prepare(points.rows());
        try {
            share_out(points);
        } catch (const PartialEvaluation& partial) {
            const std::size_t kept = std::min(partial.finished, points.rows());
            if (kept > 0) optimizer.tell(sheet_.outcomes(kept, not_measured));
            std::rethrow_exception(partial.cause);
        }
        optimizer.tell(sheet_.outcomes(points.rows(), time_piece(points.rows())));
    }

    void share_out(MatrixView points) {
        if (threads_.size() == 1) {
            sheet_.fill(points, 0);
            return;
        }
        const std::size_t jobs = std::min(points.rows(), 8 * threads_.size());
        const auto start_of = [&](std::size_t job) { return points.rows() * job / jobs; };
        finished_.assign(jobs, 0);
        try {
            threads_.run(jobs, [&](std::size_t job) {
                allow_interruption();
                sheet_.fill(points.slice(start_of(job), start_of(job + 1) - start_of(job)),
                            start_of(job));
                finished_[job] = 1;
            });
        } catch (...) {
            const auto gap = std::find(finished_.begin(), finished_.end(), 0) - finished_.begin();
            throw PartialEvaluation(start_of(static_cast<std::size_t>(gap)),
                                    std::current_exception());
        }
    }

    Worksheet sheet_;
    ThreadPool threads_;
    std::vector<char> finished_;
};

/// Threads that each take a new trial as soon as they are free. Only the driver's thread touches
/// the optimizer.
class AsynchronousThreads final : public Evaluator {
public:
    AsynchronousThreads(const Problem& problem, const RunControl& control)
        : problem_(problem), control_(control) {}
    AsynchronousThreads(const AsynchronousThreads&) = delete;
    AsynchronousThreads& operator=(const AsynchronousThreads&) = delete;
    ~AsynchronousThreads() override {
        {
            const std::lock_guard lock(mutex_);
            closing_ = true;
        }
        work_arrived_.notify_all();
        for (std::thread& thread : threads_) thread.join();
    }

    void advance(Optimizer& optimizer) override {
        while (running_ < control_.threads) {
            std::optional<Trial> trial = optimizer.suggest();
            if (!trial) break;
            if (++running_ > threads_.size()) threads_.emplace_back([this] { serve(); });
            const std::lock_guard lock(mutex_);
            queued_.push_back(std::move(*trial));
            work_arrived_.notify_one();
        }
        std::deque<Finished> finished;
        {
            std::unique_lock lock(mutex_);
            result_arrived_.wait_for(lock, std::chrono::milliseconds(20),
                                     [&] { return !finished_.empty(); });
            finished.swap(finished_);
        }
        running_ -= finished.size();
        for (const Finished& each : finished) {
            if (!each.error) optimizer.report({&each.id, 1}, each.sheet.outcomes(1, each.seconds));
        }
        for (const Finished& each : finished) {
            if (each.error) std::rethrow_exception(each.error);
        }
    }

    [[nodiscard]] bool busy() const override { return running_ != 0; }

private:
    struct Finished {
        TrialId id;
        Worksheet sheet;
        double seconds = 0.0;
        std::exception_ptr error = nullptr;
    };

    void serve() {
        std::unique_lock lock(mutex_);
        while (true) {
            work_arrived_.wait(lock, [&] { return closing_ || !queued_.empty(); });
            if (closing_) return;
            const Trial trial = std::move(queued_.front());
            queued_.pop_front();
            lock.unlock();
            Finished result{trial.id, Worksheet(problem_, control_.skip_errors)};
            const double before = steady_seconds();
            try {
                result.sheet.prepare(1);
                result.sheet.fill({trial.x.data(), 1, trial.x.size()}, 0);
            } catch (const PartialEvaluation& partial) {
                result.error = partial.cause;
            } catch (...) {
                result.error = std::current_exception();
            }
            result.seconds = steady_seconds() - before;
            lock.lock();
            finished_.push_back(std::move(result));
            result_arrived_.notify_one();
        }
    }

    const Problem& problem_;
    const RunControl& control_;
    std::size_t running_ = 0;
    std::vector<std::thread> threads_;
    std::mutex mutex_;
    std::condition_variable work_arrived_;
    std::condition_variable result_arrived_;
    std::deque<Trial> queued_;
    std::deque<Finished> finished_;
    bool closing_ = false;
};

/// A piece is short enough for the clock and Ctrl-C to be served. Threads idle at the end of each
/// piece, so theirs are longer. A kill loses a piece, so those of a durable run are the shortest.
double seconds_for_a_piece(const RunControl& control, bool parallel) {
    if (control.durable()) return 0.002;
    return parallel ? 0.5 : 0.02;
}

}  // namespace

PieceEvaluator::PieceEvaluator(const RunControl& control, bool whole_batches)
    : whole_batches_(whole_batches),
      skip_errors_(control.skip_errors),
      lanes_(std::max(control.threads, control.workers)),
      piece_seconds_(seconds_for_a_piece(control, lanes_ > 1)),
      fewest_rounds_(lanes_ > 1 && !control.durable() ? 8.0 : 1.0),
      piece_(lanes_) {}

void PieceEvaluator::advance(Optimizer& optimizer) {
    const MatrixView waiting = optimizer.ask();
    // Pieces follow the clock, which must not decide where failures end the run.
    const std::size_t most = skip_errors_ ? std::min(piece_, optimizer.failure_margin()) : piece_;
    const std::size_t count = whole_batches_ ? waiting.rows() : std::min(waiting.rows(), most);
    if (count == 0) return;
    piece_began_ = steady_seconds();
    evaluate(waiting.slice(0, count), optimizer);
    const double wanted = std::max(piece_seconds_ / round_seconds_, fewest_rounds_);
    const double rounds = std::min({wanted, optimizer.seconds_left() / round_seconds_, 1e5});
    piece_ = lanes_ * static_cast<std::size_t>(std::max(rounds, 1.0));
}

double PieceEvaluator::time_piece(std::size_t count) {
    const double rounds = std::ceil(static_cast<double>(count) / static_cast<double>(lanes_));
    const double seconds = (steady_seconds() - piece_began_) / std::max(rounds, 1.0);
    // The estimate falls slowly, since a slow objective may give up on some points at once.
    round_seconds_ = std::max({seconds, round_seconds_ / 2, 1e-9});
    return seconds;
}

std::unique_ptr<Evaluator> local_evaluator(const Problem& problem, const RunControl& control) {
    if (control.asynchronous && control.threads > 1) {
        return std::make_unique<AsynchronousThreads>(problem, control);
    }
    return std::make_unique<LockStepThreads>(problem, control);
}

}  // namespace evodiv
