#pragma once

#include "basic.hpp"

namespace evodiv::formulas {

/// The table holds the frequencies of `griewank`.
struct Classic {
    enum class Kind { sphere, rosenbrock, rastrigin, ackley, griewank, schwefel };

    Kind kind;

    template <class Pack>
    void operator()(const Frame<Pack>& frame) const {
        frame.f[0] = value(frame.x, frame.n, frame.table);
    }

    template <class Pack>
    Pack value(Pack* x, std::size_t n, const double* table) const {
        switch (kind) {
            case Kind::sphere:
                return sum_of_squares(x, n);
            case Kind::rosenbrock:
                for (std::size_t i = 0; i < n; ++i) x[i] += -1.0;
                return rosenbrock(x, n);
            case Kind::rastrigin:
                return rastrigin(x, n);
            case Kind::ackley:
                return ackley(x, n);
            case Kind::griewank:
                return griewank(x, n, table);
            default:
                return schwefel(x, n);
        }
    }
};

/// Kursawe (1991).
struct Kursawe {
    template <class Pack>
    static Pack link(Pack a, Pack b) {
        return -10.0 * exp(-0.2 * sqrt(mul_add(a, a, b * b)));
    }

    template <class Pack>
    static Pack wave(Pack x) {
        return mul_add(5.0, sin(x * x * x), pow(abs(x), 0.8));
    }

    template <class Pack>
    void operator()(const Frame<Pack>& frame) const {
        Pack links = 0.0;
        Pack waves = 0.0;
        for (std::size_t i = 1; i < frame.n; ++i) links += link(frame.x[i - 1], frame.x[i]);
        for (std::size_t i = 0; i < frame.n; ++i) waves += wave(frame.x[i]);
        frame.f[0] = links;
        frame.f[1] = waves;
    }
};

}  // namespace evodiv::formulas
