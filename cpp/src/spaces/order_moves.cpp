// The moves on an order. Each kind is judged by a model of the features that it changes least:
// links for reversals and block moves, places for swaps, and precedences for insertions.

#include "order_moves.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "candidate_lists.hpp"
#include "move_model.hpp"

namespace evodiv::spaces {
namespace {

/// A move works on the places from `first` up to, but without, `third`. It reverses them, swaps
/// the two ends, or exchanges the parts before and from `second`. In that exchange an `amount` of
/// 1 also reverses the first part, and one of 2 the second.
enum OrderMove : Index { reversal, block, directed_block, swap, insertion, order_move_kinds };

/// Or-opt's limit (Or, 1976); other blocks have any length.
constexpr Index longest_short_block = 3;
/// Moves whose spans have the same number of binary digits share a constant.
constexpr std::size_t span_classes = 18;
/// Up to this effort, a move is meant to be all but random.
constexpr std::size_t blind_effort = 2;
constexpr double depth_of_assignments = 100;
constexpr double depth_of_precedences = 10;
/// Half of the sweeps of insertions reach up to twice so far. The longest move of a sweep is the
/// least certain, and would mostly win by its hope alone.
constexpr double shortest_sweep = 12;

class OrderMoves final : public Neighbourhood {
public:
    explicit OrderMoves(const Permutation& permutation)
        : Neighbourhood(permutation),
          size_(static_cast<Index>(permutation.width())),
          stride_(size_ + 1),
          padded_(size_ + 2, size_),
          places_(size_ + 1),
          candidates_(size_),
          models_{MoveModel(features()), MoveModel(features()), MoveModel(features()),
                  MoveModel(features())},
          picker_(OrderMoves::size()) {
        for (Index kind = 0; kind < order_move_kinds; ++kind) {
            const Matters matters = permutation.matters();
            if (matters == Matters::unknown || matters == suits(kind)) kinds_.push_back(kind);
        }
    }

    [[nodiscard]] std::size_t kinds() const override { return kinds_.size(); }
    [[nodiscard]] double size() const override { return 0.5 * size_ * (size_ - 1.0); }
    void restart() override { picker_.forget(); }
    void tolerate(double rise) override { picker_.tolerate(rise); }
    void stand_at(Value value) override {
        for (Index place = 0; place < size_; ++place) {
            const auto item = static_cast<Index>(static_cast<int>(value[place]));
            padded_[place + 1] = item;
            places_[item] = place;
        }
    }

    [[nodiscard]] Move draw(Index kind, std::size_t effort, Random& random) override {
        if (size_ < 2) return {swap, 0, 0, 1};
        switch (kinds_[kind]) {
            case reversal:
                return screen<reversal>(effort, random);
            case block:
                return screen<block>(effort, random);
            case directed_block:
                return screen<directed_block>(effort, random);
            case swap:
                return screen<swap>(effort_for_swaps(effort), random);
            default:
                return screen_insertions(effort, random);
        }
    }

    void apply(const Move& move, ValueRef value) const override {
        double* const first = value.begin() + move.first;
        double* const end = value.begin() + move.third;
        if (move.kind == reversal) {
            std::reverse(first, end);
        } else if (move.kind == swap) {
            std::iter_swap(first, end - 1);
        } else {
            // Items fit an int, which converts to a double faster than an unsigned number does.
            const auto copy = [&](Index from, Index to, double* target) {
                return std::transform(padded_.data() + from + 1, padded_.data() + to + 1, target,
                                      [](Index item) { return static_cast<int>(item); });
            };
            double* const middle = copy(move.second, move.third, first);
            copy(move.first, move.second, middle);
            if (move.amount == 1.0) std::reverse(middle, end);
            if (move.amount == 2.0) std::reverse(first, middle);
        }
    }

    void learn(const Move& move, double rise) override {
        model(move.kind).learn([&](const auto& visit) { terms(move.kind, move, visit); }, rise);
        picker_.learn(move, rise);
    }
    void take(const Move& move) override {
        if (suits(move.kind) != Matters::adjacency) return;
        links(move, [&](Index from, Index to, float) { candidates_.note(from, to); });
    }

    [[nodiscard]] double distance(Index kind, Value first, Value second) const override {
        return order_distance(suits(kinds_[kind]), first, second);
    }

    void cross(Index kind, ValueRef child, Value other, Random& random) const override {
        const Index best = kinds_[kind];
        if (suits(best) != Matters::adjacency) {
            cross_orders(suits(best), child, other, random);
            return;
        }
        const auto learnt_cost = [&](Index from, Index to) {
            MoveModel::Forecast forecast;
            models_[model_of(best)].add(forecast, link(best, from, to), 1.0F);
            return forecast.mean;
        };
        cross_by_links(child, other, best == directed_block, learnt_cost, random);
    }

    [[nodiscard]] bool allows(const Move& move) const override {
        return move.kind < order_move_kinds && move.first < move.third &&
               move.first <= move.second && move.second < move.third && move.third <= size_;
    }
    void serialize(StateArchive& archive) override {
        for (MoveModel& each : models_) each.serialize(archive);
        picker_.serialize(archive);
        candidates_.serialize(archive);
    }

