#include "evodiv/indicators/hypervolume.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "boxes.hpp"

namespace evodiv {
namespace {

constexpr double steps_between_pauses = 1e6;
/// Growth is too erratic to extrapolate before this share of the work limit is spent.
constexpr double share_before_forecast = 0.005;
constexpr double steepest_growth = 5.0;

}  // namespace

double HypervolumeCalculator::volume(MatrixView points, Span<const double> reference) {
    require_hypervolume_input(points, reference);
    if (levels_.size() <= reference.size()) levels_.resize(reference.size() + 1);
    copy_boxed(points, reference, inside_);
    if (has_endless_box(inside_)) return infinity;
    const double total = volume_inside(inside_, reference.data(), true);
    // Only an overflow, by way of infinity minus infinity, gives NaN.
    return std::isnan(total) ? infinity : total;
}

double HypervolumeCalculator::gain(Span<const double> point, PointColumns& others,
                                   Span<const double> reference) {
    if (!has_box(point, reference.data())) return 0.0;
    if (levels_.size() <= reference.size()) levels_.resize(reference.size() + 1);
    return std::max(0.0, uncovered(point.data(), others, reference.data()));
}

double HypervolumeCalculator::volume_inside(MatrixView points, const double* reference,
                                            bool outermost) {
    if (points.rows() == 0) return 0.0;
    if (points.rows() == 1) return box_volume(points.row(0), reference);
    if (points.rows() == 2) {
        double shared = 1.0;
        for (std::size_t j = 0; j < points.columns(); ++j) {
            shared *= reference[j] - std::max(points(0, j), points(1, j));
        }
        return box_volume(points.row(0), reference) - shared + box_volume(points.row(1), reference);
    }
    if (points.columns() == 1) {
        return reference[0] - *std::min_element(points.values().begin(), points.values().end());
    }
    if (points.columns() == 3 && points.rows() <= kernels::few_points) {
        spend(20 * points.rows());
        return scans_->volume_of_few(points.data(), points.rows(), reference);
    }
    spend(40 * points.rows());
    SortedPoints& sorted = levels_[points.columns()].sorted;
    sorted.assign(points);
    if (points.columns() == 2) return sweep_two(sorted.view(), reference);
    if (points.columns() == 3) return sweep_three(sorted.view(), reference);
    return sweep_many(sorted.view(), reference, outermost);
}

double HypervolumeCalculator::sweep_two(MatrixView points, const double* reference) {
    double total = 0.0;
    double top = reference[1];
    for (std::size_t row = 0; row < points.rows(); ++row) {
        const double lowered = std::min(top, points(row, 1));
        total += (reference[0] - points(row, 0)) * (top - lowered);
        top = lowered;
    }
    return total;
}

double HypervolumeCalculator::sweep_three(MatrixView points, const double* reference) {
    Staircase& stairs = staircase_;
    stairs.reset(points, reference[1], reference[2]);
    double total = 0.0;
    for (std::size_t row = 0; row < points.rows(); ++row) {
        const Index slot = stairs.slot(row);
        const Index left = stairs.before(slot);
        if (stairs.covers(left, slot)) continue;
        double area = 0.0;
        double x = stairs.x(slot);
        double top = stairs.y(left);
        const auto add_strip = [&](Index step) {
            area += (stairs.x(step) - x) * (top - stairs.y(slot));
            x = stairs.x(step);
            top = stairs.y(step);
        };
        stairs.insert(left, slot, add_strip);
        add_strip(stairs.after(slot));
        total += area * (reference[0] - points(row, 0));
    }
    return total;
}

double HypervolumeCalculator::sweep_many(MatrixView points, const double* reference,
                                         bool outermost) {
    const std::size_t rest = points.columns() - 1;
    PointColumns& passed = levels_[points.columns()].passed;
    const Level& inner = levels_[rest];
    passed.reset(rest, points.rows());
    double total = 0.0;
    for (std::size_t row = 0; row < points.rows(); ++row) {
        if (outermost) forecast(row, points.rows());
        const double* const point = points.row(row).data() + 1;
        const double section = uncovered(point, passed, reference + 1);
        if (section < 0) continue;
        total += section * (reference[0] - points(row, 0));
        for (std::size_t k = inner.beaten_count; k-- > 0;) passed.remove(inner.beaten[k]);
        passed.append(point);
    }
    return total;
}

double HypervolumeCalculator::uncovered(const double* point, PointColumns& others,
                                        const double* reference) {
    const std::size_t width = others.dimensions();
    Level& level = levels_[width];
    spend(width * (others.size() / 4 + 64));
    level.upper.assign(reference, reference + width);
    if (!others.tighten(point, level.upper.data())) return -1.0;

    const Span<const Index> near = others.below(level.upper.data());
    level.overlaps.reshape(near.size(), width);
    if (level.beaten.size() < near.size()) level.beaten.resize(near.size());
    const kernels::ScannedPoints columns = others.view();
    double* overlap = level.overlaps.data();
    std::size_t beaten = 0;
    // Minima and maxima in place of comparisons keep this loop free of unpredictable branches.
    for (const Index other : near) {
        double least_excess = 0.0;
        for (std::size_t j = 0; j < width; ++j) {
            const double value = columns.values[j * columns.stride + other];
            least_excess = std::min(value - point[j], least_excess);
            *overlap++ = value > point[j] ? value : point[j];
        }
        level.beaten[beaten] = other;
        beaten += least_excess >= 0 ? 1 : 0;
    }
    level.beaten_count = beaten;
    const double rest = box_volume({point, width}, level.upper.data()) -
                        volume_inside(level.overlaps, level.upper.data());
    return rest < 0 ? 0.0 : rest;
}

void HypervolumeCalculator::forecast(std::size_t row, std::size_t rows) {
    work_before_.resize(row);
    work_before_.push_back(work_);
    expected_growth_ = 1.0;
    if (work_ < share_before_forecast * work_limit_ / 2) return;
    // The work grows about as a power of the number of points passed.
    const double power =
        std::clamp(std::log2((work_ + 1) / (work_before_[row / 2] + 1)), 1.0, steepest_growth);
    expected_growth_ = std::pow(static_cast<double>(rows) / static_cast<double>(row + 1), power);
}

void HypervolumeCalculator::spend(std::size_t steps) {
    work_ += static_cast<double>(steps);
    if (work_ < next_pause_) return;
    next_pause_ = work_ + steps_between_pauses;
    if (work_ > share_before_forecast * work_limit_ && work_ * expected_growth_ > work_limit_) {
        throw TooMuchWork("the exact hypervolume would take too long");
    }
    allow_interruption();
}

double hypervolume(MatrixView points, Span<const double> reference) {
    return HypervolumeCalculator().volume(points, reference);
}

}  // namespace evodiv
