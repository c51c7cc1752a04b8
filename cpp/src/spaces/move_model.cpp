#include "move_model.hpp"

#include <cstring>

namespace evodiv::spaces {
namespace {

/// Enough for every pair of 500 items, in 2 MB.
constexpr std::size_t most_weights = std::size_t{1} << 18;
/// The errors of about the latest hundred moves set the scale of the uncertainties.
constexpr float surprise_rate = 0.01F;
/// How much of a similar feature's weight and certainty is inherited.
constexpr float inherited_share = 0.8F;
/// It is high because a filter without covariances underrates its own uncertainty.
constexpr float hoped_deviations = 2.5F;
/// The longest rest lasts this many picks for each move of the neighbourhood, so that a walk that
/// stands still tries all moves before it repeats the bad ones.
constexpr double resting_share = 3.0;
constexpr double longest_rest = 32768;
/// Rests as shares of the longest. A gain that was not taken is soon offered again.
constexpr double rest_of_gain = 0.01;
constexpr double rest_of_tie = 0.3;
constexpr double rest_of_usual_rise = 0.5;
constexpr double least_rest = 0.2;
/// With this many slots for each resting move, few other moves rest along with one.
constexpr std::size_t slots_per_resting_move = 4;

/// Saves or restores two floats as one word.
void serialize_pair(StateArchive& archive, float& first, float& second) {
    std::uint32_t high = 0;
    std::uint32_t low = 0;
    std::memcpy(&high, &first, sizeof high);
    std::memcpy(&low, &second, sizeof low);
    std::uint64_t word = std::uint64_t{high} << 32 | low;
    archive.word(word);
    high = static_cast<std::uint32_t>(word >> 32);
    low = static_cast<std::uint32_t>(word);
    std::memcpy(&first, &high, sizeof high);
    std::memcpy(&second, &low, sizeof low);
}

}  // namespace

MoveModel::MoveModel(std::size_t features) : features_(std::min(features, most_weights)) {}

void MoveModel::wake() {
    if (mask_ != 0) return;
    std::size_t size = 2;
    while (size < features_) size *= 2;
    weights_.resize(size, weights_[0]);
    mask_ = size - 1;
}

void MoveModel::inherit(std::size_t heir, std::size_t from) noexcept {
    const Forecast& known = weights_[from & mask_];
    const float variance = 1.0F - inherited_share * (1.0F - known.variance);
    Forecast& weight = weights_[heir & mask_];
    if (variance < weight.variance) weight = {inherited_share * known.mean, variance};
}

void MoveModel::note_error(float square) noexcept {
    surprise_ += surprise_rate * (square - surprise_);
    optimism_ = hoped_deviations * std::sqrt(surprise_);
}

void MoveModel::serialize(StateArchive& archive) {
    bool awake = mask_ != 0;
    archive.flag(awake);
    if (!awake) return;
    wake();
    serialize_pair(archive, surprise_, optimism_);
    for (Forecast& weight : weights_) serialize_pair(archive, weight.mean, weight.variance);
}

MovePicker::MovePicker(double moves)
    : longest_rest_(static_cast<Index>(std::clamp(resting_share * moves, 1.0, longest_rest))) {
    std::size_t size = 1;
    for (; size < slots_per_resting_move * longest_rest_; size *= 2) --shift_;
    wakes_at_.resize(size);
}

void MovePicker::learn(const Move& move, double rise) noexcept {
    usual_rise_ += surprise_rate * (std::abs(rise) - usual_rise_);
    double share = rise < 0.0 ? rest_of_gain : rest_of_tie;
    if (rise > 0.0) share = std::clamp(rest_of_usual_rise * rise / usual_rise_, least_rest, 1.0);
    wakes_at_[move.memory & (wakes_at_.size() - 1)] =
        clock_ + static_cast<Index>(share * longest_rest_);
}

void MovePicker::serialize(StateArchive& archive) {
    constexpr std::size_t any_time = std::numeric_limits<Index>::max();
    std::size_t clock = clock_;
    archive.count(clock, 0, any_time);
    clock_ = static_cast<Index>(clock);
    archive.real(usual_rise_, 0.0, max_bound);
    const std::size_t size = wakes_at_.size();
    archive.indices(wakes_at_, size, any_time + 1);
    archive.require(wakes_at_.size() == size);
}

}  // namespace evodiv::spaces
