#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "evodiv/core/bounds.hpp"
#include "evodiv/core/population.hpp"
#include "evodiv/driver/result.hpp"
#include "evodiv/indicators/point_columns.hpp"

namespace evodiv {

inline constexpr std::size_t max_optima = 1000;
inline constexpr double default_optima_distance = 0.05;

[[nodiscard]] constexpr double optima_distance_or_default(double setting) noexcept {
    return setting == 0.0 ? default_optima_distance : setting;
}

/// Finds the distinct optima among the points that a run evaluates. It never steers the search.
///
/// A *niche* is the best feasible point of its neighbourhood, and niches keep a distance from each
/// other. One counts as an optimum once enough worse points, and no better one, were evaluated
/// within that distance. A point on a slope soon gets a better neighbour, and a lone sample has
/// too few. When there is no room, the niche that was left alone longest is forgotten.
class OptimaTracker {
public:
    /// @param bounds Those of the problem; distances are scaled by them as BNP's are.
    /// @param count How many optima are wanted; with 0 it holds nothing.
    OptimaTracker(const Bounds& bounds, std::size_t count, double distance);

    /// @param points The members of `batch` as the problem saw them.
    void offer(MatrixView points, const Population& batch);
    /// From best to worst. The best point of all always counts.
    [[nodiscard]] Solutions optima() const;

    void serialize(StateArchive& archive);

private:
    struct Niche {
        double cost;
        double value;
        /// The cost of a better point within the distance, or `invalid_cost` if none is known.
        double rival_cost;
        /// Worse points within the distance; a moving niche keeps the share that overlaps.
        double visits;
        std::uint64_t last_visit;
    };

    void offer(Span<const double> point, double cost, double value);
    void visit(Index niche, double cost, double gap);
    void found(Span<const double> point, double cost, double value);
    void move(Index niche, Span<const double> point, double cost, double value);
    void remove(Index niche);
    [[nodiscard]] Index least_needed() const;
    [[nodiscard]] double least_cost() const;
    [[nodiscard]] bool is_optimum(const Niche& niche, double least) const noexcept;
    void scale(Span<const double> point);

    Bounds bounds_;
    std::size_t count_;
    std::size_t capacity_;
    double distance_;
    double needed_visits_ = 0.0;
    std::vector<double> factors_;

    std::vector<Niche> niches_;
    Matrix points_;
    PointColumns scaled_points_;
    Matrix scaled_rivals_;
    std::uint64_t clock_ = 0;

    /// The point being offered, scaled, and the niches that are near it.
    std::vector<double> scaled_;
    std::vector<Index> near_;
};

}  // namespace evodiv
