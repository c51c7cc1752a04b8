#include "evodiv/operators/crossover.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "evodiv/core/bits.hpp"
#include "evodiv/kernels/sbx.hpp"

namespace evodiv {
namespace {

/// Collects the variables to be crossed, and writes their children's values back.
class SbxQueue {
public:
    SbxQueue(const Bounds& bounds, double eta, bool bounded, Random& random)
        : bounds_(bounds), eta_(eta), bounded_(bounded), random_(random) {}

    /// Queues the `chosen` variables of one word; `kept` are those whose results do not swap.
    void add(Span<double> first, Span<double> second, std::size_t word, Word chosen, Word kept) {
        if (count_ + word_bits > Batch::capacity) flush();
        const std::array<double*, 2> rows{first.data(), second.data()};
        const double* const lower = bounds_.lower().data();
        const double* const upper = bounds_.upper().data();
        std::size_t count = count_;
        for_each_bit(chosen, word, [&](Index variable) {
            const std::size_t stays = (kept >> (variable % word_bits)) & 1U;
            batch_.first[count] = first[variable];
            batch_.second[count] = second[variable];
            batch_.lower[count] = lower[variable];
            batch_.upper[count] = upper[variable];
            targets_[count++] = {rows[1 - stays] + variable, rows[stays] + variable};
        });
        count_ = count;
    }

    void flush() {
        if (!bounded_) {
            constexpr double far_off = 1e300;
            std::fill_n(batch_.lower, count_, -far_off);
            std::fill_n(batch_.upper, count_, far_off);
        }
        std::size_t padded = count_;
        for (; padded % Batch::lanes != 0; ++padded) {
            batch_.first[padded] = batch_.second[padded] = batch_.lower[padded] =
                batch_.upper[padded] = 0.0;
        }
        const auto unit = [](Word bits) {
            return (static_cast<float>(static_cast<int>(bits & 0x7fffffU)) + 0.5F) * 0x1p-23F;
        };
        for (std::size_t i = 0; i < padded; i += 2) {
            const Word bits = random_.bits();
            batch_.drawn[i] = unit(bits);
            batch_.drawn[i + 1] = unit(bits >> 32);
        }
        kernels::sbx()(batch_, padded, eta_);
        for (std::size_t i = 0; i < count_; ++i) {
            *targets_[i][0] = batch_.first[i];
            *targets_[i][1] = batch_.second[i];
        }
        count_ = 0;
    }

private:
    using Batch = kernels::SbxBatch;

    const Bounds& bounds_;
    double eta_;
    bool bounded_;
    Random& random_;
    std::size_t count_ = 0;
    Batch batch_;
    std::array<std::array<double*, 2>, Batch::capacity> targets_;
};

/// Arranges one word of a pair so that crossing it as usual gives jMetal's children. Returns the
/// `chosen` variables that are far enough apart to be crossed.
Word arrange_as_jmetal(Span<double> first, Span<double> second, std::size_t word, Word chosen) {
    constexpr double least_gap = 1e-14;
    for_each_bit(low_bits(first.size() - word * word_bits), word, [&](Index variable) {
        const Word bit = Word{1} << (variable % word_bits);
        if ((chosen & bit) != 0 && std::abs(first[variable] - second[variable]) <= least_gap) {
            chosen &= ~bit;
        } else if ((chosen & bit) == 0 || first[variable] > second[variable]) {
            std::swap(first[variable], second[variable]);
        }
    });
    return chosen;
}

}  // namespace

void Sbx::cross(MatrixRef pairs, const Bounds& bounds, double progress, Random& random) const {
    const double fading = std::max(0.5, 1.0 - progress);
    const bool per_variable = form == SbxForm::per_variable;
    const double usual_chance = per_variable ? probability : 0.5;
    const double cross_chance =
        dynamic_case == 2 ? std::max(usual_chance, 1.0 - progress) : usual_chance;
    const double keep_chance = dynamic_case == 3 || dynamic_case == 5 ? fading : 0.5;
    SbxQueue queue(bounds, dynamic_case >= 4 ? 2.0 + 20.0 * progress : eta, !per_variable, random);
    for (std::size_t row = 0; row + 1 < pairs.rows(); row += 2) {
        if (!per_variable && !random.chance(probability)) continue;
        const Span<double> first = pairs.row(row);
        const Span<double> second = pairs.row(row + 1);
        for (std::size_t word = 0; word < words_for(pairs.columns()); ++word) {
            const std::size_t count = std::min(word_bits, pairs.columns() - word * word_bits);
            Word chosen = random.mask(cross_chance, count);
            const Word kept = random.mask(keep_chance, count);
            if (form == SbxForm::jmetal) chosen = arrange_as_jmetal(first, second, word, chosen);
            if (per_variable) {
                for_each_bit(low_bits(count) & ~chosen & ~kept, word,
                             [&](Index variable) { std::swap(first[variable], second[variable]); });
            }
            queue.add(first, second, word, chosen, kept);
        }
    }
    queue.flush();
    for (std::size_t row = 0; per_variable && row < pairs.rows(); ++row) {
        for (std::size_t variable = 0; variable < pairs.columns(); ++variable) {
            pairs(row, variable) = bounds.clamp(variable, pairs(row, variable));
        }
    }
}

}  // namespace evodiv
