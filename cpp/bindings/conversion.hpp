#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <stdexcept>
#include <string>

#include "evodiv/core/interruption.hpp"
#include "evodiv/core/matrix.hpp"
#include "evodiv/core/options.hpp"

namespace evodiv::bindings {

namespace py = pybind11;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

/// Borrows `array`, which must outlive the view.
inline MatrixView as_matrix(const Array& array) {
    if (array.ndim() != 2) {
        throw std::invalid_argument("expected a two-dimensional array, got " +
                                    std::to_string(array.ndim()) + " dimensions");
    }
    return {array.data(), static_cast<std::size_t>(array.shape(0)),
            static_cast<std::size_t>(array.shape(1))};
}

/// Borrows all values of `array`, whatever its shape.
inline Span<const double> as_values(const Array& array) {
    return {array.data(), static_cast<std::size_t>(array.size())};
}

inline Array to_array(MatrixView matrix) {
    Array array({matrix.rows(), matrix.columns()});
    std::copy(matrix.values().begin(), matrix.values().end(), array.mutable_data());
    return array;
}

inline Array to_array(Span<const double> values) {
    Array array(static_cast<py::ssize_t>(values.size()));
    std::copy(values.begin(), values.end(), array.mutable_data());
    return array;
}

inline py::array_t<std::int64_t> to_index_array(Span<const Index> indices) {
    py::array_t<std::int64_t> array(static_cast<py::ssize_t>(indices.size()));
    std::copy(indices.begin(), indices.end(), array.mutable_data());
    return array;
}

/// Runs Python's signal handlers, which may raise KeyboardInterrupt.
inline void check_signals() {
    const py::gil_scoped_acquire acquired;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

/// While it lives other Python threads run, and Ctrl-C is noticed at `allow_interruption()`.
struct CompiledWork {
    py::gil_scoped_release released;
    InterruptionScope interruptible{check_signals};
};

}  // namespace evodiv::bindings
