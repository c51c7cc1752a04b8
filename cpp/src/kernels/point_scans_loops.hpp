#pragma once

// The loops behind PointScans, written once over a type of lanes that each path supplies.
// `Lanes::min(a, b)` and `Lanes::max(a, b)` give b if either is NaN, which skips the padding.

#include "evodiv/core/bits.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/kernels/point_scans.hpp"

namespace evodiv::kernels {

extern const PointScans avx2_point_scans;

template <class Lanes>
struct PointScanLoops {
    using Values = typename Lanes::Values;
    using Mask = typename Lanes::Mask;
    static constexpr std::size_t width = Lanes::width;
    /// Independent vectors in flight, which hide the latency of each.
    static constexpr std::size_t group = 4;

    template <bool Strict>
    static Mask under(const double* values, Values limit) {
        if constexpr (Strict) return Lanes::less(Lanes::load(values), limit);
        return Lanes::at_most(Lanes::load(values), limit);
    }

    template <bool Strict>
    static std::size_t list(const ScannedPoints& points, const double* corner, Index* found) {
        std::size_t listed = 0;
        for (std::size_t start = 0; start < points.count; start += word_bits) {
            Word members = 0;
            for (std::size_t at = 0; at < word_bits && start + at < points.count;
                 at += group * width) {
                const double* column = points.values + start + at;
                Mask inside[group];
                for (std::size_t k = 0; k < group; ++k) {
                    inside[k] = under<Strict>(column + k * width, Lanes::all(corner[0]));
                }
                for (std::size_t j = 1; j < points.dimensions; ++j) {
                    column += points.stride;
                    const Values limit = Lanes::all(corner[j]);
                    for (std::size_t k = 0; k < group; ++k) {
                        inside[k] =
                            Lanes::both(inside[k], under<Strict>(column + k * width, limit));
                    }
                }
                Word bits = 0;
                for (std::size_t k = 0; k < group; ++k)
                    bits |= Lanes::bits(inside[k]) << (k * width);
                members |= bits << at;
            }
            for (; members != 0; members &= members - 1) {
                found[listed++] = static_cast<Index>(start) + lowest_bit(members);
            }
        }
        return listed;
    }

    static bool tighten(const ScannedPoints& points, const double* point, double* upper,
                        double* scratch) {
        const std::size_t count = points.count;
        const auto dimensions = static_cast<double>(points.dimensions);
        Values most = Lanes::all(0);
        for (std::size_t at = 0; at < count; at += group * width) {
            Values no_worse[group];
            for (Values& each : no_worse) each = Lanes::all(0);
            for (std::size_t j = 0; j < points.dimensions; ++j) {
                const double* const column = points.values + j * points.stride + at;
                const Values own = Lanes::all(point[j]);
                for (std::size_t k = 0; k < group; ++k) {
                    const Mask holds = under<false>(column + k * width, own);
                    no_worse[k] = Lanes::add(no_worse[k], Lanes::where(holds, Lanes::all(1)));
                }
            }
            for (std::size_t k = 0; k < group; ++k)
                Lanes::store(scratch + at + k * width, no_worse[k]);
            most = Lanes::max(most, Lanes::max(Lanes::max(no_worse[0], no_worse[1]),
                                               Lanes::max(no_worse[2], no_worse[3])));
        }
        if (Lanes::bits(Lanes::at_most(Lanes::all(dimensions), most)) != 0) return false;

        const Values all_but_one = Lanes::all(dimensions - 1);
        for (std::size_t j = 0; j < points.dimensions; ++j) {
            const double* const column = points.values + j * points.stride;
            const Values own = Lanes::all(point[j]);
            const Values bound = Lanes::all(upper[j]);
            const auto limit = [&](std::size_t at) {
                const Values value = Lanes::load(column + at);
                const Mask alone = Lanes::at_most(all_but_one, Lanes::load(scratch + at));
                return Lanes::select(Lanes::both(alone, Lanes::less(own, value)), value, bound);
            };
            Values least = bound;
            for (std::size_t at = 0; at < count; at += 2 * width) {
                least = Lanes::min(Lanes::min(limit(at), limit(at + width)), least);
            }
            upper[j] = Lanes::least(least);
        }
        return true;
    }

