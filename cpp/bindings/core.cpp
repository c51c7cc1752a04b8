#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "conversion.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"
#include "evodiv/core/problem.hpp"
#include "evodiv/kernels/dispatch.hpp"

namespace evodiv::bindings {
namespace {

Array violation_of_rows(const Array& inequalities, const Array& equalities, double tolerance) {
    const MatrixView below_zero = as_matrix(inequalities);
    const MatrixView zero = as_matrix(equalities);
    require_count("rows of equalities", zero.rows(), below_zero.rows(), below_zero.rows());
    std::vector<double> totals(zero.rows());
    for (std::size_t row = 0; row < totals.size(); ++row) {
        totals[row] = total_violation(below_zero.row(row), zero.row(row), tolerance);
    }
    return to_array(totals);
}

/// A subclass, such as a masked array, may not mean what its data say.
bool is_plain_array(const py::object& object) {
    return std::string_view(Py_TYPE(object.ptr())->tp_name) == "numpy.ndarray" &&
           py::isinstance<Array>(object);
}

/// Reads the usual returns without calling into Python: a float or an int, a tuple or list of
/// these, or a flat array of floats. False for anything else, and for a wrong length.
bool read_floats(const py::object& returned, Span<double> values) {
    PyObject* const object = returned.ptr();
    PyObject* const* items = &object;
    std::size_t count = 1;
    if (PyTuple_CheckExact(object) || PyList_CheckExact(object)) {
        items = PySequence_Fast_ITEMS(object);
        count = static_cast<std::size_t>(PySequence_Fast_GET_SIZE(object));
    } else if (!PyFloat_Check(object) && is_plain_array(returned)) {
        const auto array = py::reinterpret_borrow<Array>(returned);
        if (array.ndim() != 1 || as_values(array).size() != values.size()) return false;
        std::copy_n(array.data(), values.size(), values.begin());
        return true;
    }
    if (count != values.size()) return false;
    for (std::size_t i = 0; i < count; ++i) {
        if (PyFloat_Check(items[i])) {
            values[i] = PyFloat_AS_DOUBLE(items[i]);
            continue;
        }
        if (!PyLong_Check(items[i]) || PyBool_Check(items[i])) return false;
        int overflow = 0;
        values[i] = static_cast<double>(PyLong_AsLongLongAndOverflow(items[i], &overflow));
        if (overflow != 0) return false;
    }
    return true;
}

/// Calls `fun` on a fresh copy of each row, but stops once `seconds` have passed.
/// `convert(returned, width, row)` handles unusual returns.
/// @return The values and None, or those of the rows before an exception and that exception.
/// If `points` is a list, its entries are passed as they are.
py::tuple call_on_rows(const py::object& fun, const py::tuple& args, const py::object& points,
                       std::optional<std::size_t> width, const py::object& convert,
                       double seconds) {
    const bool is_listed = py::isinstance<py::list>(points);
    const Array matrix = is_listed ? Array() : points.cast<Array>();
    const MatrixView rows = is_listed ? MatrixView(nullptr, py::len(points), 0) : as_matrix(matrix);
    require_count("values for a point", width.value_or(0), 0, max_population_values);
    Matrix values(rows.rows(), width.value_or(0));
    std::vector<PyObject*> arguments{nullptr};
    for (const py::handle argument : args) arguments.push_back(argument.ptr());
    const bool is_timed = seconds < infinity;
    const double deadline = is_timed ? steady_seconds() + seconds : infinity;
    std::size_t row = 0;
    try {
        for (; row < rows.rows(); ++row) {
            if (is_timed && row != 0 && steady_seconds() > deadline) break;
            const py::object point =
                is_listed ? py::reinterpret_borrow<py::list>(points)[row].cast<py::object>()
                          : to_array(rows.row(row));
            arguments[0] = point.ptr();
            const auto returned = py::reinterpret_steal<py::object>(
                PyObject_Vectorcall(fun.ptr(), arguments.data(), arguments.size(), nullptr));
            if (!returned) throw py::error_already_set();
            if (width && read_floats(returned, values.row(row))) continue;
            const auto converted = convert(returned, width, row).cast<Array>();
            const Span<const double> flat = as_values(converted);
            if (!width) values.reshape(rows.rows(), width.emplace(flat.size()));
            require_count("values for a point", flat.size(), *width, *width);
            std::copy(flat.begin(), flat.end(), values.row(row).begin());
        }
    } catch (const py::error_already_set& error) {
        if (error.trace()) PyException_SetTraceback(error.value().ptr(), error.trace().ptr());
        values.resize(row);
        return py::make_tuple(to_array(values), error.value());
    }
    values.resize(row);
    return py::make_tuple(to_array(values), py::none());
}

std::pair<std::size_t, std::size_t> constraint_counts(const Problem& problem) {
    const auto* const constrained = dynamic_cast<const ConstrainedProblem*>(&problem);
    if (constrained == nullptr) return {0, 0};
    return {constrained->n_ineq(), constrained->n_eq()};
}

/// The objectives of each point, followed by its constraints.
Array values_of(const Problem& problem, const Array& points) {
    const MatrixView rows = as_matrix(points);
    const auto* const constrained = dynamic_cast<const ConstrainedProblem*>(&problem);
    Matrix values;
    {
        const CompiledWork work;
        if (constrained == nullptr) {
            values = problem.objectives(rows);
        } else {
            require_count("the number of variables", rows.columns(), problem.n_var(),
                          problem.n_var());
            const std::size_t n_obj = problem.n_obj();
            const std::size_t count = constrained->n_ineq() + constrained->n_eq();
            values = Matrix(rows.rows(), n_obj + count);
            for (std::size_t row = 0; row < rows.rows(); ++row) {
                double* const first = values.row(row).data();
                constrained->evaluate_all(rows.slice(row, 1), {first, 1, n_obj},
                                          {first + n_obj, 1, count});
            }
        }
    }
    return to_array(values);
}

}  // namespace

void register_core(py::module_& module) {
    module.attr("version") = EVODIV_VERSION;
    module.attr("kernel_path") = kernels::path_name(kernels::active_path());
    module.def("find_name", &find_name, py::arg("kind"), py::arg("name"), py::arg("known"));
    module.attr("max_objectives") = max_objectives;
    module.attr("max_population") = max_population;
    module.attr("default_equality_tolerance") = default_equality_tolerance;
    module.def(
        "check_bounds",
        [](const std::vector<double>& lower, const std::vector<double>& upper) {
            (void)Bounds(lower, upper);
        },
        py::arg("lower"), py::arg("upper"));
    module.def("total_violation", &violation_of_rows, py::arg("inequalities"),
               py::arg("equalities"), py::arg("tolerance"));
    module.def("call_on_rows", &call_on_rows, py::arg("fun"), py::arg("args"), py::arg("points"),
               py::arg("width"), py::arg("convert"), py::arg("seconds"));
    py::classh<Problem>(module, "Problem")
        .def_property_readonly("name", [](const Problem& self) { return self.description().name; })
        .def_property_readonly("n_obj", &Problem::n_obj)
        .def_property_readonly("lower",
                               [](const Problem& self) { return to_array(self.bounds().lower()); })
        .def_property_readonly("upper",
                               [](const Problem& self) { return to_array(self.bounds().upper()); })
        .def_property_readonly("constraint_counts", &constraint_counts)
        .def("all_values", &values_of, py::arg("points"));
}

}  // namespace evodiv::bindings
