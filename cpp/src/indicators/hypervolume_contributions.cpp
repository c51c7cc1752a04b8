#include "evodiv/indicators/hypervolume_contributions.hpp"

#include <algorithm>
#include <array>

#include "boxes.hpp"

namespace evodiv {

Span<const double> HypervolumeContributions::compute(MatrixView points,
                                                     Span<const double> reference,
                                                     const PreferredRegion* region) {
    require_hypervolume_input(points, reference);
    if (region != nullptr) region->validate(reference.size());
    region_ = region;
    copy_boxed(points, reference, inside_, &positions_);
    require_bounded_boxes(inside_, reference.data());
    sorted_.assign(inside_);
    shares_.assign(sorted_.size(), 0.0);
    front_.clear();
    front_.reserve(sorted_.size());

    const bool swept = reference.size() == 2 || reference.size() == 3;
    if (reference.size() == 2) sweep_two(reference.data());
    if (reference.size() == 3) sweep_three(reference.data());
    if (!swept) find_front();
    if (dominated_ == Dominated::counted && front_.size() < sorted_.size()) {
        columns_.assign(sorted_.view());
        compare_with_columns(reference, true);
    } else if (!swept) {
        compare_with_columns(reference, false);
    }

    contributions_.assign(points.rows(), 0.0);
    for (const Index row : front_) {
        if (row + 1 < sorted_.size() && sorted_.repeats(row + 1)) continue;
        contributions_[positions_[sorted_.origin(row)]] = shares_[row];
    }
    return contributions_;
}

inline double HypervolumeContributions::measure(Span<const double> low,
                                                const double* high) const noexcept {
    const double volume = box_volume(low, high);
    if (region_ == nullptr) return volume;
    double inside = 1.0;
    for (std::size_t j = 0; j < low.size(); ++j) {
        inside *= std::max(
            0.0, std::min(high[j], region_->upper[j]) - std::max(low[j], region_->lower[j]));
    }
    return region_->weigh(volume, inside);
}

void HypervolumeContributions::sweep_two(const double* reference) {
    const MatrixView points = sorted_.view();
    double lowest = reference[1];
    for (Index row = 0; row < points.rows(); ++row) {
        if (points(row, 1) >= lowest) continue;
        lowest = points(row, 1);
        front_.push_back(row);
    }
    for (std::size_t k = 0; k < front_.size(); ++k) {
        const std::array<double, 2> corner{
            k + 1 < front_.size() ? points(front_[k + 1], 0) : reference[0],
            k > 0 ? points(front_[k - 1], 1) : reference[1]};
        shares_[front_[k]] = measure({&points(front_[k], 0), 2}, corner.data());
    }
}

inline void HypervolumeContributions::close_strip(Index step, const Strip& strip, double now) {
    const std::array<double, 3> low{strip.since, strip.left, staircase_.y(step)};
    const std::array<double, 3> high{now, strip.right, strip.top};
    shares_[owners_[step].row] += measure(low, high.data());
}

void HypervolumeContributions::trim_right(Index step, double right, double now) {
    Owner& owner = owners_[step];
    for (; owner.end > owner.first; --owner.end) {
        Strip& strip = strips_[owner.end - 1];
        if (strip.left < right) {
            if (strip.right <= right) return;
            close_strip(step, {right, strip.right, strip.top, strip.since}, now);
            strip.right = right;
            return;
        }
        close_strip(step, strip, now);
    }
}

void HypervolumeContributions::trim_top(Index step, double top, double now) {
    Owner& owner = owners_[step];
    Index end = owner.first;
    for (; end < owner.end && strips_[end].top > top; ++end) close_strip(step, strips_[end], now);
    if (end == owner.first) return;
    strips_[end - 1] = {strips_[owner.first].left, strips_[end - 1].right, top, now};
    owner.first = end - 1;
}

void HypervolumeContributions::sweep_three(const double* reference) {
    const MatrixView points = sorted_.view();
    Staircase& stairs = staircase_;
    stairs.reset(points, reference[1], reference[2]);
    owners_.assign(points.rows() + 2, Owner{0, 0, 0});
    strips_.clear();
    strips_.reserve(2 * points.rows());
    for (Index row = 0; row < points.rows(); ++row) {
        const Index slot = stairs.slot(row);
        const Index left = stairs.before(slot);
        if (stairs.covers(left, slot)) continue;
        front_.push_back(row);

        const double now = points(row, 0);
        const auto first = static_cast<Index>(strips_.size());
        double x = stairs.x(slot);
        double top = stairs.y(left);
        stairs.insert(left, slot, [&](Index step) {
            trim_right(step, -infinity, now);
            strips_.push_back({x, stairs.x(step), top, now});
            x = stairs.x(step);
            top = stairs.y(step);
        });
        strips_.push_back({x, stairs.x(stairs.after(slot)), top, now});
        owners_[slot] = {first, static_cast<Index>(strips_.size()), row};
        trim_right(left, stairs.x(slot), now);
        trim_top(stairs.after(slot), stairs.y(slot), now);
    }
    for (Index step = stairs.after(Staircase::left_end); step != stairs.right_end();
         step = stairs.after(step)) {
        trim_right(step, -infinity, reference[0]);
    }
}

void HypervolumeContributions::find_front() {
    const MatrixView points = sorted_.view();
    columns_.reset(points.columns(), points.rows());
    for (Index row = 0; row < points.rows(); ++row) {
        allow_interruption_at(row);
        if (!columns_.at_most(points.row(row).data()).empty()) continue;
        columns_.append(points.row(row).data());
        front_.push_back(row);
    }
}

void HypervolumeContributions::compare_with_columns(Span<const double> reference, bool all_rows) {
    for (std::size_t k = 0; k < front_.size(); ++k) {
        const Index row = front_[k];
        const Span<const double> point = sorted_.view().row(row);
        const std::size_t place = all_rows ? row : k;
        calculator_.foresee(k + 1, front_.size());
        columns_.hide(place);
        shares_[row] = region_ == nullptr
                           ? calculator_.gain(point, columns_, reference)
                           : weighted_gain(point, columns_, reference, *region_, calculator_);
        columns_.overwrite(place, point.data());
    }
}

}  // namespace evodiv