    template <Gap Kind>
    static double gaps_of(const ScannedPoints& points, const double* point, double* gaps) {
        constexpr bool greatest = Kind == Gap::greatest_excess || Kind == Gap::greatest_product;
        Values least = Lanes::all(infinity);
        for (std::size_t at = 0; at < points.count; at += group * width) {
            Values totals[group];
            for (Values& each : totals) each = Lanes::all(greatest ? -infinity : 0);
            for (std::size_t j = 0; j < points.dimensions; ++j) {
                const double* const column = points.values + j * points.stride + at;
                const Values own = Lanes::all(point[j]);
                for (std::size_t k = 0; k < group; ++k) {
                    const Values value = Lanes::load(column + k * width);
                    Values gap = Kind == Gap::greatest_product ? Lanes::multiply(value, own)
                                                               : Lanes::subtract(value, own);
                    if constexpr (Kind == Gap::squared_excess) gap = Lanes::max(Lanes::all(0), gap);
                    totals[k] = greatest ? Lanes::max(totals[k], gap)
                                         : Lanes::add(totals[k], Lanes::multiply(gap, gap));
                }
            }
            Values nearest = Lanes::all(infinity);
            for (std::size_t k = 0; k < group; ++k) {
                Lanes::store(gaps + at + k * width, totals[k]);
                nearest = Lanes::min(totals[k], nearest);
            }
            least = Lanes::min(nearest, least);
        }
        return Lanes::least(least);
    }

    static double gaps(const ScannedPoints& points, const double* point, Gap kind, double* out) {
        if (kind == Gap::squared) return gaps_of<Gap::squared>(points, point, out);
        if (kind == Gap::squared_excess) return gaps_of<Gap::squared_excess>(points, point, out);
        if (kind == Gap::greatest_product)
            return gaps_of<Gap::greatest_product>(points, point, out);
        return gaps_of<Gap::greatest_excess>(points, point, out);
    }

    static void best_two(const ScannedPoints& points, const Index* listed, std::size_t count,
                         const double* factors, const double* divisors, BestTwo& result,
                         double* corner) {
        for (std::size_t at = 0; at < scan_block; at += group * width) {
            Values best[group];
            Values second[group];
            Values winner[group];
            for (std::size_t k = 0; k < group; ++k) {
                best[k] = second[k] = Lanes::all(infinity);
                winner[k] = Lanes::all(0);
            }
            for (std::size_t i = 0; i < count; ++i) {
                const double* const point = points.values + listed[i];
                Values value[group];
                const auto term = [&](std::size_t j, std::size_t k) {
                    return Lanes::multiply(Lanes::load(factors + j * scan_block + at + k * width),
                                           Lanes::all(point[j * points.stride]));
                };
                for (std::size_t k = 0; k < group; ++k) value[k] = term(0, k);
                for (std::size_t j = 1; j < points.dimensions; ++j) {
                    for (std::size_t k = 0; k < group; ++k)
                        value[k] = Lanes::max(value[k], term(j, k));
                }
                // The list ascends, so the latest point to improve a value has the greatest
                // position.
                const Values position = Lanes::all(listed[i]);
                for (std::size_t k = 0; k < group; ++k) {
                    const Mask improves = Lanes::less(value[k], best[k]);
                    winner[k] = Lanes::max(winner[k], Lanes::where(improves, position));
                    second[k] = Lanes::min(second[k], Lanes::max(value[k], best[k]));
                    best[k] = Lanes::min(best[k], value[k]);
                }
            }
            for (std::size_t k = 0; k < group; ++k) {
                Lanes::store(result.best + at + k * width, best[k]);
                Lanes::store(result.second + at + k * width, second[k]);
                Lanes::store_whole(result.winner + at + k * width, winner[k]);
            }
        }
        for (std::size_t j = 0; j < points.dimensions; ++j) {
            Values reach = Lanes::all(-infinity);
            for (std::size_t at = 0; at < scan_block; at += width) {
                reach =
                    Lanes::max(reach, Lanes::multiply(Lanes::load(result.second + at),
                                                      Lanes::load(divisors + j * scan_block + at)));
            }
            corner[j] = -Lanes::least(Lanes::subtract(Lanes::all(0), reach));
        }
    }

    static constexpr PointScans table{list<true>, list<false>, tighten, gaps, best_two};
};

}  // namespace evodiv::kernels