    /// Crossover hands on links well. For places and precedences it cannot make up for slow
    /// cooling.
    [[nodiscard]] double depth(Index kind) const override {
        if (kinds_[kind] == swap) return depth_of_assignments;
        return kinds_[kind] == insertion ? depth_of_precedences : 1.0;
    }

private:
    static Matters suits(Index kind) noexcept {
        if (kind == swap) return Matters::position;
        return kind == insertion ? Matters::precedence : Matters::adjacency;
    }
    static std::size_t model_of(Index kind) noexcept { return kind == reversal ? 0 : kind - 1; }
    MoveModel& model(Index kind) noexcept { return models_[model_of(kind)]; }

    [[nodiscard]] std::size_t features() const noexcept { return stride_ * stride_ + span_classes; }
    /// The item at a place. Before the first place and after the last stands an extra item, as
    /// the depot of a route does.
    [[nodiscard]] Index at(Index place) const noexcept { return padded_[place + 1]; }
    [[nodiscard]] Index before(Index place) const noexcept { return padded_[place]; }
    [[nodiscard]] std::size_t pair(Index first, Index second) const noexcept {
        return first * stride_ + second;
    }
    [[nodiscard]] std::size_t link(Index kind, Index from, Index to) const noexcept {
        return kind == directed_block ? pair(from, to)
                                      : pair(std::min(from, to), std::max(from, to));
    }
    [[nodiscard]] std::size_t span_class(Index span) const noexcept {
        std::size_t digits = 0;
        for (; span > 1; span /= 2) ++digits;
        return stride_ * stride_ + digits;
    }

    /// The feature that `early`, which came first, now comes after `late`.
    template <class Visit>
    void overtake(Index early, Index late, const Visit& visit) const {
        visit(link(insertion, early, late), early < late ? 1.0F : -1.0F);
    }

    template <class Visit>
    void terms(Index kind, const Move& move, const Visit& visit) const {
        const Index head = at(move.first);
        const Index tail = before(move.third);
        if (kind == swap) {
            visit(pair(move.first, tail), 1.0F);
            visit(pair(move.third - 1, head), 1.0F);
            visit(pair(move.first, head), -1.0F);
            visit(pair(move.third - 1, tail), -1.0F);
            return;
        }
        if (kind == insertion) {
            for (Index early = move.first; early < move.second; ++early) {
                for (Index late = move.second; late < move.third; ++late) {
                    overtake(at(early), at(late), visit);
                }
            }
            visit(span_class(move.third - move.first - 1), 1.0F);
            return;
        }
        links(move, [&](Index from, Index to, float sign) { visit(link(kind, from, to), sign); });
    }

    /// Visits the links that a reversal or a block move breaks, and then those that it makes.
    template <class Visit>
    void links(const Move& move, const Visit& visit) const {
        const Index left = before(move.first);
        const Index right = at(move.third);
        Index head = at(move.first);
        Index tail = before(move.third);
        visit(left, head, -1.0F);
        visit(tail, right, -1.0F);
        if (move.kind == reversal) {
            visit(left, tail, 1.0F);
            visit(head, right, 1.0F);
            return;
        }
        Index last_of_first = before(move.second);
        Index first_of_second = at(move.second);
        visit(last_of_first, first_of_second, -1.0F);
        if (move.amount == 1.0) std::swap(head, last_of_first);
        if (move.amount == 2.0) std::swap(first_of_second, tail);
        visit(left, first_of_second, 1.0F);
        visit(tail, head, 1.0F);
        visit(last_of_first, right, 1.0F);
    }

    /// Equal for a move and its undoing, wherever in the order their items stand.
    [[nodiscard]] std::uint64_t key(const Move& move) const noexcept {
        const Index head = at(move.first);
        const Index tail = before(move.third);
        if (move.kind == reversal || move.kind == swap)
            return 2 * link(swap, head, tail) + (move.kind == swap ? 1 : 0);
        const std::uint64_t one = pair(head, before(move.second)) + 1;
        const std::uint64_t other = pair(at(move.second), tail) + 1;
        return std::min(one, other) * 0xD1B54A32D192ED03U + std::max(one, other);
    }

    /// The places of the item `from` moved to `to`, with the `length` - 1 items behind it.
    static Move shift(Index kind, Index from, Index to, Index length) noexcept {
        // Arithmetic in place of a branch, which the processor could not predict.
        const Index second = from + length * static_cast<Index>(from < to);
        return {kind, std::min(from, to), second, std::max(from, to) + length};
    }

