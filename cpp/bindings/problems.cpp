#include <optional>
#include <utility>
#include <vector>

#include "conversion.hpp"
#include "evodiv/problems/catalogue.hpp"
#include "evodiv/problems/transformation.hpp"

namespace evodiv::bindings {
namespace {

template <void (Transformation::*map)(MatrixView, MatrixRef) const>
Array mapped_points(const Transformation& self, const Array& points) {
    const MatrixView source = as_matrix(points);
    Matrix target(source.rows(), source.columns());
    {
        const CompiledWork work;
        (self.*map)(source, target);
    }
    return to_array(target);
}

Transformation make_transformation(std::vector<double> lower, std::vector<double> upper,
                                   std::vector<bool> integrality, Transformation::Seed shift,
                                   Transformation::Seed rotate) {
    const CompiledWork work;
    Description description(Bounds(std::move(lower), std::move(upper)));
    description.integrality = std::move(integrality);
    return {description, shift, rotate};
}

Array sampled_front(const Benchmark& self, std::optional<std::size_t> points) {
    Matrix front;
    {
        const CompiledWork work;
        front = self.pareto_front(points);
    }
    return to_array(front);
}

}  // namespace

void register_problems(py::module_& parent) {
    py::module_ module = parent.def_submodule("problems");
    py::classh<Benchmark, Problem>(module, "Benchmark")
        .def(py::init([](const std::string& name, const Options& options) {
                 const CompiledWork work;
                 return make_problem(name, options);
             }),
             py::arg("name"), py::arg("options"))
        .def_property_readonly("optimum", &Benchmark::optimum)
        .def_property_readonly("options", &Benchmark::options)
        .def("pareto_front", &sampled_front, py::arg("points"));
    module.def("names", &problem_names, py::arg("n_obj"));
    py::classh<Transformation>(module, "Transformation")
        .def(py::init(&make_transformation), py::arg("lower"), py::arg("upper"),
             py::arg("integrality"), py::arg("shift"), py::arg("rotate"))
        .def("to_original", &mapped_points<&Transformation::to_original>, py::arg("points"))
        .def("from_original", &mapped_points<&Transformation::from_original>, py::arg("points"));
    py::classh<TransformedProblem, Problem>(module, "TransformedProblem")
        .def(py::init([](const std::shared_ptr<Problem>& original, Transformation::Seed shift,
                         Transformation::Seed rotate) {
                 const CompiledWork work;
                 return TransformedProblem(original, shift, rotate);
             }),
             py::arg("original"), py::arg("shift"), py::arg("rotate"))
        .def_property_readonly("transformation", &TransformedProblem::transformation);
}

}  // namespace evodiv::bindings
