#include "cec_data.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <locale>
#include <numeric>
#include <sstream>
#include <stdexcept>
#include <system_error>

#include "cec_checksums.hpp"

namespace evodiv::suites::cec {
namespace {

namespace fs = std::filesystem;

/// The largest official file has under 3 MB.
constexpr std::uintmax_t largest_data_file = 20'000'000;

[[noreturn]] void refuse_data(const std::string& fault) {
    throw std::invalid_argument(
        fault +
        ". To get the official CEC data, install the [cec] extra (in the evodiv checkout, run pip "
        "install \".[cec]\"), or name a folder that holds it with the option data or the "
        "environment variable EVODIV_CEC_DATA");
}

/// The organisers, minionpy and opfunu each name the folder of a suite differently.
fs::path suite_folder(const std::string& given, int year, const std::string& sought) {
    const char* const variable = std::getenv("EVODIV_CEC_DATA");
    const bool from_variable = given.empty() && variable != nullptr;
    fs::path root = from_variable ? fs::path(variable) : fs::u8path(given);
    const std::string digits = std::to_string(year);
    if (root.empty()) refuse_data("the data files of CEC" + digits + " were not found");
    const std::string named = root.u8string() + (from_variable ? " (from EVODIV_CEC_DATA)" : "");
    std::error_code ignored;
    if (!fs::is_directory(root, ignored)) refuse_data("there is no folder " + named);
    for (const char* stem : {"", "cec", "CEC", "input_data_", "data_"}) {
        if (fs::is_directory(root / (stem + digits), ignored)) return root / (stem + digits);
    }
    if (fs::exists(root / "input_data" / sought, ignored)) return root / "input_data";
    if (!fs::exists(root / sought, ignored)) {
        refuse_data(named + " has neither " + sought + " nor a folder " + digits);
    }
    return root;
}

/// The text of a file in ASCII, UTF-8, UTF-16 or UTF-32, with any line ends turned into '\n'.
std::string read_ascii(const fs::path& file) {
    std::error_code failure;
    const std::uintmax_t size = fs::file_size(file, failure);
    if (failure) refuse_data(file.u8string() + " is missing");
    if (size > largest_data_file) refuse_data(file.u8string() + " is larger than 20 MB");
    std::string text(static_cast<std::size_t>(size), ' ');
    std::ifstream stream(file, std::ios::binary);
    if (!stream.read(text.data(), static_cast<std::streamsize>(size))) {
        refuse_data(file.u8string() + " cannot be read");
    }
    text.erase(std::remove(text.begin(), text.end(), '\0'), text.end());
    text.erase(0, text.find_first_not_of("\xEF\xBB\xBF\xFE\xFF"));
    std::replace(text.begin(), text.end(), '\r', '\n');
    return text;
}

/// The first `columns` numbers of each of the first `rows` lines that are not blank.
Matrix read_numbers(const fs::path& file, std::size_t rows, std::size_t columns) {
    std::istringstream lines(read_ascii(file));
    std::istringstream numbers;
    numbers.imbue(std::locale::classic());
    Matrix values(rows, columns);
    for (std::size_t row = 0; row < rows; ++row) {
        const std::string damage = file.u8string() + " is damaged: row " + std::to_string(row + 1);
        std::string line;
        if (!std::getline(lines >> std::ws, line)) refuse_data(damage + " is missing");
        numbers.clear();
        numbers.str(line);
        for (double& value : values.row(row)) {
            if (numbers >> value) continue;
            refuse_data(damage + " needs " + std::to_string(columns) +
                        " numbers with decimal points, separated by blanks");
        }
    }
    return values;
}

Matrix read_shuffles(const fs::path& file, std::size_t count, std::size_t n) {
    const Matrix line = read_numbers(file, 1, count * n);
    Matrix shuffles(MatrixView(line.data(), count, n));
    std::vector<double> in_order(n);
    std::iota(in_order.begin(), in_order.end(), 1.0);
    bool whole = true;
    for (std::size_t row = 0; row < count; ++row) {
        whole &= std::is_permutation(in_order.begin(), in_order.end(), shuffles.row(row).begin());
    }
    // Clang 14 miscompiles the clean-up after a throw from within the loop.
    if (!whole) {
        refuse_data(file.u8string() + " is damaged: it is no permutation of 1 to " +
                    std::to_string(n));
    }
    return shuffles;
}

/// FNV-1a over the numbers, rounded so that a copy with fewer digits than the original passes.
std::uint32_t checksum_of(const Data& data) {
    std::uint32_t hash = 2166136261U;
    for (const Matrix* numbers : {&data.centres, &data.rotations, &data.shuffles}) {
        for (const double value : numbers->values()) {
            const long long rounded = std::llround(std::clamp(value, -1e3, 1e3) * 0x1p24);
            hash = (hash ^ static_cast<std::uint32_t>(rounded)) * 16777619U;
        }
    }
    return hash;
}

std::uint32_t official_checksum(int year, int number, std::size_t n) {
    const auto column =
        std::find(std::begin(checksum_dimensions), std::end(checksum_dimensions), n) -
        std::begin(checksum_dimensions);
    return (year == 2014 ? checksums_2014 : checksums_2017)[number - 1][column];
}

}  // namespace

Data read_data(int year, int number, std::size_t n, const std::string& folder) {
    const Recipe recipe = recipe_of(year, number);
    const std::string function = std::to_string(number);
    const std::string ending = function + "_D" + std::to_string(n) + ".txt";
    const std::string centres = "shift_data_" + function + ".txt";
    const fs::path found = suite_folder(folder, year, centres);
    Data data;
    data.centres = read_numbers(found / centres, recipe.size(), n);
    data.rotations = read_numbers(found / ("M_" + ending), recipe.size() * n, n);
    std::string files = centres + ", M_" + ending;
    if (recipe.front().is_hybrid()) {
        data.shuffles = read_shuffles(found / ("shuffle_data_" + ending), recipe.size(), n);
        files += ", shuffle_data_" + ending;
    }
    if (checksum_of(data) != official_checksum(year, number, n)) {
        refuse_data("the numbers in " + found.u8string() + " (" + files + ") are not those of CEC" +
                    std::to_string(year) + ": a file is damaged or belongs to another suite");
    }
    return data;
}

}  // namespace evodiv::suites::cec
