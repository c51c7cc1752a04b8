#include "results.hpp"

#include <string>

#include "evodiv/core/messages.hpp"

namespace evodiv::bindings {
namespace {

/// A reason comes from the user's code, in any encoding.
py::str readable(const std::string& text) {
    const auto size = static_cast<py::ssize_t>(text.size());
    return py::reinterpret_steal<py::str>(PyUnicode_DecodeUTF8(text.data(), size, "replace"));
}

py::list readable(const std::vector<std::string>& texts) {
    py::list list;
    for (const std::string& text : texts) list.append(readable(text));
    return list;
}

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

}  // namespace

HeldOutcomes::HeldOutcomes(const py::tuple& measured, double seconds) {
    const auto held = [&](std::size_t field) -> const Array& {
        return arrays_.emplace_back(measured[field].cast<Array>());
    };
    view_.objectives = as_matrix(held(0));
    if (!measured[1].is_none()) view_.violations = as_values(held(1));
    if (!measured[2].is_none()) {
        view_.constraints = as_matrix(held(2));
        view_.equalities = measured[3].cast<std::size_t>();
    }
    const auto read_texts = [&](std::size_t field, std::string Remarks::* text) {
        if (measured[field].is_none()) return;
        require_count("the number of remarks", py::len(measured[field]), view_.size(),
                      view_.size());
        remarks_.resize(view_.size());
        std::size_t row = 0;
        for (const py::handle each : measured[field]) {
            remarks_[row++].*text = each.attr("encode")("utf-8", "replace").cast<std::string>();
        }
    };
    read_texts(4, &Remarks::extras);
    read_texts(5, &Remarks::failure);
    view_.remarks = remarks_;
    view_.seconds = seconds;
}

py::dict to_python(const TrialTable& trials) {
    py::array_t<std::int64_t> ids(static_cast<py::ssize_t>(trials.size()));
    std::copy(trials.ids.begin(), trials.ids.end(), ids.mutable_data());
    py::list states;
    py::list reasons;
    py::list extras;
    for (std::size_t row = 0; row < trials.size(); ++row) {
        states.append(static_cast<int>(trials.states[row]));
        reasons.append(readable(trials.remarks[row].failure));
        extras.append(readable(trials.remarks[row].extras));
    }
    py::dict table;
    table["id"] = ids;
    table["X"] = to_array(trials.points);
    table["F"] = to_array(trials.values);
    table["violation"] = to_array(trials.violations);
    table["constraints"] = to_array(trials.constraints);
    table["n_eq"] = trials.equalities;
    table["state"] = states;
    table["reason"] = reasons;
    table["seconds"] = to_array(trials.seconds);
    table["extras"] = extras;
    table["method"] = readable(trials.methods);
    return table;
}

TrialTable table_of(const py::dict& table) {
    const auto points = table["X"].cast<Array>();
    const MatrixView rows = as_matrix(points);
    const HeldOutcomes held(py::make_tuple(table["F"], table["violation"], table["constraints"],
                                           table["n_eq"], table["extras"], table["reason"]));
    const Outcomes& outcomes = held.view();
    for (const std::size_t count :
         {outcomes.size(), outcomes.violations.size(), outcomes.constraints.rows()}) {
        require_count("the length of a column of trials", count, rows.rows(), rows.rows());
    }
    const auto ids = table["id"].cast<std::vector<TrialId>>();
    const auto states = table["state"].cast<std::vector<std::size_t>>();
    const auto seconds = table["seconds"].cast<std::vector<double>>();
    const auto methods = table["method"].cast<std::vector<std::string>>();
    TrialTable trials(rows.columns(), outcomes.objectives.columns());
    for (std::size_t row = 0; row < rows.rows(); ++row) {
        require_count("a state", states.at(row), 0,
                      static_cast<std::size_t>(TrialState::infeasible));
        Outcomes outcome = outcomes.slice(row, 1);
        outcome.seconds = seconds.at(row);
        trials.append(ids.at(row), static_cast<TrialState>(states[row]), rows.row(row), outcome,
                      methods.at(row));
    }
    return trials;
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
    fields["message"] = readable(result.message);
    fields["details"] = py::make_tuple(to_array(result.best.constraints), result.best.equalities,
                                       result.best.extras);
    fields["trials"] = result.trials ? py::object(to_python(*result.trials)) : py::none();
    fields["failures"] = result.failures;
    fields["error"] = result.error;
    fields["notes"] = readable(result.notes);
    fields["warnings"] = result.warnings;
    fields["revision"] = result.revision;
    py::dict methods;
    for (const auto& [name, evaluations] : result.methods) methods[readable(name)] = evaluations;
    fields["methods"] = methods;
    return fields;
}

}  // namespace evodiv::bindings
