#pragma once

// The three-dimensional volumes of PointScans; see point_scans_loops.hpp for `Lanes`.

#include "evodiv/core/limits.hpp"
#include "evodiv/kernels/point_scans.hpp"

namespace evodiv::kernels {

template <class Lanes>
struct VolumeLoops {
    using Pack = typename Lanes::Pack;
    static constexpr std::size_t width = Pack::width;
    /// From this many points on, it pays to drop the prisms that lie inside another.
    static constexpr std::size_t fewest_to_sift = 16;

    /// Lists the positions of `values` by ascending value, by counting the smaller ones.
    static void order_few(const double* values, std::size_t count, Index* order) {
        Index smaller[few_points];
        for (std::size_t at = 0; at < count; at += 2 * width) {
            const Pack first = Lanes::load(values + at);
            const Pack second = Lanes::load(values + at + width);
            Pack under_first = 0;
            Pack under_second = 0;
            for (std::size_t i = 0; i < count; ++i) {
                under_first += Lanes::only(values[i] < first, 1);
                under_second += Lanes::only(values[i] < second, 1);
            }
            Lanes::store_whole(smaller + at, under_first);
            Lanes::store_whole(smaller + at + width, under_second);
        }
        unsigned char ties[few_points] = {};
        for (Index i = 0; i < count; ++i) order[smaller[i] + ties[smaller[i]]++] = i;
    }

    static double volume_of_few(const double* rows, std::size_t count, const double* reference) {
        // The second coordinates cut the box into slices, each with a sweep of its own.
        double starts[few_points];
        double lefts[few_points];
        for (std::size_t i = 0; i < count; ++i) {
            starts[i] = rows[3 * i];
            lefts[i] = rows[3 * i + 1];
        }
        for (std::size_t i = 0; i < 2 * width; ++i) {
            if (count + i < few_points) starts[count + i] = lefts[count + i] = 0;
        }
        Index by_start[few_points];
        Index by_left[few_points];
        order_few(starts, count, by_start);
        order_few(lefts, count, by_left);

        double areas[few_points];
        for (std::size_t at = 0; at < count; at += 2 * width) {
            const Pack left[2] = {Lanes::load(lefts + at), Lanes::load(lefts + at + width)};
            Pack top[2] = {reference[2], reference[2]};
            Pack area[2] = {0, 0};
            for (std::size_t i = 0; i < count; ++i) {
                const double* const point = rows + 3 * std::size_t{by_start[i]};
                const Pack depth = reference[0] - point[0];
                for (std::size_t k = 0; k < 2; ++k) {
                    const Pack lowered =
                        min(where(point[1] <= left[k], Pack(point[2]), Pack(infinity)), top[k]);
                    area[k] += (top[k] - lowered) * depth;
                    top[k] = lowered;
                }
            }
            Lanes::store(areas + at, area[0]);
            Lanes::store(areas + at + width, area[1]);
        }
        double volume = 0;
        double right = reference[1];
        for (std::size_t i = count; i-- > 0;) {
            volume += areas[by_left[i]] * (right - lefts[by_left[i]]);
            right = lefts[by_left[i]];
        }
        return volume;
    }

    /// Cuts along one axis. Beyond cut i, the other two coordinates are free up to `first[i]` and
    /// `second[i]`.
    struct Cuts {
        double start[few_points + scan_block];
        double first[few_points + scan_block];
        double second[few_points + scan_block];
    };

    /// A pack of slabs: where each ends, and the least limits of the cuts up to its own.
    struct Slabs {
        Pack end;
        Pack first;
        Pack second;
    };

