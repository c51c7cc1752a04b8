#include <pybind11/stl/filesystem.h>

#include <memory>
#include <system_error>
#include <tuple>
#include <utility>

#include "conversion.hpp"
#include "evodiv/algorithms/registry.hpp"
#include "evodiv/driver/checkpoint.hpp"
#include "evodiv/driver/drive.hpp"

namespace evodiv::bindings {
namespace {

/// Evaluates by a Python function from a matrix of points to their objectives, their violations,
/// and None; or to those of the first few points, and the exception that prevented the rest.
class PythonProblem final : public Problem {
public:
    PythonProblem(const Description& description, py::handle assess, bool whole_batches)
        : Problem(description), assess_(assess), whole_batches_(whole_batches) {}

    void evaluate(MatrixView points, MatrixRef objectives, Span<double> violations) const override {
        const py::gil_scoped_acquire acquired;
        const auto [values, missed, error] =
            assess_(to_array(points)).cast<std::tuple<Array, Array, py::object>>();
        const MatrixView returned = as_matrix(values);
        const std::size_t rows = returned.rows();
        if ((error.is_none() ? rows != points.rows() : rows > points.rows()) ||
            returned.columns() != n_obj() || as_values(missed).size() != rows) {
            throw std::invalid_argument("an evaluation returned values of the wrong shape");
        }
        std::copy(returned.values().begin(), returned.values().end(), objectives.data());
        std::copy_n(missed.data(), rows, violations.begin());
        if (error.is_none()) return;
        py::set_error(py::type::handle_of(error), error);
        throw PartialEvaluation(rows, std::make_exception_ptr(py::error_already_set()));
    }

    [[nodiscard]] bool wants_whole_batches() const noexcept override { return whole_batches_; }

private:
    py::handle assess_;
    bool whole_batches_;
};

py::tuple to_python(const Solutions& solutions) {
    return py::make_tuple(to_array(solutions.points), to_array(solutions.values),
                          to_array(solutions.violations));
}

py::object to_python(const History& history) {
    if (history.evaluations.empty()) return py::none();
    py::dict columns;
    columns["nfev"] = to_array(history.evaluations);
    columns["elapsed"] = to_array(history.seconds);
    columns["best"] = to_array(history.best);
    columns["violation"] = to_array(history.violation);
    columns["hypervolume"] = to_array(history.hypervolume);
    columns["diversity"] = to_array(history.diversity);
    columns["threshold"] = to_array(history.threshold);
    columns["reference"] = to_array(history.reference);
    return std::move(columns);
}

py::dict to_python(const Result& result) {
    py::dict fields;
    fields["best"] = to_python(result.best);
    fields["population"] = to_python(result.population);
    fields["optima"] = result.optima ? py::object(to_python(*result.optima)) : py::none();
    fields["history"] = to_python(result.history);
    fields["algorithm"] = result.algorithm;
    fields["seed"] = result.seed;
    fields["nfev"] = result.evaluations;
    fields["generation"] = result.generations;
    fields["elapsed"] = result.seconds;
    fields["progress"] = result.progress;
    fields["threshold"] = result.threshold;
    fields["success"] = result.success;
    fields["message"] = result.message;
    return fields;
}

/// An optimizer that refuses a second user while it works without the GIL.
class GuardedOptimizer {
public:
    explicit GuardedOptimizer(Optimizer optimizer) : optimizer_(std::move(optimizer)) {}

    Optimizer& idle() {
        if (busy_) throw std::runtime_error("this optimizer is in use by another thread");
        return optimizer_;
    }

