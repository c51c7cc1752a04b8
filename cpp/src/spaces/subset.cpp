#include "evodiv/spaces/subset.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>
#include <stdexcept>

#include "evodiv/core/messages.hpp"
#include "move_model.hpp"

namespace evodiv::spaces {
namespace {

/// Makes the first `count` of `items` a random choice among all of them.
void draw_to_front(std::vector<double>& items, std::size_t count, Random& random) {
    for (std::size_t place = 0; place < count; ++place) {
        std::swap(items[place], items[place + random.below(items.size() - place)]);
    }
}

void write_members(std::vector<double>& members, ValueRef value) {
    std::sort(members.begin(), members.end());
    std::fill(std::copy(members.begin(), members.end(), value.begin()), value.end(),
              Subset::no_member);
}

/// Exchanges, additions and removals. A move takes the item `first` in and puts `second` out;
/// either may be `none_`. The features are the items, and the pair of an exchange, which stands
/// for how well one item replaces the other.
class SubsetMoves final : public Neighbourhood {
public:
    explicit SubsetMoves(const Subset& subset)
        : Neighbourhood(subset),
          subset_(&subset),
          none_(static_cast<Index>(subset.items())),
          model_((subset.items() + 2) * (subset.items() + 2)),
          picker_(rest_share * SubsetMoves::size()) {}

    [[nodiscard]] std::size_t kinds() const override {
        return subset_->fewest() == subset_->most() ? 1 : 3;
    }
    [[nodiscard]] double size() const override {
        const double items = none_;
        // Problems with a free size mostly have good subsets far from half the items.
        const double typical = std::clamp(items / 8, static_cast<double>(subset_->fewest()),
                                          static_cast<double>(subset_->most()));
        return typical * (items - typical) + (kinds() > 1 ? items : 0.0);
    }
    void restart() override { picker_.forget(); }
    void tolerate(double rise) override { picker_.tolerate(rise); }

    void stand_at(Value value) override {
        inside_.clear();
        outside_.clear();
        const Value members = Subset::members(value);
        for (Index item = 0; item < none_; ++item) {
            const bool is_member =
                inside_.size() < members.size() && members[inside_.size()] == item;
            (is_member ? inside_ : outside_).push_back(item);
        }
    }

    [[nodiscard]] Move draw(Index kind, std::size_t effort, Random& random) override {
        const bool can_add = inside_.size() < subset_->most();
        const bool can_drop = inside_.size() > subset_->fewest();
        const bool can_exchange = !inside_.empty() && !outside_.empty();
        if (kind == addition && !can_add) kind = exchange;
        if (kind == removal && !can_drop) kind = exchange;
        if (kind == exchange && !can_exchange) {
            if (!can_add && !can_drop) return {kind, none_, none_};
            kind = can_add ? addition : removal;
        }
        const auto any_move = [&]() -> Move {
            return {kind, kind == removal ? none_ : outside_[random.below(outside_.size())],
                    kind == addition ? none_ : inside_[random.below(inside_.size())]};
        };
        const Move first = any_move();
        // The model would mostly take out the same few members, which matter least. So most choices
        // are among the successors of one random member.
        const bool holds = kind == exchange && effort > 2 && random.chance(held_share);
        picker_.open(first);
        for (std::size_t left = effort; left > 0 && picker_.wants_more(); --left) {
            Move move = any_move();
            if (holds) move.second = first.second;
            picker_.offer(move, model_.hope(model_.predict(Terms{this, move})),
                          [&] { return pair_of(move); });
        }
        return picker_.close();
    }

    void apply(const Move& move, ValueRef value) const override {
        double* end = value.begin() + inside_.size();
        if (move.second != none_) {
            double* const place = std::lower_bound(value.begin(), end, move.second);
            end = std::copy(place + 1, end, place);
            *end = Subset::no_member;
        }
        if (move.first != none_) {
            double* const place = std::lower_bound(value.begin(), end, move.first);
            std::copy_backward(place, end, end + 1);
            *place = move.first;
        }
    }

    void learn(const Move& move, double rise) override {
        model_.learn(Terms{this, move}, rise);
        picker_.learn(move, rise);
    }
    /// The items that could replace the one that goes are likely to suit its successor too.
    void take(const Move& move) override {
        if (move.kind != exchange) return;
        for (const Index item : outside_) {
            model_.inherit(pair_of({exchange, item, move.first}),
                           pair_of({exchange, item, move.second}));
        }
    }
    void serialize(StateArchive& archive) override {
        model_.serialize(archive);
        picker_.serialize(archive);
    }

private:
    static constexpr Index exchange = 0;
    static constexpr Index addition = 1;
    static constexpr Index removal = 2;
    static constexpr double held_share = 0.7;
    /// An exchange changes the worth of many others, so moves rest less than usual.
    static constexpr double rest_share = 0.3;

