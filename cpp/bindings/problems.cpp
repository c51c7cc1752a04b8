#include <optional>
#include <utility>
#include <vector>

#include "conversion.hpp"
#include "evodiv/core/messages.hpp"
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

template <class Built>
Array sampled_front(const Built& self, std::optional<std::size_t> points) {
    Matrix front;
    {
        const CompiledWork work;
        front = self.pareto_front(points);
    }
    return to_array(front);
}

py::tuple objectives_and_constraints(const ConstrainedBenchmark& self, const Array& points) {
    const MatrixView source = as_matrix(points);
    require_count("the variables of a point", source.columns(), self.n_var(), self.n_var());
    Matrix objectives(source.rows(), self.n_obj());
    Matrix constraints(source.rows(), self.n_ineq() + self.n_eq());
    {
        const CompiledWork work;
        self.evaluate_all(source, objectives, constraints);
    }
    return py::make_tuple(to_array(objectives), to_array(constraints));
}

template <class Built>
py::classh<Built, Problem> bind_benchmark(py::module_& module, const char* class_name,
                                          Built (*make)(std::string_view, const Options&)) {
    return py::classh<Built, Problem>(module, class_name, py::multiple_inheritance())
        .def(py::init([make](const std::string& name, const Options& options) {
                 const CompiledWork work;
                 return make(name, options);
             }),
             py::arg("name"), py::arg("options"))
        .def_property_readonly("optimum", [](const Built& self) { return self.optimum(); })
        .def_property_readonly("options", [](const Built& self) { return self.options(); })
        .def("pareto_front", &sampled_front<Built>, py::arg("points"));
}

}  // namespace

void register_problems(py::module_& parent) {
    py::module_ module = parent.def_submodule("problems");
    bind_benchmark(module, "Benchmark", &make_problem);
    bind_benchmark(module, "ConstrainedBenchmark", &make_constrained_problem)
        .def_property_readonly("n_ineq", &ConstrainedBenchmark::n_ineq)
        .def_property_readonly("n_eq", &ConstrainedBenchmark::n_eq)
        .def_property_readonly(
            "integrality",
            [](const ConstrainedBenchmark& self) { return self.description().integrality; })
        .def("values", &objectives_and_constraints, py::arg("points"));
    module.def("has_constraints", &has_constraints, py::arg("name"));
    module.def("names", &problem_names, py::arg("n_obj"));
    module.def("constrained_names", &constrained_problem_names, py::arg("n_obj"));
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
