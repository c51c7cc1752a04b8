#include <pybind11/pybind11.h>

namespace evodiv::bindings {

// One function per topic, each defined in the file of that name.

void register_algorithms(pybind11::module_& parent);
void register_core(pybind11::module_& module);
void register_driver(pybind11::module_& parent);
void register_indicators(pybind11::module_& parent);
void register_menu(pybind11::module_& parent);
void register_native(pybind11::module_& parent);
void register_operators(pybind11::module_& parent);
void register_problems(pybind11::module_& parent);
void register_replacement(pybind11::module_& parent);
void register_spaces(pybind11::module_& parent);

}  // namespace evodiv::bindings

PYBIND11_MODULE(_core, module) {
    using namespace evodiv::bindings;
    register_core(module);
    register_spaces(module);
    register_algorithms(module);
    register_driver(module);
    register_indicators(module);
    register_menu(module);
    register_native(module);
    register_operators(module);
    register_problems(module);
    register_replacement(module);
}
