#pragma once

// What a suite of problems gets from the catalogue, and what it gives back.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "evodiv/problems/benchmark.hpp"

namespace evodiv::suites {

/// One problem as it was asked for. Reading an option checks it and records it; one that is unset
/// takes its `usual` value, and any other value becomes part of the instance's name.
class Request {
public:
    /// @param number Of the problem within its suite.
    /// @param objectives How many the problem has; unset if that is for the user to choose.
    Request(const std::string& name, int number, std::optional<std::size_t> objectives,
            Options given);

    [[nodiscard]] const std::string& name() const noexcept { return name_; }
    [[nodiscard]] int number() const noexcept { return number_; }
    [[nodiscard]] std::size_t n_obj() const noexcept { return n_obj_; }

    void choose_n_obj(std::size_t usual);
    std::size_t n_var(std::size_t usual, std::size_t fewest);
    std::size_t count(const char* option, std::size_t usual, std::size_t lowest,
                      std::size_t highest);
    double real(const char* option, double usual, double lowest, double highest);
    std::optional<std::uint64_t> seed(const char* option);
    /// Where files lie does not change the problem, so this stays out of the name.
    std::string folder(const char* option);

    [[noreturn]] void refuse(const std::string& reason) const;

    /// All options. @throws std::invalid_argument if one that was given has not been read.
    [[nodiscard]] Options finish() const;
    [[nodiscard]] std::string instance_name() const;

private:
    void record(const char* option, const OptionValue& value, bool is_usual);

    std::string name_;
    int number_;
    std::size_t n_obj_;
    OptionBinder binder_;
    Options all_;
    Options unusual_;
};

struct Definition {
    Bounds bounds;
    Benchmark::Evaluation evaluation;
    Benchmark::Front front;
    std::optional<double> optimum;
    /// A problem with constraints has this in place of the `evaluation`.
    ConstrainedBenchmark::Formula formula = {};
    std::vector<bool> integrality = {};
};

[[nodiscard]] Definition define_classic(Request& request);
[[nodiscard]] Definition define_cec2014(Request& request);
[[nodiscard]] Definition define_cec2017(Request& request);
[[nodiscard]] Definition define_zdt(Request& request);
[[nodiscard]] Definition define_dtlz(Request& request);
[[nodiscard]] Definition define_wfg(Request& request);
[[nodiscard]] Definition define_uf(Request& request);
[[nodiscard]] Definition define_thesis_uf(Request& request);
[[nodiscard]] Definition define_bt(Request& request);
[[nodiscard]] Definition define_imb(Request& request);
[[nodiscard]] Definition define_kursawe(Request& request);
[[nodiscard]] Definition define_g(Request& request);
[[nodiscard]] Definition define_ctp(Request& request);
[[nodiscard]] Definition define_design(Request& request);

/// `entry(j)` for j = 1..count.
template <class Entry>
[[nodiscard]] std::vector<double> tabulate(std::size_t count, const Entry& entry) {
    std::vector<double> table(count);
    for (std::size_t i = 0; i < count; ++i) table[i] = entry(static_cast<double>(i + 1));
    return table;
}

[[nodiscard]] std::vector<double> griewank_frequencies(std::size_t count);

}  // namespace evodiv::suites
