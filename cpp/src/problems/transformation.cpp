#include "evodiv/problems/transformation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <string>
#include <utility>

#include "evaluation.hpp"
#include "evodiv/core/interruption.hpp"
#include "evodiv/core/messages.hpp"
#include "evodiv/core/random.hpp"
#include "formulas/arithmetic.hpp"

namespace evodiv {
namespace {

// Lengths are fractions of a variable's width.
constexpr double shift_magnification = 1.5;
constexpr double least_margin = 1.0 / 30;
/// A plain mirror would put a near copy of a central optimum into a wide margin.
constexpr double mirror_slope = 0.25;
constexpr double rigid_radius = 0.4;

/// Uniform among orthogonal matrices: Gram-Schmidt on normal numbers.
Matrix random_rotation(std::size_t size, std::uint64_t seed) {
    // A shift and a rotation with the same seed must not draw the same random numbers.
    Random random(~seed);
    Matrix rows(size, size);
    for (std::size_t i = 0; i < size; ++i) {
        allow_interruption();
        const Span<double> row = rows.row(i);
        for (double& entry : row) entry = random.normal();
        for (std::size_t earlier = 0; earlier < i; ++earlier) {
            const double* const other = rows.row(earlier).data();
            const double overlap = std::inner_product(row.begin(), row.end(), other, 0.0);
            for (std::size_t j = 0; j < size; ++j) row[j] -= overlap * other[j];
        }
        const double length =
            std::sqrt(std::inner_product(row.begin(), row.end(), row.begin(), 0.0));
        for (double& entry : row) entry /= length;
    }
    return rows;
}

double largest_magnitude(Span<const double> values) {
    double largest = 0.0;
    for (const double value : values) largest = std::max(largest, std::abs(value));
    return largest;
}

/// The factor that takes `turned` as far from the rigid ball towards the cube's surface as
/// `offset` was before the rotation.
double ray_stretch(Span<const double> offset, Span<const double> turned) {
    const double radius =
        std::sqrt(std::inner_product(offset.begin(), offset.end(), offset.begin(), 0.0));
    if (!(radius > rigid_radius)) return 1.0;
    const auto room = [radius](Span<const double> direction) {
        return 0.5 * radius / largest_magnitude(direction) - rigid_radius;
    };
    return (rigid_radius + (radius - rigid_radius) * room(turned) / room(offset)) / radius;
}

Description transformed_description(const Problem* original, Transformation::Seed shift,
                                    Transformation::Seed rotate) {
    if (original == nullptr) throw std::invalid_argument("there is no problem to transform");
    Description description = original->description();
    if (shift) description.name += "[shift=" + std::to_string(*shift) + "]";
    if (rotate) description.name += "[rotate=" + std::to_string(*rotate) + "]";
    return description;
}

}  // namespace

Transformation::Transformation(const Description& description, Seed shift, Seed rotate)
    : bounds_(description.bounds) {
    description.validate();
    for (std::size_t j = 0; j < bounds_.size(); ++j) {
        const bool is_integer = !description.integrality.empty() && description.integrality[j];
        if (!is_integer && bounds_.width(j) > 0.0) moved_.push_back(j);
    }
    if (shift) {
        Random random(*shift);
        for (const std::size_t j : moved_) {
            const double both_margins = 1.0 - 1.0 / shift_magnification;
            const double margin =
                bounds_.width(j) * random.uniform(least_margin, both_margins - least_margin);
            placements_.push_back(
                random.coin() ? Placement{bounds_.lower()[j] + margin, shift_magnification}
                              : Placement{bounds_.upper()[j] - margin, -shift_magnification});
        }
    }
    if (!rotate) return;
    const std::size_t size = moved_.size();
    require_count("the number of variables to rotate", size, 0, max_rotated_variables);
    rotation_ = random_rotation(size, *rotate);
    inverse_rotation_ = Matrix(size, size);
    for (std::size_t i = 0; i < size; ++i) {
        for (std::size_t j = 0; j < size; ++j) inverse_rotation_(i, j) = rotation_(j, i);
    }
}

void Transformation::to_original(MatrixView points, MatrixRef originals) const {
    copy_into_box(points, originals);
    for (std::size_t row = 0; row < points.rows(); ++row) shift(originals.row(row));
    rotate(originals, rotation_);
}

void Transformation::from_original(MatrixView originals, MatrixRef points) const {
    copy_into_box(originals, points);
    rotate(points, inverse_rotation_);
    for (std::size_t row = 0; row < points.rows(); ++row) unshift(points.row(row));
}

void Transformation::with_originals(MatrixView points,
                                    const std::function<void(MatrixView)>& use) const {
    // The buffer is moved out while it is in use, since `use` may call another transformation.
    thread_local Matrix spare;
    Matrix originals = std::exchange(spare, {});
    originals.reshape(points.rows(), bounds_.size());
    to_original(points, originals);
    use(originals);
    spare = std::move(originals);
}

void Transformation::copy_into_box(MatrixView source, MatrixRef target) const {
    const std::size_t n = bounds_.size();
    if (source.columns() != n || target.columns() != n || target.rows() != source.rows()) {
        throw std::invalid_argument("expected points of shape " + format_shape(target.rows(), n) +
                                    ", got " + format_shape(source.rows(), source.columns()));
    }
    for (std::size_t row = 0; row < source.rows(); ++row) {
        for (std::size_t j = 0; j < n; ++j) target(row, j) = bounds_.clamp(j, source(row, j));
    }
}

void Transformation::shift(Span<double> point) const {
    for (std::size_t i = 0; i < placements_.size(); ++i) {
        const std::size_t j = moved_[i];
        const double value =
            bounds_.lower()[j] + (point[j] - placements_[i].anchor) * placements_[i].slope;
        const double edge = bounds_.clamp(j, value);
        point[j] = edge - mirror_slope * (value - edge);
    }
}

void Transformation::unshift(Span<double> point) const {
    for (std::size_t i = 0; i < placements_.size(); ++i) {
        const std::size_t j = moved_[i];
        point[j] = placements_[i].anchor + (point[j] - bounds_.lower()[j]) / placements_[i].slope;
    }
}

void Transformation::rotate(MatrixRef points, const Matrix& columns) const {
    const std::size_t size = columns.rows();
    if (size == 0) return;
    thread_local Matrix offsets;
    thread_local Matrix turned;
    offsets.reshape(points.rows(), size);
    turned.reshape(points.rows(), size);
    for (std::size_t row = 0; row < points.rows(); ++row) {
        for (std::size_t i = 0; i < size; ++i) {
            const std::size_t j = moved_[i];
            offsets(row, i) = (points(row, j) - bounds_.lower()[j]) / bounds_.width(j) - 0.5;
        }
    }
    suites::evaluate_formula(formulas::MatrixProduct{}, columns.data(), offsets, turned);
    for (std::size_t row = 0; row < points.rows(); ++row) {
        const double stretch = ray_stretch(offsets.row(row), turned.row(row));
        for (std::size_t i = 0; i < size; ++i) {
            const std::size_t j = moved_[i];
            const double unit = 0.5 + stretch * turned(row, i);
            points(row, j) = bounds_.clamp(j, bounds_.lower()[j] + unit * bounds_.width(j));
        }
    }
}

TransformedProblem::TransformedProblem(std::shared_ptr<const Problem> original,
                                       Transformation::Seed shift, Transformation::Seed rotate)
    : Problem(transformed_description(original.get(), shift, rotate)),
      original_(std::move(original)),
      transformation_(description(), shift, rotate) {}

void TransformedProblem::evaluate(MatrixView points, MatrixRef objectives,
                                  Span<double> violations) const {
    transformation_.with_originals(points, [&](MatrixView originals) {
        original_->evaluate(originals, objectives, violations);
    });
}

}  // namespace evodiv
