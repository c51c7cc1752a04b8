#include "evodiv/core/matrix.hpp"

#include <algorithm>
#include <stdexcept>

namespace evodiv {

Matrix::Matrix(std::initializer_list<std::initializer_list<double>> rows)
    : columns_(rows.size() == 0 ? 0 : rows.begin()->size()) {
    for (const auto& entries : rows) {
        if (entries.size() != columns_) {
            throw std::invalid_argument("the rows of a matrix must have the same length");
        }
        append({entries.begin(), entries.size()});
    }
}

void Matrix::append(Span<const double> values) {
    resize(rows_ + 1);
    std::copy(values.begin(), values.end(), row(rows_ - 1).begin());
}

Matrix select_rows(MatrixView source, Span<const Index> rows) {
    Matrix selected(rows.size(), source.columns());
    for (std::size_t i = 0; i < rows.size(); ++i) {
        std::copy_n(source.row(rows[i]).begin(), source.columns(), selected.row(i).begin());
    }
    return selected;
}

}  // namespace evodiv
