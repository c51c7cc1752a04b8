#include "evodiv/core/state.hpp"

#include <array>
#include <cstring>
#include <limits>

namespace evodiv {

void StateArchive::require(bool holds) const {
    if (loading_ && !holds) throw DamagedState("its contents are cut short or inconsistent");
}

void StateArchive::word(std::uint64_t& value) {
    if (loading_) {
        require(input_.size() >= sizeof value);
        value = 0;
        for (std::size_t byte = 0; byte < sizeof value; ++byte) {
            value |= std::uint64_t{static_cast<unsigned char>(input_[byte])} << (8 * byte);
        }
        input_.remove_prefix(sizeof value);
        return;
    }
    std::array<char, sizeof value> encoded{};
    for (std::size_t byte = 0; byte < sizeof value; ++byte) {
        encoded[byte] = static_cast<char>(value >> (8 * byte));
    }
    output_.append(encoded.data(), encoded.size());
}

void StateArchive::count(std::size_t& value, std::size_t lowest, std::size_t highest) {
    std::uint64_t stored = value;
    word(stored);
    require(stored >= lowest && stored <= highest);
    value = static_cast<std::size_t>(stored);
}

void StateArchive::flag(bool& value) {
    std::size_t stored = value ? 1 : 0;
    count(stored, 0, 1);
    value = stored != 0;
}

std::size_t StateArchive::length(std::size_t current, std::size_t fewest, std::size_t most,
                                 std::size_t bytes_each) {
    count(current, fewest, most);
    require(bytes_each == 0 || current <= input_.size() / bytes_each);
    return current;
}

void StateArchive::text(std::string& value) {
    const std::size_t size = length(value.size(), 0, std::numeric_limits<std::size_t>::max(), 1);
    if (loading_) {
        value = input_.substr(0, size);
        input_.remove_prefix(size);
    } else {
        output_ += value;
    }
}

void StateArchive::real(double& value) {
    std::uint64_t stored = 0;
    std::memcpy(&stored, &value, sizeof stored);
    word(stored);
    std::memcpy(&value, &stored, sizeof stored);
}

void StateArchive::real(double& value, double lowest, double highest) {
    real(value);
    require(value >= lowest && value <= highest);
}

void StateArchive::reals(Span<double> values) {
    for (double& value : values) real(value);
}

void StateArchive::reals(Span<double> values, double lowest, double highest) {
    for (double& value : values) real(value, lowest, highest);
}

void StateArchive::list(std::vector<double>& values, std::size_t most) {
    values.resize(length(values.size(), 0, most, sizeof(double)));
    reals(values);
}

void StateArchive::indices(std::vector<Index>& values, std::size_t most, std::size_t limit) {
    values.resize(length(values.size(), 0, most, sizeof(std::uint64_t)));
    for (Index& value : values) {
        std::uint64_t stored = value;
        word(stored);
        require(stored < limit);
        value = static_cast<Index>(stored);
    }
}

void StateArchive::rows(Matrix& matrix, std::size_t fewest, std::size_t most) {
    matrix.resize(length(matrix.rows(), fewest, most, matrix.columns() * sizeof(double)));
    reals(matrix.values());
}

}  // namespace evodiv
