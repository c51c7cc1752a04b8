#include "evodiv/problems/catalogue.hpp"

#include <memory>
#include <utility>

#include "evodiv/core/limits.hpp"
#include "evodiv/core/messages.hpp"
#include "evodiv/problems/transformation.hpp"
#include "suite.hpp"

namespace evodiv {
namespace {

struct CatalogueEntry {
    std::string name;
    int number;
    /// Unset where the user chooses.
    std::optional<std::size_t> n_obj;
    suites::Definition (*define)(suites::Request&);
    bool is_alias = false;
    bool is_constrained = false;
};

std::vector<CatalogueEntry> list_problems() {
    using namespace suites;
    std::vector<CatalogueEntry> entries;
    const auto add = [&](const std::string& stem, int first, int last,
                         std::optional<std::size_t> n_obj, Definition (*define)(Request&),
                         bool is_alias = false) {
        for (int number = first; number <= last; ++number) {
            entries.push_back({stem + std::to_string(number), number, n_obj, define, is_alias});
        }
    };
    // In the order of `formulas::Classic::Kind`.
    for (const char* name :
         {"sphere", "rosenbrock", "rastrigin", "ackley", "griewank", "schwefel"}) {
        entries.push_back({name, static_cast<int>(entries.size()), 1, define_classic});
    }
    add("cec2014-f", 1, 30, 1, define_cec2014);
    add("cec2016-f", 1, 30, 1, define_cec2014, true);
    add("cec2017-f", 1, 30, 1, define_cec2017);
    add("zdt", 1, 4, 2, define_zdt);
    add("zdt", 6, 6, 2, define_zdt);
    add("dtlz", 1, 7, std::nullopt, define_dtlz);
    add("wfg", 1, 9, std::nullopt, define_wfg);
    add("uf", 1, 7, 2, define_uf);
    add("uf", 8, 10, 3, define_uf);
    entries.push_back({"uf2-thesis", 2, 2, define_thesis_uf});
    entries.push_back({"uf9-thesis", 9, 3, define_thesis_uf});
    add("bt", 1, 8, 2, define_bt);
    add("bt", 9, 9, 3, define_bt);
    add("imb", 1, 3, 2, define_imb);
    add("imb", 4, 6, 3, define_imb);
    add("imb", 7, 9, 2, define_imb);
    add("imb", 10, 10, 3, define_imb);
    entries.push_back({"kursawe", 0, 2, define_kursawe});

    const std::size_t unconstrained = entries.size();
    add("g", 1, 24, 1, define_g);
    add("g0", 1, 9, 1, define_g, true);
    add("ctp", 1, 8, 2, define_ctp);
    // In the order of `define_design`.
    int design = 0;
    for (const char* name : {"pressure-vessel", "welded-beam", "spring", "speed-reducer",
                             "three-bar-truss", "cantilever"}) {
        entries.push_back({name, design++, 1, define_design});
    }
    for (std::size_t i = unconstrained; i < entries.size(); ++i) entries[i].is_constrained = true;
    return entries;
}

const std::vector<CatalogueEntry>& problem_catalogue() {
    static const std::vector<CatalogueEntry> entries = list_problems();
    return entries;
}

const CatalogueEntry& find_problem(std::string_view name) {
    std::vector<std::string> names;
    for (const CatalogueEntry& entry : problem_catalogue()) names.push_back(entry.name);
    return problem_catalogue()[find_name("problem", name, names)];
}

void put_behind(Transformation map, suites::Definition& definition) {
    if (definition.evaluation) {
        definition.evaluation = [transformation = std::move(map),
                                 original = std::move(definition.evaluation)](
                                    MatrixView points, MatrixRef objectives) {
            transformation.with_originals(
                points, [&](MatrixView originals) { original(originals, objectives); });
        };
        return;
    }
    definition.formula.evaluate =
        [transformation = std::move(map), original = std::move(definition.formula.evaluate)](
            Span<const double> point, Span<double> objectives, Span<double> constraints) {
            transformation.with_originals({point.data(), 1, point.size()}, [&](MatrixView moved) {
                original(moved.row(0), objectives, constraints);
            });
        };
}

struct Instance {
    Description description;
    Options options;
    suites::Definition definition;
};

Instance instantiate(std::string_view name, const Options& options, bool constrained) {
    const CatalogueEntry& entry = find_problem(name);
    suites::Request request(entry.name, entry.number, entry.n_obj, options);
    if (entry.is_constrained != constrained) {
        request.refuse(constrained ? "it has no constraints, so call make_problem"
                                   : "it has constraints, so call make_constrained_problem");
    }
    suites::Definition definition = entry.define(request);
    const Transformation::Seed shift = request.seed("shift");
    const Transformation::Seed rotate = request.seed("rotate");
    Options all = request.finish();
    Description description(definition.bounds, request.n_obj(), request.instance_name());
    description.integrality = definition.integrality;
    if (shift || rotate) put_behind(Transformation(description, shift, rotate), definition);
    return {std::move(description), std::move(all), std::move(definition)};
}

std::vector<std::string> names_of(std::optional<std::size_t> n_obj, bool constrained) {
    if (n_obj) require_count("n_obj", *n_obj, 1, max_objectives);
    std::vector<std::string> names;
    for (const CatalogueEntry& entry : problem_catalogue()) {
        const bool fits = !n_obj || (entry.n_obj ? entry.n_obj == n_obj : *n_obj > 1);
        if (fits && !entry.is_alias && entry.is_constrained == constrained) {
            names.push_back(entry.name);
        }
    }
    return names;
}

}  // namespace

Benchmark make_problem(std::string_view name, const Options& options) {
    auto [description, all, definition] = instantiate(name, options, false);
    return {std::move(description), std::move(all), std::move(definition.evaluation),
            std::move(definition.front), definition.optimum};
}

ConstrainedBenchmark make_constrained_problem(std::string_view name, const Options& options) {
    auto [description, all, definition] = instantiate(name, options, true);
    return {std::move(description), std::move(all), std::move(definition.formula),
            std::move(definition.front), definition.optimum};
}

bool has_constraints(std::string_view name) { return find_problem(name).is_constrained; }

std::vector<std::string> problem_names(std::optional<std::size_t> n_obj) {
    return names_of(n_obj, false);
}

std::vector<std::string> constrained_problem_names(std::optional<std::size_t> n_obj) {
    return names_of(n_obj, true);
}

namespace problems {
namespace {

OptionValue size_option(Size size) {
    return size ? OptionValue{static_cast<double>(*size)} : OptionValue{};
}

Benchmark sized(const std::string& name, Size n_var, Options options = {}) {
    options.emplace_back("n_var", size_option(n_var));
    return make_problem(name, options);
}

std::string numbered(const char* stem, int number) {
    // Names ignore hyphens, so a minus sign would go unnoticed.
    require_within(std::string("the number after ") + stem, number, 1, 30);
    return stem + std::to_string(number);
}

}  // namespace

Benchmark sphere(Size n_var) { return sized("sphere", n_var); }
Benchmark rosenbrock(Size n_var) { return sized("rosenbrock", n_var); }
Benchmark rastrigin(Size n_var) { return sized("rastrigin", n_var); }
Benchmark ackley(Size n_var) { return sized("ackley", n_var); }
Benchmark griewank(Size n_var) { return sized("griewank", n_var); }
Benchmark schwefel(Size n_var) { return sized("schwefel", n_var); }
Benchmark kursawe(Size n_var) { return sized("kursawe", n_var); }
Benchmark zdt(int number, Size n_var) { return sized(numbered("zdt", number), n_var); }
Benchmark uf(int number, Size n_var) { return sized(numbered("uf", number), n_var); }
Benchmark imb(int number, Size n_var) { return sized(numbered("imb", number), n_var); }

Benchmark cec2014(int number, Size n_var, const std::string& data) {
    return sized(numbered("cec2014-f", number), n_var, {{"data", data}});
}

Benchmark cec2017(int number, Size n_var, const std::string& data) {
    return sized(numbered("cec2017-f", number), n_var, {{"data", data}});
}

Benchmark dtlz(int number, Size n_obj, Size n_var) {
    return sized(numbered("dtlz", number), n_var, {{"n_obj", size_option(n_obj)}});
}

Benchmark wfg(int number, Size n_obj, Size n_var, Size k) {
    return sized(numbered("wfg", number), n_var,
                 {{"n_obj", size_option(n_obj)}, {"k", size_option(k)}});
}

Benchmark bt(int number, Size n_var, double bias) {
    return sized(numbered("bt", number), n_var, {{"bias", bias}});
}

}  // namespace problems
}  // namespace evodiv
