#include "conversion.hpp"
#include "evodiv/core/messages.hpp"
#include "evodiv/core/problem.hpp"
#include "evodiv/kernels/dispatch.hpp"

namespace evodiv::bindings {

// One function per topic, each defined in the file of that name.

namespace {

void register_core(py::module_& module) {
    module.attr("version") = EVODIV_VERSION;
    module.attr("kernel_path") = kernels::path_name(kernels::active_path());
    module.def("find_name", &find_name, py::arg("kind"), py::arg("name"), py::arg("known"));
    py::classh<Problem>(module, "Problem")
        .def_property_readonly("name", [](const Problem& self) { return self.description().name; })
        .def_property_readonly("n_obj", &Problem::n_obj)
        .def_property_readonly("lower",
                               [](const Problem& self) { return to_array(self.bounds().lower()); })
        .def_property_readonly("upper",
                               [](const Problem& self) { return to_array(self.bounds().upper()); })
        .def(
            "objectives",
            [](const Problem& self, const Array& points) {
                const MatrixView view = as_matrix(points);
                Matrix values;
                {
                    const CompiledWork work;
                    values = self.objectives(view);
                }
                return to_array(values);
            },
            py::arg("points"));
}

}  // namespace
}  // namespace evodiv::bindings

PYBIND11_MODULE(_core, module) {
    using namespace evodiv::bindings;
    register_core(module);
}
