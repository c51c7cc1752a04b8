// The moves on a partition. They are judged by a model of the links on a route, or of the pairs of
// items that share a group.

#include "partition_moves.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <vector>

#include "candidate_lists.hpp"
#include "move_model.hpp"

namespace evodiv::spaces {
namespace {

/// The value is seen as one tour that passes the depot before and after each group. A move works on
/// two segments of it: `third` places from `first`, and `amount` places from `second`. It exchanges
/// them, though one may be empty, or it reverses the first.
class PartitionMoves final : public Neighbourhood {
public:
    explicit PartitionMoves(const Partition& partition)
        : Neighbourhood(partition),
          settings_(partition.settings()),
          depot_(static_cast<Index>(settings_.items)),
          tour_(partition.width() + 2, depot_),
          owners_(tour_.size()),
          starts_(settings_.groups + 1),
          places_(depot_ + 1),
          candidates_(depot_),
          model_((settings_.items + 1) * (settings_.items + 1)),
          picker_(PartitionMoves::size()) {}

    [[nodiscard]] std::size_t kinds() const override { return settings_.ordered ? 4 : 2; }
    [[nodiscard]] double size() const override {
        return 0.5 * depot_ * static_cast<double>(tour_.size() - 3);
    }
    void restart() override { picker_.forget(); }
    void tolerate(double rise) override { picker_.tolerate(rise); }

    void stand_at(Value value) override {
        value_.assign(value.begin(), value.end());
        Index group = 0;
        starts_[0] = 1;
        for (Index place = 1; place < tour_.size(); ++place) {
            const bool is_item = place <= value.size() && value[place - 1] >= 0.0;
            tour_[place] = is_item ? static_cast<Index>(value[place - 1]) : depot_;
            places_[tour_[place]] = place;
            owners_[place] = group;
            if (!is_item) starts_[++group] = place + 1;
        }
    }

    [[nodiscard]] Move draw(Index kind, std::size_t effort, Random& random) override {
        picker_.open(any_move(kind, random));
        // A pair of groups has many features, so fewer moves are judged.
        const std::size_t judged =
            settings_.ordered ? effort : effort * 4 / (4 + settings_.items / settings_.groups);
        for (std::size_t left = judged; left > 0 && picker_.wants_more(); --left) {
            const std::optional<Move> move = try_move(kind, random);
            if (!move) continue;
            picker_.offer(*move, model_.hope(model_.predict(Terms{this, *move})),
                          [&] { return key(*move); });
        }
        return picker_.close();
    }

    void apply(const Move& move, ValueRef value) const override {
        const Index one = owners_[move.first];
        const Index other = owners_[move.second];
        const auto append = [&](Index from, Index to) {
            changed_.insert(changed_.end(), value_.begin() + from - 1, value_.begin() + to - 1);
        };
        const Index end = move.first + move.third;
        changed_.clear();
        append(starts_[one], move.first);
        append(move.second, move.second + second_length(move));
        std::size_t border = 0;
        if (one == other) {
            append(end, move.second);
        } else {
            append(end, end_of(one));
            border = changed_.size();
            append(starts_[other], move.second);
        }
        append(move.first, end);
        if (move.kind == reverse) std::reverse(changed_.end() - move.third, changed_.end());
        append(move.second + second_length(move), end_of(other));
        const ValueRef front(changed_.data(), border);
        const ValueRef back(front.end(), changed_.size() - border);
        if (!settings_.ordered) {
            sort_but_one(front);
            sort_but_one(back);
        }
        groups_.clear();
        for (Index group = 0; group < settings_.groups; ++group)
            groups_.emplace_back(value_.data() + starts_[group] - 1, size_of(group));
        groups_[one] = front;
        groups_[other] = back;
        sort_groups(groups_, value);
    }

    void learn(const Move& move, double rise) override {
        model_.learn(Terms{this, move}, rise);
        picker_.learn(move, rise);
    }
    void take(const Move& move) override {
        if (settings_.ordered)
            links(move, [&](Index from, Index to, float) { candidates_.note(from, to); });
    }

