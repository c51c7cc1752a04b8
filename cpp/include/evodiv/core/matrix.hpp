#pragma once

#include <cstddef>
#include <initializer_list>
#include <vector>

#include "evodiv/core/span.hpp"

namespace evodiv {

/// A view of a row-major matrix that something else owns.
template <class T>
class MatrixSpan {
public:
    constexpr MatrixSpan() noexcept = default;
    constexpr MatrixSpan(T* data, std::size_t rows, std::size_t columns) noexcept
        : data_(data), rows_(rows), columns_(columns) {}
    template <class Other, class = std::enable_if_t<std::is_convertible_v<Other*, T*>>>
    constexpr MatrixSpan(MatrixSpan<Other> other) noexcept
        : MatrixSpan(other.data(), other.rows(), other.columns()) {}

    [[nodiscard]] constexpr T* data() const noexcept { return data_; }
    [[nodiscard]] constexpr std::size_t rows() const noexcept { return rows_; }
    [[nodiscard]] constexpr std::size_t columns() const noexcept { return columns_; }
    [[nodiscard]] constexpr Span<T> values() const noexcept { return {data_, rows_ * columns_}; }
    [[nodiscard]] constexpr Span<T> row(std::size_t index) const noexcept {
        return {data_ + index * columns_, columns_};
    }
    constexpr T& operator()(std::size_t index, std::size_t column) const noexcept {
        return data_[index * columns_ + column];
    }
    /// `count` rows from `first` on.
    [[nodiscard]] constexpr MatrixSpan slice(std::size_t first, std::size_t count) const noexcept {
        return {data_ + first * columns_, count, columns_};
    }

private:
    T* data_ = nullptr;
    std::size_t rows_ = 0;
    std::size_t columns_ = 0;
};

using MatrixView = MatrixSpan<const double>;
using MatrixRef = MatrixSpan<double>;

/// A row-major matrix that keeps its memory when it shrinks, so that refilling allocates nothing.
class Matrix {
public:
    Matrix() = default;
    Matrix(std::size_t rows, std::size_t columns, double fill = 0.0)
        : values_(rows * columns, fill), rows_(rows), columns_(columns) {}
    explicit Matrix(MatrixView source)
        : values_(source.values().begin(), source.values().end()),
          rows_(source.rows()),
          columns_(source.columns()) {}
    /// @throws std::invalid_argument if the rows differ in length.
    Matrix(std::initializer_list<std::initializer_list<double>> rows);

    [[nodiscard]] std::size_t rows() const noexcept { return rows_; }
    [[nodiscard]] std::size_t columns() const noexcept { return columns_; }
    [[nodiscard]] double* data() noexcept { return values_.data(); }
    [[nodiscard]] const double* data() const noexcept { return values_.data(); }

    [[nodiscard]] MatrixView view() const noexcept { return {data(), rows_, columns_}; }
    [[nodiscard]] MatrixRef ref() noexcept { return {data(), rows_, columns_}; }
    operator MatrixView() const noexcept { return view(); }
    operator MatrixRef() noexcept { return ref(); }

    [[nodiscard]] Span<double> values() noexcept { return ref().values(); }
    [[nodiscard]] Span<const double> values() const noexcept { return view().values(); }
    [[nodiscard]] Span<double> row(std::size_t index) noexcept { return ref().row(index); }
    [[nodiscard]] Span<const double> row(std::size_t index) const noexcept {
        return view().row(index);
    }
    double& operator()(std::size_t index, std::size_t column) noexcept {
        return values_[index * columns_ + column];
    }
    double operator()(std::size_t index, std::size_t column) const noexcept {
        return values_[index * columns_ + column];
    }

    /// Changes the number of rows and keeps those that remain; new rows hold unspecified values.
    void resize(std::size_t rows) { reshape(rows, columns_); }
    /// Changes the shape; the values are unspecified unless the width stays.
    void reshape(std::size_t rows, std::size_t columns) {
        if (rows * columns > values_.size()) values_.resize(rows * columns);
        rows_ = rows;
        columns_ = columns;
    }
    /// @pre `values` has `columns()` entries and is not part of this matrix.
    void append(Span<const double> values);

private:
    std::vector<double> values_;
    std::size_t rows_ = 0;
    std::size_t columns_ = 0;
};

/// A copy of the listed rows, in that order.
[[nodiscard]] Matrix select_rows(MatrixView source, Span<const Index> rows);

}  // namespace evodiv
