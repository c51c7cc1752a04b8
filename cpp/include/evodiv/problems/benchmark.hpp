#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <utility>

#include "evodiv/core/options.hpp"
#include "evodiv/core/problem.hpp"

namespace evodiv {

inline constexpr std::size_t max_front_points = 1'000'000;

/// What is known of a test problem, for judging results. No algorithm sees it.
class BenchmarkFacts {
public:
    /// Samples the front with at most the given number of points, or with a default number.
    using Front = std::function<Matrix(std::optional<std::size_t>)>;

    BenchmarkFacts(const Description& described, Options options, Front front,
                   std::optional<double> optimum)
        : name_(described.name),
          has_front_(described.n_obj > 1),
          options_(std::move(options)),
          front_(std::move(front)),
          optimum_(optimum) {}

    /// Mutually non-dominated points of the Pareto front, at most `points` of them.
    /// @throws std::invalid_argument if there is one objective or the front is not known.
    [[nodiscard]] Matrix pareto_front(std::optional<std::size_t> points = {}) const;

    /// The best value of a single objective; under constraints, the best that is known.
    [[nodiscard]] std::optional<double> optimum() const noexcept { return optimum_; }

    /// Every option with its value, defaults included.
    [[nodiscard]] const Options& options() const noexcept { return options_; }

private:
    std::string name_;
    bool has_front_;
    Options options_;
    Front front_;
    std::optional<double> optimum_;
};

/// An unconstrained test problem whose solution is known. See catalogue.hpp for the built-in ones.
class Benchmark final : public Problem, public BenchmarkFacts {
public:
    /// Fills one row of objectives for each row of points.
    using Evaluation = std::function<void(MatrixView, MatrixRef)>;

    Benchmark(Description described, Options options, Evaluation evaluation, Front front = {},
              std::optional<double> optimum = {})
        : Problem(std::move(described)),
          BenchmarkFacts(description(), std::move(options), std::move(front), optimum),
          evaluation_(std::move(evaluation)) {}

    void evaluate(MatrixView points, MatrixRef objectives, Span<double> violations) const override;

private:
    Evaluation evaluation_;
};

/// A test problem with constraints.
class ConstrainedBenchmark final : public ConstrainedProblem, public BenchmarkFacts {
public:
    struct Formula {
        std::size_t inequalities = 0;
        std::size_t equalities = 0;
        /// Takes one point, and fills its objectives and its constraints.
        std::function<void(Span<const double>, Span<double>, Span<double>)> evaluate;
    };

    ConstrainedBenchmark(Description described, Options options, Formula formula, Front front = {},
                         std::optional<double> optimum = {})
        : ConstrainedProblem(std::move(described), formula.inequalities, formula.equalities),
          BenchmarkFacts(description(), std::move(options), std::move(front), optimum),
          formula_(std::move(formula)) {}

    void evaluate_all(MatrixView points, MatrixRef objectives,
                      MatrixRef constraints) const override;

private:
    Formula formula_;
};

}  // namespace evodiv
