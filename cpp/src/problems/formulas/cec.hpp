#pragma once

#include "basic.hpp"

namespace evodiv::formulas {

/// A function of the CEC2014 or CEC2017 suite: a weighted mean of components, each of which shifts
/// and rotates the point and sums basic functions over blocks of the result.
///
/// Scales, signs and shuffles are already part of the matrices. A `Place` is an index of the table.
struct Cec {
    using Place = std::size_t;
    static constexpr Place nowhere = ~Place{0};
    static constexpr std::size_t most_parts = 6;

    enum class Kernel {
        weighted_squares,
        different_powers,
        zakharov,
        rosenbrock,
        ackley,
        weierstrass,
        griewank,
        rastrigin,
        schwefel,
        katsuura,
        happy_cat,
        hg_bat,
        griewank_of_rosenbrock,
        schaffer6,
        schaffer7,
        levy,
        two_funnels,
        ripples
    };

    struct Block {
        Kernel kernel;
        std::size_t first;
        std::size_t length;
        Place constants;
        /// If given, the block takes the shifted point times these, without rotation.
        Place scales;
    };

    struct Component {
        Place centre;
        Place matrix;
        /// -1 / (2 n sigma^2).
        double decay;
        double factor;
        std::size_t block_count;
        Block blocks[most_parts];
    };

    double optimum;
    std::size_t component_count;
    Component components[most_parts];

    template <class Pack>
    void operator()(const Frame<Pack>& frame) const {
        if (component_count == 1) {
            frame.f[0] = component_value(components[0], frame) + optimum;
            return;
        }
        Pack values[most_parts];
        Pack distances[most_parts];
        for (std::size_t c = 0; c < component_count; ++c) {
            values[c] = mul_add(components[c].factor, component_value(components[c], frame),
                                100.0 * static_cast<double>(c));
            distances[c] = sum_of_squares(frame.spare, frame.n);
        }
        Pack weighted = 0.0;
        Pack weights = 0.0;
        for (std::size_t c = 0; c < component_count; ++c) {
            const Pack d = distances[c];
            const Pack weight = where(d <= 0.0, 1e99, exp(components[c].decay * d) / sqrt(d));
            weighted = mul_add(weight, values[c], weighted);
            weights += weight;
        }
        // Far outside the box every weight underflows, and all components count alike.
        const auto alike = weights <= 0.0;
        frame.f[0] = where(alike, sum(values, component_count), weighted) /
                         where(alike, static_cast<double>(component_count), weights) +
                     optimum;
    }

    /// Leaves the shifted point in `frame.spare`.
    template <class Pack>
    static Pack component_value(const Component& component, const Frame<Pack>& frame) {
        const std::size_t n = frame.n;
        const double* const table = frame.table;
        const Pack* const x = frame.x;
        Pack* const shifted = frame.spare;
        Pack* const z = frame.spare + n;
        const double* const centre = table + component.centre;
        for (std::size_t i = 0; i < n; ++i) shifted[i] = x[i] - centre[i];
        if (component.matrix != nowhere) multiply(table + component.matrix, shifted, n, z);
        Pack total = 0.0;
        for (std::size_t b = 0; b < component.block_count; ++b) {
            const Block& block = component.blocks[b];
            if (block.scales != nowhere) {
                const double* const scales = table + block.scales;
                for (std::size_t i = 0; i < n; ++i) z[i] = scales[i] * shifted[i];
            }
            total +=
                block_value(block.kernel, z + block.first, block.length, table + block.constants);
        }
        return total;
    }

    template <class Pack>
    static Pack block_value(Kernel kernel, Pack* z, std::size_t n, const double* constants) {
        switch (kernel) {
            case Kernel::weighted_squares:
                return weighted_squares(z, n, constants);
            case Kernel::different_powers:
                return different_powers(z, n);
            case Kernel::zakharov:
                return zakharov(z, n);
            case Kernel::rosenbrock:
                return rosenbrock(z, n);
            case Kernel::ackley:
                return ackley(z, n);
            case Kernel::weierstrass:
                return weierstrass(z, n);
            case Kernel::griewank:
                return griewank(z, n, constants);
            case Kernel::rastrigin:
                return rastrigin(z, n);
            case Kernel::schwefel:
                return folded_schwefel(z, n);
            case Kernel::katsuura:
                return katsuura(z, n, constants[0]);
            case Kernel::happy_cat:
            case Kernel::hg_bat:
                return happy_cat(z, n, kernel == Kernel::hg_bat);
            case Kernel::griewank_of_rosenbrock:
                return griewank_of_rosenbrock(z, n);
            case Kernel::schaffer6:
                return schaffer6(z, n);
            case Kernel::schaffer7:
                return schaffer7(z, n);
            case Kernel::levy:
                return levy(z, n);
            case Kernel::two_funnels:
                return two_funnels(z, n, constants[0], constants[1]);
            default:
                return 20.0 * ripples(z, n);
        }
    }
};

}  // namespace evodiv::formulas
