// Objectives that the user compiled, called through their address.

#include <cstdint>
#include <limits>
#include <memory>
#include <vector>

#include "conversion.hpp"
#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"
#include "evodiv/core/problem.hpp"

namespace evodiv::bindings {
namespace {

/// A C function of a point and its size, whose signature the Python side has checked.
struct NativeFunction {
    std::uintptr_t address;
    std::uintptr_t user_data;
    bool size_first;
    /// Whether the size is as wide as a pointer, not an int.
    bool wide_size;
    /// Whether it takes an array for its values, and so returns nothing.
    bool fills_values;
    bool takes_user_data;

    void evaluate(MatrixView points, MatrixRef values) const {
        // A copy, since nothing keeps the function from writing to it.
        std::vector<double> point(points.columns());
        for (std::size_t row = 0; row < points.rows(); ++row) {
            std::copy(points.row(row).begin(), points.row(row).end(), point.begin());
            const Span<double> outputs = values.row(row);
            if (fills_values) {
                std::fill(outputs.begin(), outputs.end(), std::numeric_limits<double>::quiet_NaN());
                with_user_data<void>(point, outputs.data());
            } else {
                outputs[0] = with_user_data<double>(point);
            }
        }
    }

private:
    // NOLINTBEGIN(performance-no-int-to-ptr): addresses are what Python can hand over.
    template <class Returned, class... Rest>
    Returned with_user_data(std::vector<double>& point, Rest... rest) const {
        if (!takes_user_data) return with_size<Returned>(point, rest...);
        return with_size<Returned>(point, rest..., reinterpret_cast<void*>(user_data));
    }

    template <class Returned, class... Rest>
    Returned with_size(std::vector<double>& point, Rest... rest) const {
        const auto in_order = [&](auto size) {
            if (size_first) return call<Returned>(size, point.data(), rest...);
            return call<Returned>(point.data(), size, rest...);
        };
        if (wide_size) return in_order(static_cast<std::intptr_t>(point.size()));
        return in_order(static_cast<int>(point.size()));
    }

    template <class Returned, class... Arguments>
    [[nodiscard]] Returned call(Arguments... arguments) const {
        return reinterpret_cast<Returned (*)(Arguments...)>(address)(arguments...);
    }
    // NOLINTEND(performance-no-int-to-ptr)
};

class NativeProblem final : public Problem {
public:
    NativeProblem(const NativeFunction& function, const Description& description)
        : Problem(description), function_(function) {}

    void evaluate(MatrixView points, MatrixRef objectives,
                  Span<double> /*violations*/) const override {
        function_.evaluate(points, objectives);
    }

private:
    NativeFunction function_;
};

Array native_values(const NativeFunction& function, const Array& points, std::size_t width) {
    require_count("values for a point", width, 1, max_population_values);
    const MatrixView view = as_matrix(points);
    Matrix values(view.rows(), width);
    {
        const CompiledWork work;
        function.evaluate(view, values);
    }
    return to_array(values);
}

std::shared_ptr<Problem> native_problem(const NativeFunction& function,
                                        const std::vector<double>& lower,
                                        const std::vector<double>& upper, std::size_t n_obj) {
    return std::make_shared<NativeProblem>(function, Description(Bounds(lower, upper), n_obj));
}

}  // namespace

void register_native(py::module_& parent) {
    using py::arg;
    py::class_<NativeFunction>(parent.def_submodule("native"), "Function")
        .def(py::init<std::uintptr_t, std::uintptr_t, bool, bool, bool, bool>(), arg("address"),
             arg("user_data"), arg("size_first"), arg("wide_size"), arg("fills_values"),
             arg("takes_user_data"))
        .def("values", &native_values, arg("points"), arg("width"))
        .def("problem", &native_problem, arg("lower"), arg("upper"), arg("n_obj"));
}

}  // namespace evodiv::bindings
