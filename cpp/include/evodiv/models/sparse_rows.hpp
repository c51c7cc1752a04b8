#pragma once

#include <cstddef>
#include <vector>

#include "evodiv/core/matrix.hpp"

namespace evodiv {

/// The entries of a matrix that are not 0, listed both by row and by column.
class SparseRows {
public:
    struct Entry {
        /// The column within a row, or the row within a column.
        std::size_t index;
        double value;
    };

    void assign(MatrixView dense) {
        rows_.resize(dense.rows());
        columns_.resize(dense.columns());
        for (std::vector<Entry>& entries : columns_) entries.clear();
        for (std::size_t i = 0; i < dense.rows(); ++i) {
            rows_[i].clear();
            for (std::size_t j = 0; j < dense.columns(); ++j) {
                if (dense(i, j) == 0.0) continue;
                rows_[i].push_back({j, dense(i, j)});
                columns_[j].push_back({i, dense(i, j)});
            }
        }
    }

    [[nodiscard]] std::size_t size() const noexcept { return rows_.size(); }
    [[nodiscard]] const std::vector<Entry>& row(std::size_t i) const noexcept { return rows_[i]; }
    [[nodiscard]] const std::vector<Entry>& column(std::size_t j) const noexcept {
        return columns_[j];
    }
    /// Row `i` times `point`.
    [[nodiscard]] double activity(std::size_t i, Span<const double> point) const noexcept {
        double sum = 0.0;
        for (const auto& [j, value] : rows_[i]) sum += value * point[j];
        return sum;
    }

private:
    std::vector<std::vector<Entry>> rows_;
    std::vector<std::vector<Entry>> columns_;
};

}  // namespace evodiv