    [[nodiscard]] bool allows(const Move& move) const override {
        const auto places = static_cast<double>(tour_.size());
        return move.first > 0 && move.amount >= 0.0 && move.second + move.amount < places &&
               move.third <= move.second && move.first <= move.second - move.third;
    }
    void serialize(StateArchive& archive) override {
        model_.serialize(archive);
        picker_.serialize(archive);
        candidates_.serialize(archive);
    }

private:
    /// On routes these are Or-opt, the CROSS exchange, 2-opt and 2-opt*.
    enum Kind : Index { relocate, exchange, reverse, exchange_ends };
    static constexpr Index longest_segment = 3;
    static constexpr int most_tries = 64;

    struct Terms {
        template <class Visit>
        void operator()(const Visit& visit) const {
            const auto pair = [&](Index one, Index other, float sign) {
                visit(
                    std::size_t{std::min(one, other)} * (moves->depot_ + 1) + std::max(one, other),
                    sign);
            };
            moves->settings_.ordered ? moves->links(move, pair) : moves->pairs(move, pair);
        }
        const PartitionMoves* moves;
        const Move& move;
    };

    static Index second_length(const Move& move) noexcept {
        return static_cast<Index>(move.amount);
    }
    /// The place of the depot behind a group.
    [[nodiscard]] Index end_of(Index group) const noexcept { return starts_[group + 1] - 1; }
    [[nodiscard]] Index size_of(Index group) const noexcept {
        return end_of(group) - starts_[group];
    }

    /// Sorts items of which only one is out of place.
    static void sort_but_one(ValueRef items) {
        double* const fall = std::is_sorted_until(items.begin(), items.end());
        if (fall == items.end()) return;
        if (fall - items.begin() > 1 && *fall < fall[-2]) {
            std::rotate(std::upper_bound(items.begin(), fall, *fall), fall, fall + 1);
        } else {
            std::rotate(fall - 1, fall, std::upper_bound(fall, items.end(), fall[-1]));
        }
    }

    /// Visits the links that a move makes and breaks.
    template <class Visit>
    void links(const Move& move, const Visit& visit) const {
        const auto join = [&](Index first, Index length, Index from, Index to, float sign) {
            visit(tour_[first - 1], from == depot_ ? tour_[first + length] : from, sign);
            if (from != depot_) visit(to, tour_[first + length], sign);
        };
        // An empty segment has the depot for its ends.
        const auto ends = [&](Index first, Index length) {
            return length == 0 ? std::array{depot_, depot_}
                               : std::array{tour_[first], tour_[first + length - 1]};
        };
        const auto [head, tail] = ends(move.first, move.third);
        join(move.first, move.third, head, tail, -1.0F);
        if (move.kind == reverse) return join(move.first, move.third, tail, head, 1.0F);
        const auto [other_head, other_tail] = ends(move.second, second_length(move));
        join(move.first, move.third, other_head, other_tail, 1.0F);
        join(move.second, second_length(move), other_head, other_tail, -1.0F);
        join(move.second, second_length(move), head, tail, 1.0F);
    }

    /// Visits the pairs that a move brings into one group, and those that it parts.
    template <class Visit>
    void pairs(const Move& move, const Visit& visit) const {
        const auto within = [&](Index first, Index leaving, Index second, Index coming) {
            const Index group = owners_[first];
            for (Index place = starts_[group]; place < end_of(group); ++place) {
                if (leaving != 0 && place == first) continue;
                if (leaving != 0) visit(tour_[first], tour_[place], -1.0F);
                if (coming != 0) visit(tour_[second], tour_[place], 1.0F);
            }
        };
        within(move.first, move.third, move.second, second_length(move));
        within(move.second, second_length(move), move.first, move.third);
    }