    struct Terms {
        template <class Visit>
        void operator()(const Visit& visit) const {
            visit(move.first, 1.0F);
            visit(move.second, -1.0F);
            visit(moves->pair_of(move), 1.0F);
            visit(moves->none_ + 1, 1.0F);
        }
        const SubsetMoves* moves;
        const Move& move;
    };

    [[nodiscard]] std::size_t pair_of(const Move& move) const noexcept {
        return (std::size_t{std::min(move.first, move.second)} + 1) * (none_ + 1) +
               std::max(move.first, move.second);
    }

    const Subset* subset_;
    Index none_;
    std::vector<Index> inside_;
    std::vector<Index> outside_;
    MoveModel model_;
    MovePicker picker_;
};

}  // namespace

Subset::Subset(std::size_t items, std::size_t fewest, std::size_t most)
    : items_(items), fewest_(fewest), most_(most) {
    require_count("the number of items", items, 1, max_variables);
    if (most > items) {
        throw std::invalid_argument("a subset of " + std::to_string(items) +
                                    " items cannot have size " + std::to_string(most));
    }
    require_count("the least size", fewest, 0, most);
}

Value Subset::members(Value value) noexcept {
    const double* const end =
        std::partition_point(value.begin(), value.end(), [](double item) { return item >= 0.0; });
    return value.subspan(0, static_cast<std::size_t>(end - value.begin()));
}

std::string Subset::describe() const {
    return "Subset(" + std::to_string(items_) + ", size=" + std::to_string(fewest_) +
           (fewest_ == most_ ? "" : " to " + std::to_string(most_)) + ")";
}

Range Subset::range() const {
    return {fewest_ == width() ? 0.0 : no_member, static_cast<double>(items_ - 1)};
}

void Subset::sample(ValueRef value, Random& random) const {
    std::vector<double> chosen(items_);
    std::iota(chosen.begin(), chosen.end(), 0.0);
    const std::size_t size = fewest_ + random.below(most_ - fewest_ + 1);
    draw_to_front(chosen, size, random);
    chosen.resize(size);
    write_members(chosen, value);
}

void Subset::mutate(ValueRef value, Random& random) const {
    SubsetMoves moves(*this);
    moves.stand_at(value);
    moves.apply(moves.draw(random.below(moves.kinds()), 0, random), value);
}

void Subset::cross(ValueRef child, Value other, Random& random) const {
    const Value first = members(child);
    const Value second = members(other);
    std::vector<double> chosen;
    std::vector<double> disputed;
    std::set_intersection(first.begin(), first.end(), second.begin(), second.end(),
                          std::back_inserter(chosen));
    std::set_symmetric_difference(first.begin(), first.end(), second.begin(), second.end(),
                                  std::back_inserter(disputed));
    const auto [smaller, larger] = std::minmax({first.size(), second.size()});
    const std::size_t wanted = smaller + random.below(larger - smaller + 1) - chosen.size();
    draw_to_front(disputed, wanted, random);
    std::copy_n(disputed.begin(), wanted, std::back_inserter(chosen));
    write_members(chosen, child);
}

double Subset::distance(Value first, Value second) const {
    first = members(first);
    second = members(second);
    std::size_t common = 0;
    const double* other = second.begin();
    for (const double item : first) {
        while (other != second.end() && *other < item) ++other;
        common += other != second.end() && *other == item ? 1 : 0;
    }
    const std::size_t larger = std::max(first.size(), second.size());
    return larger == 0 ? 0.0 : static_cast<double>(larger - common) / static_cast<double>(larger);
}

double Subset::count() const {
    double total = 0.0;
    for (std::size_t size = fewest_; size <= most_ && total < infinity; ++size) {
        double ways = 1.0;
        for (std::size_t taken = 0; taken < std::min(size, items_ - size); ++taken) {
            ways = ways * static_cast<double>(items_ - taken) / static_cast<double>(taken + 1);
        }
        total += ways;
    }
    return total;
}

std::string Subset::fault(Value value) const {
    std::size_t size = 0;
    for (std::size_t place = 0; place < value.size(); ++place) {
        const double item = value[place];
        if (item == no_member) continue;
        if (item < 0.0 || item != std::floor(item)) return format_number(item) + " is no item";
        if (place > 0 && item == value[place - 1]) {
            return "the item " + format_number(item) + " occurs twice";
        }
        if (size != place || (place > 0 && item < value[place - 1])) {
            return "the items must come first, in rising order";
        }
        ++size;
    }
    if (size >= fewest_ && size <= most_) return {};
    return std::to_string(size) + " items do not fit " + describe();
}

std::unique_ptr<Neighbourhood> Subset::neighbourhood() const {
    return std::make_unique<SubsetMoves>(*this);
}

}  // namespace evodiv::spaces
