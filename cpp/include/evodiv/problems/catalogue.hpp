#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "evodiv/problems/benchmark.hpp"

namespace evodiv {

/// The built-in problem of that name, such as "uf1", "wfg8" or "cec2017-f5".
///
/// All take the options n_var, n_obj, shift and rotate (the seeds of a `Transformation`); WFG also
/// takes k, BT bias and CEC data. The problem's name lists the options that differ from their
/// defaults, as in "wfg8(n_obj=3)".
/// @throws std::invalid_argument for an unknown name, a bad option or unusable data.
[[nodiscard]] Benchmark make_problem(std::string_view name, const Options& options = {});

/// The same for a problem with constraints, such as "g7" or "welded-beam".
[[nodiscard]] ConstrainedBenchmark make_constrained_problem(std::string_view name,
                                                            const Options& options = {});
/// Whether that problem has constraints, and so needs `make_constrained_problem`.
/// @throws std::invalid_argument for an unknown name.
[[nodiscard]] bool has_constraints(std::string_view name);

/// The names that `make_problem` takes: all, or those that can have `n_obj` objectives.
[[nodiscard]] std::vector<std::string> problem_names(std::optional<std::size_t> n_obj = {});
[[nodiscard]] std::vector<std::string> constrained_problem_names(
    std::optional<std::size_t> n_obj = {});

/// `make_problem` with typed arguments. A size that is left out takes its default.
namespace problems {

using Size = std::optional<std::size_t>;

[[nodiscard]] Benchmark sphere(Size n_var = {});
[[nodiscard]] Benchmark rosenbrock(Size n_var = {});
[[nodiscard]] Benchmark rastrigin(Size n_var = {});
[[nodiscard]] Benchmark ackley(Size n_var = {});
[[nodiscard]] Benchmark griewank(Size n_var = {});
[[nodiscard]] Benchmark schwefel(Size n_var = {});

/// @param data The folder of the organisers' files; by default the one in EVODIV_CEC_DATA.
[[nodiscard]] Benchmark cec2014(int number, Size n_var = {}, const std::string& data = {});
[[nodiscard]] Benchmark cec2017(int number, Size n_var = {}, const std::string& data = {});

[[nodiscard]] Benchmark zdt(int number, Size n_var = {});
[[nodiscard]] Benchmark dtlz(int number, Size n_obj = {}, Size n_var = {});
/// @param k The number of position variables.
[[nodiscard]] Benchmark wfg(int number, Size n_obj = {}, Size n_var = {}, Size k = {});
[[nodiscard]] Benchmark uf(int number, Size n_var = {});
/// @param bias Multiplies the published parameter theta; the smaller, the harder.
[[nodiscard]] Benchmark bt(int number, Size n_var = {}, double bias = 1.0);
[[nodiscard]] Benchmark imb(int number, Size n_var = {});
[[nodiscard]] Benchmark kursawe(Size n_var = {});

}  // namespace problems
}  // namespace evodiv
