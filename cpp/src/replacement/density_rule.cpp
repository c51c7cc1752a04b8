#include "evodiv/replacement/density_rule.hpp"

#include <algorithm>
#include <numeric>

#include "evodiv/core/limits.hpp"

namespace evodiv {

void DensityRule::reset(MatrixView costs, const DominanceTable& table,
                        const ObjectiveScaler& scaler, Random& random) {
    random_ = &random;
    exhausted_ = false;
    fronts_.reset(table);
    size_ = costs.rows();
    stride_ = (size_ + 7) / 8 * 8;
    columns_.assign(costs.columns() * stride_, 0.0);
    for (std::size_t objective = 0; objective < costs.columns(); ++objective) {
        for (std::size_t member = 0; member < size_; ++member) {
            columns_[objective * stride_ + member] = scaler(objective, costs(member, objective));
        }
    }
    caps_.assign(stride_, -1.0);
    marked_.assign(words_for(size_), 0);
    objectives_.resize(costs.columns());
    std::iota(objectives_.begin(), objectives_.end(), Index{0});
}

std::optional<Index> DensityRule::best(Spacing& spacing) {
    exhausted_ = exhausted_ || !fronts_.update(spacing);
    if (exhausted_) return std::nullopt;
    if (fronts_.survivors().empty()) enter_front();
    while (extremes_tried_ < objectives_.size()) {
        if (const auto found = extreme(objectives_[extremes_tried_++])) return found;
    }
    mark_candidates();
    if (survivors_measured_ == 0) {
        gaps_.assign(stride_, infinity);
        if (density_ == Density::crowding) {
            below_.assign(columns_.size(), -infinity);
            above_.assign(columns_.size(), infinity);
        }
    }
    Index widest = 0;
    while (survivors_measured_ < fronts_.survivors().size()) {
        widest = widest_after(fronts_.survivors()[survivors_measured_++]);
    }
    return widest;
}

void DensityRule::admit(Index survivor) {
    if (!exhausted_) fronts_.admit(survivor);
}

void DensityRule::enter_front() {
    random_->shuffle<Index>(objectives_);
    extremes_tried_ = 0;
    survivors_measured_ = 0;
}

void DensityRule::mark_candidates() {
    const Span<const Word> candidates = fronts_.candidates();
    for (std::size_t word = 0; word < marked_.size(); ++word) {
        for_each_bit(marked_[word] ^ candidates[word], word, [&](Index member) {
            caps_[member] = has_bit(candidates, member) ? infinity : -1.0;
        });
        marked_[word] = candidates[word];
    }
}

std::optional<Index> DensityRule::extreme(std::size_t objective) const {
    // The sum keeps a tiny gain in one objective from excusing a large loss in the others.
    const auto achievement = [&](Index member) {
        double worst = scaled(objective, member);
        double sum = 0.0;
        for (std::size_t other = 0; other < objectives_.size(); ++other) {
            worst = std::max(worst, 1e-5 * scaled(other, member));
            sum += scaled(other, member);
        }
        return worst + 1e-4 * sum;
    };
    double least = infinity;
    for (const Index survivor : fronts_.survivors()) least = std::min(least, achievement(survivor));
    const auto none = static_cast<Index>(size_);
    Index found = none;
    for (std::size_t word = 0; word < marked_.size(); ++word) {
        for_each_bit(fronts_.candidates()[word], word, [&](Index candidate) {
            const double value = achievement(candidate);
            found = value < least ? candidate : found;
            least = std::min(least, value);
        });
    }
    return found == none ? std::nullopt : std::optional<Index>(found);
}

Index DensityRule::widest_after(Index survivor) {
    if (density_ == Density::improvement) {
        return static_cast<Index>(kernels_->improve(columns_.data(), objectives_.size(), stride_,
                                                    survivor, gaps_.data(), caps_.data()));
    }
    Index widest = 0;
    double greatest = -1.0;
    for (Index member = 0; member < size_; ++member) {
        const double gap = density_ == Density::euclidean ? euclidean_gap(member, survivor)
                                                          : crowding_gap(member, survivor);
        if (caps_[member] > 0.0 && gap > greatest) {
            greatest = gap;
            widest = member;
        }
    }
    return widest;
}

double DensityRule::euclidean_gap(Index candidate, Index survivor) {
    double sum = 0.0;
    for (std::size_t objective = 0; objective < objectives_.size(); ++objective) {
        const double step = scaled(objective, candidate) - scaled(objective, survivor);
        sum += step * step;
    }
    return gaps_[candidate] = std::min(gaps_[candidate], sum);
}

double DensityRule::crowding_gap(Index candidate, Index survivor) {
    double sum = 0.0;
    for (std::size_t objective = 0; objective < objectives_.size(); ++objective) {
        const std::size_t cell = objective * stride_ + candidate;
        const double cost = scaled(objective, survivor);
        if (cost <= columns_[cell]) below_[cell] = std::max(below_[cell], cost);
        if (cost >= columns_[cell]) above_[cell] = std::min(above_[cell], cost);
        sum += above_[cell] - below_[cell];
    }
    return sum;
}

}  // namespace evodiv