    /// Runs `work(optimizer)` without the GIL.
    template <class Work>
    auto apply(const Work& work) {
        Optimizer& optimizer = idle();
        busy_ = true;
        const std::unique_ptr<bool, void (*)(bool*)> freed(&busy_,
                                                           [](bool* busy) { *busy = false; });
        const CompiledWork compiled;
        return work(optimizer);
    }

private:
    Optimizer optimizer_;
    /// Read and written only with the GIL held.
    bool busy_ = false;
};

Description describe(const std::vector<double>& lower, const std::vector<double>& upper,
                     std::size_t n_obj, const std::string& name,
                     const std::vector<bool>& integrality, const std::vector<bool>& maximize,
                     bool constrained) {
    Description description(Bounds(lower, upper), n_obj, name);
    description.integrality = integrality;
    description.maximize = maximize;
    description.constrained = constrained;
    description.validate();
    return description;
}

GuardedOptimizer start_run(const Description& description, const std::string& algorithm,
                           const Options& options, std::optional<std::uint64_t> budget,
                           std::optional<double> time_limit, std::optional<std::uint64_t> seed,
                           const std::vector<double>& target, const Array& x0, bool history,
                           std::size_t archive, std::size_t optima, double optima_distance) {
    RunSettings settings;
    settings.budget = budget;
    settings.time_limit = time_limit;
    settings.seed = seed;
    settings.target = target;
    settings.x0 = Matrix(as_matrix(x0));
    settings.history = history;
    settings.archive = archive;
    settings.optima = optima;
    settings.optima_distance = optima_distance;
    return GuardedOptimizer(Optimizer(description, *make_algorithm(algorithm, options), settings));
}

void drive_run(GuardedOptimizer& self, const py::object& evaluator, bool whole_batches,
               std::size_t workers, std::size_t threads, const py::object& callback,
               const py::object& monitor, const std::optional<std::filesystem::path>& checkpoint,
               std::optional<double> checkpoint_interval) {
    RunControl control;
    control.workers = workers;
    control.threads = threads;
    if (checkpoint) control.checkpoint = *checkpoint;
    control.checkpoint_interval = checkpoint_interval;
    if (!callback.is_none()) {
        control.callback = [&](const Optimizer& optimizer) {
            const Result now = optimizer.snapshot();
            const py::gil_scoped_acquire acquired;
            return callback(to_python(now)).cast<bool>();
        };
    }
    if (!monitor.is_none()) {
        control.monitor = [&](const Optimizer& optimizer) {
            const py::gil_scoped_acquire acquired;
            monitor(optimizer.progress(), optimizer.evaluations(),
                    to_array(optimizer.best().outputs.values()));
        };
    }
    const PythonProblem interpreted(self.idle().description(), evaluator, whole_batches);
    const Problem& problem =
        py::isinstance<Problem>(evaluator) ? evaluator.cast<const Problem&>() : interpreted;
    self.apply([&](Optimizer& optimizer) { drive(optimizer, problem, control); });
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature.
void translate_system_error(std::exception_ptr thrown) {
    try {
        if (thrown) std::rethrow_exception(thrown);
    } catch (const std::system_error& error) {
        py::set_error(PyExc_OSError, error.what());
    }
}

}  // namespace

void register_driver(py::module_& parent) {
    using py::arg;
    using Self = GuardedOptimizer;
    py::register_local_exception_translator(translate_system_error);
    py::module_ module = parent.def_submodule("driver");
    module.attr("unbounded") = unbounded;
    module.attr("default_budget") = default_budget;
    py::class_<Description>(module, "Description")
        .def(py::init(&describe), arg("lower"), arg("upper"), arg("n_obj"), arg("name"),
             arg("integrality"), arg("maximize"), arg("constrained"));
    py::class_<Self>(module, "Optimizer")
        .def(py::init(&start_run), arg("description"), arg("algorithm"), arg("options"),
             arg("budget"), arg("time_limit"), arg("seed"), arg("target"), arg("x0"),
             arg("history"), arg("archive"), arg("optima"), arg("optima_distance"))
        .def_property_readonly("done", [](Self& self) { return self.idle().done(); })
        .def_property_readonly("intact", [](Self& self) { return self.idle().intact(); })
        .def_property_readonly("waiting", [](Self& self) { return self.idle().waiting(); })
        .def_property_readonly("nfev", [](Self& self) { return self.idle().evaluations(); })
        .def_property_readonly("seed", [](Self& self) { return self.idle().seed(); })
        .def_property_readonly("progress", [](Self& self) { return self.idle().progress(); })
        .def("ask",
             [](Self& self) {
                 return to_array(self.apply([](Optimizer& run) { return run.ask(); }));
             })
        .def(
            "tell",
            [](Self& self, const Array& objectives, const Array& violations) {
                const MatrixView values = as_matrix(objectives);
                const Span<const double> missed = as_values(violations);
                self.apply([&](Optimizer& run) { run.tell(values, missed); });
            },
            arg("objectives"), arg("violations"))
        .def("result",
             [](Self& self) {
                 return to_python(self.apply([](Optimizer& run) { return run.result(); }));
             })
        .def("save", [](Self& self) { return py::bytes(self.idle().save()); })
        .def(
            "restore", [](Self& self, const std::string& saved) { self.idle().restore(saved); },
            arg("saved"))
        .def(
            "save_checkpoint",
            [](Self& self, const std::filesystem::path& path) {
                save_checkpoint(self.idle(), path);
            },
            arg("path"))
        .def(
            "resume_checkpoint",
            [](Self& self, const std::filesystem::path& path) {
                return resume_checkpoint(self.idle(), path);
            },
            arg("path"))
        .def("drive", &drive_run, arg("evaluator"), arg("whole_batches"), arg("workers"),
             arg("threads"), arg("callback"), arg("monitor"), arg("checkpoint"),
             arg("checkpoint_interval"));
}

}  // namespace evodiv::bindings