    [[nodiscard]] Move any_move(Index kind, Random& random) const noexcept {
        // One word of the generator gives three numbers, since this is the innermost loop.
        const std::uint64_t bits = random.bits();
        const auto pick = [bits](int part, Index count) {
            return static_cast<Index>((((bits >> (21 * part)) & 0x1FFFFF) * count) >> 21);
        };
        Index length = 1;
        if (kind == block) length += pick(2, std::min(longest_short_block, size_ - 1));
        if (kind == directed_block)
            length +=
                pick(2, (bits >> 63) != 0 ? size_ / 2 : std::min(longest_short_block, size_ - 1));
        const Index from = pick(0, size_ - length + 1);
        Index to = pick(1, size_ - length);
        to += to >= from ? 1 : 0;
        if (kind != reversal && kind != swap) return shift(kind, from, to, length);
        return {kind, std::min(from, to), std::min(from, to), std::max(from, to) + 1};
    }

    /// A move that links an item to one of its candidates, or else any.
    [[nodiscard]] Move near_move(Index kind, Random& random) const noexcept {
        const std::uint64_t bits = random.bits();
        const auto from = static_cast<Index>(((bits >> 32) * size_) >> 32);
        const Index partner = candidates_.draw(at(from), random);
        if (partner == size_) return any_move(kind, random);
        const auto behind = static_cast<Index>(bits & 1);
        const Index gap = places_[partner] + behind;
        if (kind == reversal) {
            const Index first = std::min(from + behind, gap);
            const Index end = std::max(from + behind, gap);
            return end - first < 2 ? any_move(kind, random) : Move{kind, first, first, end};
        }
        // The block has the item at one end, and is turned if that is the wrong one.
        const bool is_turned = kind == block && (bits & 2) != 0;
        const bool leads = (behind != 0) != is_turned;
        const Index length =
            1 + static_cast<Index>((((bits >> 8) & 0xFF) * longest_short_block) >> 8);
        Index first = leads ? from : from + 1 - length;
        Index end = first + length;
        if (kind == directed_block && (bits & 2) != 0) {
            // The other end is where a candidate closes the gap that the block leaves.
            const Index closer = candidates_.draw(leads ? before(from) : at(from + 1), random);
            if (closer != size_) (leads ? end : first) = places_[closer] + (leads ? 0 : 1);
        }
        if (first >= end || end > size_ || (gap >= first && gap <= end))
            return any_move(kind, random);
        if (gap > end) return {kind, first, end, gap, is_turned ? 1.0 : 0.0};
        return {kind, gap, first, end, is_turned ? 2.0 : 0.0};
    }

    /// A swap is judged in a quarter of the time of the others, which counts where effort is
    /// scarce.
    [[nodiscard]] std::size_t effort_for_swaps(std::size_t effort) const noexcept {
        const std::size_t ample = std::min<std::size_t>(std::size_t{size_} * size_ / 16, 100);
        return effort <= blind_effort ? effort : std::max(effort, std::min(4 * effort, ample));
    }

    template <Index Kind>
    Move screen(std::size_t effort, Random& random) {
        const MoveModel& judge = model(Kind);
        picker_.open(any_move(Kind, random));
        for (std::size_t left = effort; left > 0 && picker_.wants_more(); --left) {
            const Move move = Kind == swap ? any_move(Kind, random) : near_move(Kind, random);
            const auto forecast =
                judge.predict([&](const auto& visit) { terms(Kind, move, visit); });
            picker_.offer(move, judge.hope(forecast), [&] { return key(move); });
        }
        return picker_.close();
    }

    /// The places of one item are judged in one sweep, since each adds one precedence to the last.
    /// The sweep is mostly short. A blind move must not be, so it has none.
    Move screen_insertions(std::size_t effort, Random& random) {
        const MoveModel& judge = model(insertion);
        picker_.open(any_move(insertion, random));
        for (std::size_t judged = 0; judged < effort && effort > blind_effort; judged += size_) {
            const Index from = random.below(size_);
            const auto reach = static_cast<Index>(std::min(
                std::min(static_cast<double>(effort), shortest_sweep) / (1 - random.uniform()),
                1.0 * size_));
            for (const bool forwards : {true, false}) {
                MoveModel::Forecast passed;
                const auto add = [&](std::size_t feature, float sign) {
                    judge.add(passed, feature, sign);
                };
                for (Index span = 1; span <= std::min(forwards ? size_ - 1 - from : from, reach);
                     ++span) {
                    const Index to = forwards ? from + span : from - span;
                    overtake(at(std::min(from, to)), at(std::max(from, to)), add);
                    MoveModel::Forecast whole = passed;
                    judge.add(whole, span_class(span), 1.0F);
                    const Move move = shift(insertion, from, to, 1);
                    picker_.offer(move, judge.hope(whole), [&] { return key(move); });
                }
            }
        }
        return picker_.close();
    }

    Index size_;
    std::size_t stride_;
    std::vector<Index> padded_;
    std::vector<Index> places_;
    CandidateLists candidates_;
    std::vector<Index> kinds_;
    /// Of undirected links, directed links, places and precedences.
    std::array<MoveModel, 4> models_;
    MovePicker picker_;
};

}  // namespace

std::unique_ptr<Neighbourhood> order_moves(const Permutation& permutation) {
    return std::make_unique<OrderMoves>(permutation);
}

}  // namespace evodiv::spaces
