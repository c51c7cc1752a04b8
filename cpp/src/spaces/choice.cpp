#include "evodiv/spaces/choice.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "evodiv/core/messages.hpp"
#include "move_model.hpp"

namespace evodiv::spaces {
namespace {

/// Gives one entry another option; in an array, two entries may also exchange theirs, which keeps
/// how often each option is used. A feature is an entry with an option.
class ChoiceMoves final : public Neighbourhood {
public:
    explicit ChoiceMoves(const Choice& choice)
        : Neighbourhood(choice),
          options_(choice.options()),
          chosen_(choice.width()),
          model_(options_ * chosen_.size()),
          picker_(ChoiceMoves::size()) {}

    [[nodiscard]] std::size_t kinds() const override { return chosen_.size() > 2 ? 2 : 1; }
    [[nodiscard]] double size() const override {
        return static_cast<double>(chosen_.size() * (options_ - 1));
    }
    void restart() override { picker_.forget(); }
    void tolerate(double rise) override { picker_.tolerate(rise); }
    void stand_at(Value value) override {
        std::transform(value.begin(), value.end(), chosen_.begin(),
                       [](double option) { return static_cast<Index>(option); });
    }

    [[nodiscard]] Move draw(Index kind, std::size_t effort, Random& random) override {
        picker_.open(any_move(kind, random));
        for (std::size_t left = std::min(effort, chosen_.size() * options_ / 4);
             left > 0 && picker_.wants_more(); --left) {
            const Move move = any_move(kind, random);
            const auto key = [&] {
                return (move.first + 1) * 1'000'003ULL + move.second * 2ULL + kind;
            };
            picker_.offer(move, model_.hope(model_.predict(Terms{this, move})), key);
        }
        return picker_.close();
    }

    void apply(const Move& move, ValueRef value) const override {
        if (move.kind == exchange) value[move.third] = value[move.first];
        value[move.first] = move.second;
    }
    void learn(const Move& move, double rise) override {
        model_.learn(Terms{this, move}, rise);
        picker_.learn(move, rise);
    }

    [[nodiscard]] bool allows(const Move& move) const override {
        return move.first < chosen_.size() && move.third < chosen_.size();
    }
    void serialize(StateArchive& archive) override {
        model_.serialize(archive);
        picker_.serialize(archive);
    }

private:
    static constexpr Index exchange = 1;

    /// The entry `first` takes the option `second`, in an exchange from the entry `third`.
    struct Terms {
        template <class Visit>
        void operator()(const Visit& visit) const {
            const Index old = moves->chosen_[move.first];
            visit(move.first * moves->options_ + move.second, 1.0F);
            visit(move.first * moves->options_ + old, -1.0F);
            if (move.kind != exchange) return;
            visit(move.third * moves->options_ + old, 1.0F);
            visit(move.third * moves->options_ + move.second, -1.0F);
        }
        const ChoiceMoves* moves;
        const Move& move;
    };

    [[nodiscard]] Move any_move(Index kind, Random& random) const {
        const Index entry = random.below(chosen_.size());
        if (kind == exchange) {
            const Index other = random.below(chosen_.size());
            if (chosen_[other] != chosen_[entry]) return {exchange, entry, chosen_[other], other};
        }
        return {0, entry, options_ == 1 ? 0 : random.below_except(options_, chosen_[entry])};
    }

    std::size_t options_;
    std::vector<Index> chosen_;
    MoveModel model_;
    MovePicker picker_;
};

}  // namespace

Choice::Choice(std::size_t options, std::size_t size, std::string labels)
    : options_(options), size_(size), labels_(std::move(labels)) {
    require_count("the number of options", options, 1, max_options);
    require_count("size", size, 1, max_variables);
}

std::string Choice::describe() const {
    return "Choice(" + (labels_.empty() ? std::to_string(options_) : labels_) +
           (size_ == 1 ? "" : ", size=" + std::to_string(size_)) + ")";
}

void Choice::sample(ValueRef value, Random& random) const {
    for (double& option : value) option = random.below(options_);
}

void Choice::mutate(ValueRef value, Random& random) const {
    if (options_ == 1) return;
    double& option = value[random.below(size_)];
    option = random.below_except(options_, static_cast<Index>(option));
}

void Choice::cross(ValueRef child, Value other, Random& random) const {
    for (std::size_t entry = 0; entry < size_; ++entry) {
        if (random.coin()) child[entry] = other[entry];
    }
}

double Choice::distance(Value first, Value second) const {
    double different = 0.0;
    for (std::size_t entry = 0; entry < size_; ++entry) {
        different += first[entry] != second[entry] ? 1.0 : 0.0;
    }
    return different / static_cast<double>(size_);
}

double Choice::count() const {
    return std::pow(static_cast<double>(options_), static_cast<double>(size_));
}

std::string Choice::fault(Value value) const {
    for (const double option : value) {
        if (option != std::floor(option)) return format_number(option) + " is no option's number";
    }
    return {};
}

std::unique_ptr<Neighbourhood> Choice::neighbourhood() const {
    return std::make_unique<ChoiceMoves>(*this);
}

}  // namespace evodiv::spaces