    [[nodiscard]] std::uint64_t key(const Move& move) const noexcept {
        const std::uint64_t one = tour_[move.first] * 8ULL + move.third % 8;
        const std::uint64_t other = tour_[move.second] * 8ULL + second_length(move) % 8;
        return (std::min(one, other) * 0xD1B54A32D192ED03U + std::max(one, other)) * 4 + move.kind;
    }

    /// The exchange of two segments, unless it changes nothing or breaks a limit.
    [[nodiscard]] std::optional<Move> exchanged(Index kind, Index first, Index length, Index second,
                                                Index other_length) const noexcept {
        if (second < first) {
            std::swap(first, second);
            std::swap(length, other_length);
        }
        const Index one = owners_[first];
        const Index other = owners_[second];
        if (first + length > end_of(one) || second + other_length > end_of(other)) return {};
        const auto fits = [&](std::size_t size) {
            return size >= settings_.fewest && size <= settings_.most;
        };
        const bool is_allowed =
            one == other ? settings_.ordered && first + length < second
                         : fits(size_of(one) - length + other_length) &&
                               fits(size_of(other) - other_length + length) &&
                               (length != size_of(one) || other_length != size_of(other));
        if (!is_allowed || length + other_length == 0) return {};
        return Move{kind, first, second, length, static_cast<double>(other_length)};
    }

    /// A move that brings the item at `from` beside the one at `to`, which may be a depot.
    [[nodiscard]] std::optional<Move> try_move(Index kind, Random& random) const noexcept {
        const Index item = random.below(depot_);
        const Index from = places_[item];
        if (!settings_.ordered) {
            if (kind == exchange) return exchanged(kind, from, 1, places_[random.below(depot_)], 1);
            return exchanged(kind, from, 1, starts_[random.below(settings_.groups)], 0);
        }
        const Index partner = candidates_.draw(item, random);
        const Index to = partner != depot_ ? places_[partner] : random.below(tour_.size());
        const bool behind = to == 0 || (to + 1 != tour_.size() && random.coin());
        const Index gap = behind ? to + 1 : to;
        const Index cut = behind ? from : from + 1;
        if (kind == exchange_ends) {
            if (owners_[cut] == owners_[gap]) return {};
            return exchanged(kind, cut, end_of(owners_[cut]) - cut, gap,
                             end_of(owners_[gap]) - gap);
        }
        if (kind == reverse) {
            const auto [first, end] = std::minmax({behind ? from + 1 : from, gap});
            if (owners_[first] != owners_[end] || end - first < 2) return {};
            return Move{kind, first, end, end - first};
        }
        const auto any_length = [&] {
            return random.coin() ? 1 : 1 + random.below(longest_segment);
        };
        const Index length = any_length();
        const Index replaced = kind == exchange ? any_length() : 0;
        if (behind) return exchanged(kind, from, length, gap, replaced);
        if (length >= cut || replaced >= gap) return {};
        return exchanged(kind, cut - length, length, gap - replaced, replaced);
    }

    /// Where the limits leave no move of this kind, it is of another, and at last one of no effect.
    [[nodiscard]] Move any_move(Index kind, Random& random) const noexcept {
        for (int tries = 0; tries < most_tries; ++tries) {
            const Index tried = tries < most_tries / 8 ? kind : random.below(kinds());
            if (const std::optional<Move> move = try_move(tried, random)) return *move;
        }
        return {reverse, 1, 1};
    }

    PartitionSettings settings_;
    Index depot_;
    std::vector<double> value_;
    std::vector<Index> tour_;
    /// The group at each place, where a depot counts to the one before it.
    std::vector<Index> owners_;
    std::vector<Index> starts_;
    std::vector<Index> places_;
    CandidateLists candidates_;
    MoveModel model_;
    MovePicker picker_;
    /// Working memory of `apply`.
    mutable std::vector<double> changed_;
    mutable std::vector<Value> groups_;
};

}  // namespace

std::unique_ptr<Neighbourhood> partition_moves(const Partition& partition) {
    return std::make_unique<PartitionMoves>(partition);
}

}  // namespace evodiv::spaces
