#include "conversion.hpp"
#include "evodiv/algorithms/registry.hpp"

namespace evodiv::bindings {

void register_algorithms(py::module_& parent) {
    py::module_ module = parent.def_submodule("algorithms");
    module.def("names", &algorithm_names, py::arg("n_obj"));
    module.def(
        "revision", [](const std::string& name) { return make_algorithm(name, {})->revision(); },
        py::arg("name"));
    module.def(
        "options",
        [](const std::string& name, const Options& changes) {
            return make_algorithm(name, changes)->options();
        },
        py::arg("name"), py::arg("changes"));
}

}  // namespace evodiv::bindings
