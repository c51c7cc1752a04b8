#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "evodiv/core/search.hpp"

namespace evodiv {

class R2Reducer;

/// The non-dominated feasible points among all that were evaluated. It never steers the search.
///
/// A bounded one sheds the members that add least to R2, as in appendix D.5 of Chacón Castillo's
/// thesis, but a generation at a time and on scaled objectives.
class PassiveArchive {
public:
    PassiveArchive(const Task& task, std::size_t capacity);
    PassiveArchive(const PassiveArchive& other);
    PassiveArchive& operator=(const PassiveArchive&) = delete;
    ~PassiveArchive();

    void offer(const Population& batch);
    /// Sifts the points that are still waiting, so call it on a copy while the run goes on.
    const Population& members();

    void serialize(StateArchive& archive);

private:
    void keep(Span<const Index> rows);

    std::size_t capacity_;
    /// The first `sifted_` are the archive; the others wait until they are as many.
    Population points_;
    std::size_t sifted_ = 0;
    Population spare_;
    std::unique_ptr<R2Reducer> reducer_;
};

/// The non-dominated rows in lexicographic order, and of equal ones only the first.
[[nodiscard]] std::vector<Index> distinct_nondominated(MatrixView points);

/// The rows in lexicographic order, and of equal ones only the first. @pre No value is NaN.
[[nodiscard]] std::vector<Index> distinct_rows(MatrixView points, std::vector<Index> rows);

}  // namespace evodiv
