#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <utility>

#include "evodiv/core/options.hpp"
#include "evodiv/core/problem.hpp"

namespace evodiv {

inline constexpr std::size_t max_front_points = 1'000'000;

/// An unconstrained test problem whose solution is known. See catalogue.hpp for the built-in ones.
class Benchmark final : public Problem {
public:
    /// Fills one row of objectives for each row of points.
    using Evaluation = std::function<void(MatrixView, MatrixRef)>;
    /// Samples the front at no more than so many points, or as densely as suits it.
    using Front = std::function<Matrix(std::optional<std::size_t>)>;

    Benchmark(Description description, Options options, Evaluation evaluation, Front front = {},
              std::optional<double> optimum = {})
        : Problem(std::move(description)),
          options_(std::move(options)),
          evaluation_(std::move(evaluation)),
          front_(std::move(front)),
          optimum_(optimum) {}

    void evaluate(MatrixView points, MatrixRef objectives, Span<double> violations) const override;

    /// Mutually non-dominated points of the Pareto front, at most `points` of them.
    /// @throws std::invalid_argument if there is one objective or the front is not known.
    [[nodiscard]] Matrix pareto_front(std::optional<std::size_t> points = {}) const;

    /// The best value of a single objective.
    [[nodiscard]] std::optional<double> optimum() const noexcept { return optimum_; }

    /// Every option with its value, defaults included.
    [[nodiscard]] const Options& options() const noexcept { return options_; }

private:
    Options options_;
    Evaluation evaluation_;
    Front front_;
    std::optional<double> optimum_;
};

}  // namespace evodiv
