#pragma once

#include "shapes.hpp"

namespace evodiv::formulas {

/// The imbalanced problems of Liu, Chen, Deb and Goodman (2016).
struct Imb {
    int number;

    template <class Pack>
    void operator()(const Frame<Pack>& frame) const {
        const Pack scale = 1.0 + distance(frame);
        if (number == 1 || number == 7) {
            frame.f[0] = scale * frame.x[0];
            frame.f[1] = scale * (1.0 - sqrt(frame.x[0]));
        } else if (number == 3 || number == 5 || number == 9) {
            sphere_shape(frame.x, scale, frame.f, frame.m);
        } else {
            simplex_shape(frame.x, scale, frame.f, frame.m);
        }
    }

    /// The sum over the distance variables of |t|^0.6 + bend t^2, where t is x less `centre`.
    template <class Pack>
    static Pack cusps(const Frame<Pack>& frame, Pack centre, Pack bend) {
        Pack total = 0.0;
        for (std::size_t i = frame.m - 1; i < frame.n; ++i) {
            const Pack t = frame.x[i] - centre;
            total += mul_add(bend, t * t, pow(abs(t), 0.6));
        }
        return total;
    }

    template <class Pack>
    Pack distance(const Frame<Pack>& frame) const {
        const Pack x1 = frame.x[0];
        const Pack x2 = frame.x[1];
        const Pack centre = frame.m == 2 ? sin(1.5707963267948966 * x1) : 0.5 * (x1 + x2);
        if (number == 10) {
            const auto inside = is_between(x1, 0.2, 0.8) && is_between(x2, 0.2, 0.8);
            return where(inside, 2.0, 1.0) *
                   cusps(frame, where(inside, centre, x1 * x2), where(inside, -0.9, 0.0));
        }
        if (number >= 7) {
            const auto inside = is_between(x1, 0.5, 0.8);
            return cusps(frame, where(inside, centre, 0.5), where(inside, -0.9, 0.0));
        }
        // Between these values of x1, every point of IMB1 to IMB6 is on the front.
        constexpr double favoured[6][2] = {{0.0, 0.2},     {0.4, 0.6}, {0.8, 1.0},
                                           {2.0 / 3, 1.0}, {0.0, 0.5}, {0.0, 0.75}};
        const Pack weight = frame.m == 2 ? Pack(0.5) : 2.0 * cospi(0.5 * x1);
        return where(is_between(x1, favoured[number - 1][0], favoured[number - 1][1]), 0.0,
                     weight * cusps(frame, centre, Pack(-0.9)));
    }
};

}  // namespace evodiv::formulas
