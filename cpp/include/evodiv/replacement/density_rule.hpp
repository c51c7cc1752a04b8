#pragma once

#include <optional>
#include <vector>

#include "evodiv/core/random.hpp"
#include "evodiv/indicators/scaling.hpp"
#include "evodiv/replacement/front_tracker.hpp"

namespace evodiv {

/// How much a candidate adds to the survivors of its front, in objective space.
enum class Density {
    improvement,  ///< least improvement distance to one of them, as in IGD+
    euclidean,    ///< least Euclidean distance to one of them
    crowding,     ///< the crowding distance that it would have among them
};

/// VSD-MOEA's rule for BNP (Chacón Castillo, Segura and Coello Coello, 2022). In the first front
/// that has a clear candidate, it takes the best candidate in each objective, and then whichever
/// adds the most.
class DensityRule {
public:
    explicit DensityRule(Density density) : density_(density) {}

    /// `table` and `random` must outlive the selection.
    void reset(MatrixView costs, const DominanceTable& table, const ObjectiveScaler& scaler,
               Random& random);

    std::optional<Index> best(Spacing& spacing);
    void admit(Index survivor);

private:
    [[nodiscard]] double scaled(std::size_t objective, std::size_t member) const noexcept {
        return columns_[objective * stride_ + member];
    }
    void enter_front();
    void mark_candidates();
    [[nodiscard]] std::optional<Index> extreme(std::size_t objective) const;
    /// Updates the gaps for a new survivor, and returns the candidate with the widest gap.
    Index widest_after(Index survivor);
    double euclidean_gap(Index candidate, Index survivor);
    double crowding_gap(Index candidate, Index survivor);

    Density density_;
    const kernels::Selection* kernels_ = &kernels::selection();
    Random* random_ = nullptr;
    FrontTracker fronts_;
    bool exhausted_ = false;
    std::size_t size_ = 0;
    std::size_t stride_ = 0;
    AlignedVector<double> columns_;
    AlignedVector<double> gaps_;
    /// Infinite for the candidates of the current front, negative for all others.
    AlignedVector<double> caps_;
    std::vector<Word> marked_;
    /// The nearest survivors' costs on each side, laid out as `columns_`.
    std::vector<double> below_;
    std::vector<double> above_;
    std::vector<Index> objectives_;
    std::size_t extremes_tried_ = 0;
    std::size_t survivors_measured_ = 0;
};

}  // namespace evodiv
