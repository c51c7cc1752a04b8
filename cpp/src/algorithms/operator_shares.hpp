#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "evodiv/core/ordering.hpp"
#include "evodiv/core/search.hpp"

namespace evodiv {

/// The chances of several mutations, in proportion to their latest mean relative improvement.
class OperatorShares {
public:
    explicit OperatorShares(std::size_t operators)
        : shares_(operators, 1.0 / static_cast<double>(operators)), users_(operators) {}

    /// The operator of the next trial. The last one takes whatever the others' shares leave.
    Index draw(Random& random) {
        double left = random.uniform();
        Index drawn = 0;
        for (; drawn + 1 < shares_.size() && left > shares_[drawn]; ++drawn) left -= shares_[drawn];
        drawn_.push_back(drawn);
        return drawn;
    }

    /// Ends a generation, before the trials replace any target.
    void update(const Population& targets, const Population& trials) {
        constexpr double largest_ratio = 1e100;
        if (drawn_.empty()) return;
        std::fill(shares_.begin(), shares_.end(), 0.0);
        std::fill(users_.begin(), users_.end(), 0.0);
        for (std::size_t trial = 0; trial < drawn_.size(); ++trial) {
            const double before = targets.costs(trial, 0);
            const double after = trials.costs(trial, 0);
            users_[drawn_[trial]] += 1.0;
            if (after >= before || !is_ordinary(before) || !is_ordinary(after)) continue;
            shares_[drawn_[trial]] += std::min((before - after) / std::abs(before), largest_ratio);
        }
        for (std::size_t i = 0; i < shares_.size(); ++i) shares_[i] /= std::max(users_[i], 1.0);
        const bool all_improved = *std::min_element(shares_.begin(), shares_.end()) > 0.0;
        const double total = std::accumulate(shares_.begin(), shares_.end(), 0.0);
        for (double& share : shares_) {
            share = all_improved ? std::clamp(share / total, 0.1, 0.9)
                                 : 1.0 / static_cast<double>(shares_.size());
        }
        drawn_.clear();
    }

    void serialize(StateArchive& archive, std::size_t trials) {
        archive.reals(shares_, 0.0, 1.0);
        archive.indices(drawn_, trials, shares_.size());
    }

private:
    std::vector<double> shares_;
    std::vector<double> users_;
    std::vector<Index> drawn_;
};

}  // namespace evodiv
