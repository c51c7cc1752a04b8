#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/replacement/spacing.hpp"

namespace evodiv {

/// The distances between the numbered candidates of a pool. A replacement needs to know nothing
/// else about their type.
class Metric {
public:
    virtual ~Metric() = default;

    /// Symmetric, and not negative.
    virtual double distance(Index first, Index second) = 0;
    /// BNP's bookkeeping for a new selection, whose candidate i is `order[i]`.
    /// `order` must stay unchanged until that selection ends.
    virtual Spacing& spacing(double threshold, Span<const Index> order) = 0;
};

/// The distance of `EuclideanSpacing` between the rows of a matrix.
class EuclideanMetric final : public Metric {
public:
    explicit EuclideanMetric(const Bounds& bounds);

    /// `variables` must stay unchanged while distances are asked for.
    void reset(MatrixView variables) noexcept { variables_ = variables; }

    double distance(Index first, Index second) override {
        return between(variables_.row(first), variables_.row(second));
    }
    Spacing& spacing(double threshold, Span<const Index> order) override;

    /// The same distance between any two points of the box.
    [[nodiscard]] double between(Span<const double> from, Span<const double> to) const noexcept;

private:
    std::vector<double> scale_;
    MatrixView variables_;
    EuclideanSpacing spacing_;
};

/// Any type's own distance function. In a pool of up to 2048 each pair is measured at most once.
class FunctionMetric final : public Metric {
public:
    void reset(std::size_t candidates, MetricSpacing::Distance function);

    /// @throws std::invalid_argument if the function returns NaN or a negative number.
    double distance(Index first, Index second) override;
    Spacing& spacing(double threshold, Span<const Index> order) override;

private:
    MetricSpacing::Distance function_;
    /// The lower triangle, negative where not yet measured.
    std::vector<double> known_;
    Span<const Index> order_;
    MetricSpacing spacing_;
};

}  // namespace evodiv
