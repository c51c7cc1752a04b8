#include "moves.hpp"

#include <algorithm>

namespace evodiv::automatic {
namespace {

/// Each arm starts as if it had made so many usual gains, and remembers at most so many.
constexpr double assumed_gains = 2;
constexpr double remembered_gains = 30;
/// The usual gain is that of about the latest fifty trials.
constexpr double usual_gain_rate = 0.02;
/// The weight of a useless kind of move, against 1 for the best kind on its variable. The
/// weights between fall with the fourth power of the gain, since close kinds are few.
constexpr double least_kind_weight = 0.01;
/// The weight of a useless variable, against 1 for the most useful. It is far higher, since a
/// variable that gave nothing may matter as soon as another has changed.
constexpr double least_variable_weight = 0.3;
/// One lucky move must not decide the weights.
constexpr double greatest_gain = 10;

}  // namespace

SpaceMoves::SpaceMoves(const Space& space, bool fixed_distance)
    : space_(&space), fixed_distance_(fixed_distance) {
    for (std::size_t variable = 0; variable < space.size(); ++variable) {
        const spaces::Variable& type = *space[variable].type;
        neighbourhoods_.push_back(type.neighbourhood());
        size_ += neighbourhoods_.back()->size();
        shares_.push_back(type.count() > 1.0 ? static_cast<double>(type.width()) : 0.0);
        owners_.insert(owners_.end(), neighbourhoods_.back()->kinds(),
                       static_cast<Index>(variable));
        first_arms_.push_back(static_cast<Index>(owners_.size()));
    }
    size_ = std::max(size_, 1.0);
    gains_.assign(owners_.size(), 1.0);
    expected_.assign(owners_.size(), assumed_gains);
    cumulative_weights_.resize(owners_.size());
}

double SpaceMoves::depth() const {
    double most = 1.0;
    for (std::size_t variable = 0; variable < neighbourhoods_.size(); ++variable)
        most = std::max(most, neighbourhoods_[variable]->depth(best_kind(variable)));
    return most;
}

std::size_t SpaceMoves::kinds() const noexcept {
    std::size_t most = 1;
    for (const auto& each : neighbourhoods_) most = std::max(most, each->kinds());
    return most;
}

void SpaceMoves::prefer(std::size_t kind) noexcept {
    std::fill(gains_.begin(), gains_.end(), 0.0);
    for (std::size_t variable = 0; variable < neighbourhoods_.size(); ++variable)
        gains_[first_arms_[variable] + kind % neighbourhoods_[variable]->kinds()] = 1.0;
}

void SpaceMoves::restart() {
    for (const auto& neighbourhood : neighbourhoods_) neighbourhood->restart();
}

void SpaceMoves::tolerate(double rise) {
    for (const auto& neighbourhood : neighbourhoods_) neighbourhood->tolerate(rise);
}

void SpaceMoves::stand_at(Span<const double> row) {
    space_->find_active(row, true, active_);
    for (std::size_t variable = 0; variable < space_->size(); ++variable) {
        neighbourhoods_[variable]->stand_at(space_->part(row, variable));
    }
}

Index SpaceMoves::best_kind(std::size_t variable) const noexcept {
    const auto first = gains_.begin() + first_arms_[variable];
    return static_cast<Index>(std::max_element(first, gains_.begin() + first_arms_[variable + 1]) -
                              first);
}

void SpaceMoves::weigh() {
    constexpr double tiny = 1e-100;
    const double best_of_all = *std::max_element(gains_.begin(), gains_.end()) + tiny;
    double total = 0.0;
    for (std::size_t variable = 0; variable < space_->size(); ++variable) {
        const Index first = first_arms_[variable];
        const Index end = first_arms_[variable + 1];
        const double best = gains_[first + best_kind(variable)] + tiny;
        double within = 0.0;
        for (Index arm = first; arm < end; ++arm) {
            const double ratio = gains_[arm] / best;
            within += least_kind_weight + ratio * ratio * ratio * ratio;
            cumulative_weights_[arm] = within;
        }
        const double weight = active_[variable]
                                  ? shares_[variable] * (least_variable_weight + best / best_of_all)
                                  : 0.0;
        for (Index arm = first; arm < end; ++arm) {
            cumulative_weights_[arm] = total + weight * (cumulative_weights_[arm] / within);
        }
        total += weight;
    }
}

SpaceMoves::Step SpaceMoves::draw(std::size_t effort, Random& random) {
    const double drawn = random.uniform() * cumulative_weights_.back();
    const auto arm = static_cast<Index>(
        std::upper_bound(cumulative_weights_.begin(), cumulative_weights_.end() - 1, drawn) -
        cumulative_weights_.begin());
    const Index variable = owners_[arm];
    return {arm, neighbourhoods_[variable]->draw(arm - first_arms_[variable], effort, random)};
}

void SpaceMoves::apply(const Step& step, Span<double> row) const {
    const Index variable = owners_[step.arm];
    neighbourhoods_[variable]->apply(step.move, space_->part(row, variable));
}

void SpaceMoves::learn(const Step& step, double rise) {
    neighbourhoods_[owners_[step.arm]]->learn(step.move, rise);
}

void SpaceMoves::take(const Step& step) { neighbourhoods_[owners_[step.arm]]->take(step.move); }

void SpaceMoves::reward(Index arm, double gain) noexcept {
    gain = gain < greatest_gain ? gain : greatest_gain;
    usual_gain_ += usual_gain_rate * (gain - usual_gain_);
    const double expected = expected_[arm] + usual_gain_;
    gains_[arm] = (gains_[arm] * expected_[arm] + gain) / expected;
    expected_[arm] = std::min(expected, remembered_gains);
}

void SpaceMoves::cross(Span<double> child, Span<const double> other, Random& random,
                       bool any_kind) {
    space_->find_active(child, true, in_child_);
    space_->find_active(other, true, in_other_);
    for (std::size_t variable = 0; variable < space_->size(); ++variable) {
        const spaces::ValueRef mine = space_->part(child, variable);
        const spaces::Value theirs = space_->part(other, variable);
        if (in_child_[variable] == in_other_[variable]) {
            const spaces::Neighbourhood& moves = *neighbourhoods_[variable];
            moves.cross(any_kind ? random.below(moves.kinds()) : best_kind(variable), mine, theirs,
                        random);
        } else if (in_other_[variable]) {
            std::copy(theirs.begin(), theirs.end(), mine.begin());
        }
    }
}

double SpaceMoves::distance(Span<const double> first, Span<const double> second) const {
    if (fixed_distance_) return space_->distance(first, second);
    return space_->distance(first, second, [&](std::size_t variable, auto one, auto other) {
        return neighbourhoods_[variable]->distance(best_kind(variable), one, other);
    });
}

Spacing& SpaceMoves::spacing(MatrixView rows, double threshold, Span<const Index> order) {
    spacing_.reset(order.empty() ? rows.rows() : order.size(), threshold,
                   [this, rows, order](Index one, Index other) {
                       return order.empty()
                                  ? distance(rows.row(one), rows.row(other))
                                  : distance(rows.row(order[one]), rows.row(order[other]));
                   });
    return spacing_;
}

void SpaceMoves::serialize(StateArchive& archive) {
    archive.reals(gains_, 0.0, 1e6);
    archive.reals(expected_, assumed_gains, remembered_gains);
    archive.real(usual_gain_, 0.0, 2 * greatest_gain);
    for (const auto& neighbourhood : neighbourhoods_) neighbourhood->serialize(archive);
}

void SpaceMoves::serialize(StateArchive& archive, std::vector<Step>& steps) const {
    std::size_t count = steps.size();
    archive.count(count, 0, max_population);
    steps.resize(count);
    for (Step& step : steps) {
        spaces::Move& move = step.move;
        for (Index* const field :
             {&step.arm, &move.kind, &move.first, &move.second, &move.third, &move.memory}) {
            std::size_t number = *field;
            archive.count(number, 0, std::numeric_limits<Index>::max());
            *field = static_cast<Index>(number);
        }
        archive.real(move.amount, -max_bound, max_bound);
        archive.require(step.arm < owners_.size() &&
                        neighbourhoods_[owners_[step.arm]]->allows(move));
    }
}

}  // namespace evodiv::automatic