    static Slabs slabs_from(const Cuts& cuts, std::size_t count, std::size_t at, double side) {
        static constexpr double positions[] = {0, 1, 2, 3};
        const Pack start = Lanes::load(cuts.start + at);
        const Pack position = Lanes::load(positions) + Pack(static_cast<double>(at));
        Slabs slabs{side, infinity, infinity};
        Pack other_position = 0;
        for (std::size_t i = 0; i < count; ++i, other_position += 1) {
            const Pack other = cuts.start[i];
            const auto later = start < other;
            slabs.first = min(Lanes::absent_if(later, cuts.first[i]), slabs.first);
            slabs.second = min(Lanes::absent_if(later, cuts.second[i]), slabs.second);
            // Of equal cuts, only the last has a slab of any depth.
            const auto earlier = Lanes::both(other <= start, other_position <= position);
            const Pack candidate = Lanes::absent_if(other < start, other);
            slabs.end = min(Lanes::absent_if(earlier, candidate), slabs.end);
        }
        return slabs;
    }

    static bool is_inside_one(const Cuts& cuts, std::size_t count, const double (&cut)[3]) {
        for (std::size_t i = count; i-- > 1;) {
            const bool inside =
                (cuts.start[i] <= cut[0]) & (cuts.first[i] <= cut[1]) & (cuts.second[i] <= cut[2]);
            if (inside) return true;
        }
        return false;
    }

    /// Measured from the box's near corner, each listed point is 0 in one coordinate, so it covers
    /// a prism along that axis. The prisms along y and z cut the box into slabs across x, in each
    /// of which a rectangle is left, less the staircase of the prisms along x. Nothing needs
    /// sorting.
    static double uncovered_of_three(const ScannedPoints& points, const Index* listed,
                                     std::size_t count, const double* point, const double* upper) {
        const double side[3] = {upper[0] - point[0], upper[1] - point[1], upper[2] - point[2]};
        // The cuts across x, and the steps of the staircase, which are cuts across y.
        Cuts cuts[2];
        std::size_t counts[2] = {1, 1};
        for (Cuts& each : cuts) {
            each.start[0] = 0;
            each.first[0] = side[1];
            each.second[0] = side[2];
        }
        for (std::size_t i = 0; i < count; ++i) {
            const double* const values = points.values + listed[i];
            const double x = values[0] - point[0];
            const double y = values[points.stride] - point[1];
            const double z = values[2 * points.stride] - point[2];
            if ((x > 0) & (y > 0) & (z > 0)) return -1;
            const std::size_t is_step = x <= 0 ? 1 : 0;
            const double starts[2] = {x, y};
            const double firsts[2] = {side[1], y};
            const double seconds[2] = {side[2], z};
            const double cut[3] = {starts[is_step], firsts[z <= 0 ? 1 : 0], seconds[z > 0 ? 1 : 0]};
            Cuts& target = cuts[is_step];
            std::size_t& size = counts[is_step];
            if (count >= fewest_to_sift && is_inside_one(target, size, cut)) continue;
            if (size == few_points) return -1;
            target.start[size] = cut[0];
            target.first[size] = cut[1];
            target.second[size++] = cut[2];
        }
        // Further lanes start at the far side, and so have no depth.
        for (std::size_t lane = 0; lane < width; ++lane) {
            cuts[0].start[counts[0] + lane] = side[0];
            cuts[1].start[counts[1] + lane] = side[1];
        }

        double step_ends[few_points + scan_block];
        double step_heights[few_points + scan_block];
        for (std::size_t at = 0; at < counts[1]; at += width) {
            const Slabs steps = slabs_from(cuts[1], counts[1], at, side[1]);
            Lanes::store(step_ends + at, steps.end);
            Lanes::store(step_heights + at, steps.second);
        }
        double volume = 0;
        for (std::size_t at = 0; at < counts[0]; at += width) {
            const Slabs slabs = slabs_from(cuts[0], counts[0], at, side[0]);
            Pack area = 0;
            for (std::size_t step = 0; step < counts[1]; ++step) {
                const Pack reach = min(slabs.first, Pack(step_ends[step]));
                area += max(reach - Pack(cuts[1].start[step]), Pack(0)) *
                        min(slabs.second, Pack(step_heights[step]));
            }
            double volumes[width];
            Lanes::store(volumes, area * (slabs.end - Lanes::load(cuts[0].start + at)));
            for (const double each : volumes) volume += each;
        }
        return volume;
    }
};

}  // namespace evodiv::kernels
