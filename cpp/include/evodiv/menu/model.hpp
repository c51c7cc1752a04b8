#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "evodiv/core/span.hpp"

/// Menu planning after Segura, Miranda, Segredo and Chacón (IEEE CEC 2019) and chapter 4 of
/// J. Chacón Castillo's thesis.
namespace evodiv::menu {

/// The dish of every slot, day after day. A slot is one option of one meal.
using Plan = std::vector<int>;

/// Marks a slot that no pin fixes.
inline constexpr int no_dish = -1;

enum class Objective : std::uint8_t {
    cost,        ///< The sum of the prices of all slots.
    repetition,  ///< How soon dishes and categories return; see repetition.hpp.
    changes,     ///< The number of slots that differ from a reference plan.
};

struct Dish {
    /// One serving's share of each daily limit, followed by that of each overall limit.
    std::vector<double> amounts;
    double price = 0.0;
    std::vector<int> categories;
    /// A favourite may return after three weeks at no loss, any other dish after four.
    bool favourite = false;
    /// Servings allowed in the whole plan; negative for any number.
    int max_servings = -1;
};

struct Meal {
    std::vector<int> dishes;
    /// Dishes offered side by side. Configuration k of a day takes option k modulo this number.
    int options = 1;
    /// From 1 to 4. Each step makes a repeat in this meal ten times worse.
    int priority = 1;
};

/// Inclusive bounds on one day's intake, or on the mean intake per day. Either may be infinite.
struct Limit {
    double low = 0.0;
    double high = 0.0;
    /// Misses are measured in this unit.
    double scale = 1.0;
};

/// Bounds on a weighted count of servings in each of some periods, such as the fish of each week.
struct Quota {
    /// The dishes that count, each with what one serving adds.
    std::vector<std::pair<int, double>> weights;
    /// For each day, its position in `periods`, or -1 if the quota ignores the day.
    std::vector<int> period_of_day;
    /// Bounds on the sum of a period. A miss breaks one rule for each `scale` or part of one.
    std::vector<Limit> periods;
    /// Bit k says whether slot k counts.
    std::uint64_t slots = ~std::uint64_t{0};
};

/// Two sets of dishes that are never served on one day, or of which the first needs the second.
struct Pairing {
    std::vector<int> first;
    std::vector<int> second;
    bool apart = true;
};

/// Everything that defines a problem. `Model` checks it.
struct Specification {
    int days = 0;
    Objective objective = Objective::cost;
    std::vector<Dish> dishes;
    std::vector<Meal> meals;
    std::vector<Limit> daily_limits;
    std::vector<Limit> overall_limits;
    /// Empty, or a plan with `no_dish` in the slots that are free.
    Plan pins;
    /// Two servings of a dish are at least this many days apart.
    int min_gap = 1;
    /// How often the same whole day may be served; negative for any number.
    int max_same_day = -1;
    std::vector<Quota> quotas{};
    std::vector<Pairing> pairings{};
    /// The plan that `Objective::changes` compares with.
    Plan reference{};
};

/// A limit made ready for sums that carry rounding errors.
class Range {
public:
    /// Bounds for the sum over `days` days.
    Range(const Limit& limit, int days);

    /// Distance from `intake` to the bounds in units of the scale; zero inside them.
    [[nodiscard]] double miss(double intake) const noexcept {
        const double outside = std::max(low_ - intake, intake - high_);
        return outside > tolerance_ ? outside / scale_ : 0.0;
    }

    [[nodiscard]] double low() const noexcept { return low_; }
    [[nodiscard]] double high() const noexcept { return high_; }
    [[nodiscard]] double tolerance() const noexcept { return tolerance_; }

private:
    double low_;
    double high_;
    double scale_;
    double tolerance_;
};

/// A checked problem with the flat tables that the searches read.
class Model {
public:
    static constexpr int max_days = 1000;
    static constexpr int max_slots = 64;
    static constexpr std::size_t max_periods = 500'000;
    static constexpr std::size_t max_pairings = 2000;

    /// What a dish adds to a quota, whose periods begin at `first_period` of `periods()`.
    struct Share {
        std::size_t quota;
        std::size_t first_period;
        double weight;
    };
    /// The sides of a pairing that a dish belongs to.
    struct Role {
        std::size_t pairing;
        bool first;
        bool second;
    };

    /// @throws std::invalid_argument if the specification contradicts itself.
    explicit Model(Specification specification);

    [[nodiscard]] const Specification& specification() const noexcept { return specification_; }
    [[nodiscard]] int days() const noexcept { return specification_.days; }
    [[nodiscard]] int slots() const noexcept { return static_cast<int>(meal_of_.size()); }
    [[nodiscard]] int dishes() const noexcept { return static_cast<int>(prices_.size()); }
    /// The number of ways to eat a day, each of which must meet every limit.
    [[nodiscard]] int configurations() const noexcept { return configurations_; }

    [[nodiscard]] int meal_of(int slot) const noexcept { return meal_of_[slot]; }
    [[nodiscard]] const std::vector<int>& choices(int slot) const noexcept {
        return specification_.meals[meal_of_[slot]].dishes;
    }
    /// Whether `slot` is eaten in `configuration`.
    [[nodiscard]] bool eats(int configuration, int slot) const noexcept {
        return ((eaters_[slot] >> configuration) & 1U) != 0;
    }

    [[nodiscard]] const std::vector<Range>& daily() const noexcept { return daily_; }
    [[nodiscard]] const std::vector<Range>& overall() const noexcept { return overall_; }
    [[nodiscard]] const double* daily_amounts(int dish) const noexcept {
        return amounts_.data() + (dish * (daily_.size() + overall_.size()));
    }
    [[nodiscard]] const double* overall_amounts(int dish) const noexcept {
        return daily_amounts(dish) + daily_.size();
    }
    [[nodiscard]] double price(int dish) const noexcept { return prices_[dish]; }

    /// The periods of all quotas, one quota after another.
    [[nodiscard]] const std::vector<Range>& periods() const noexcept { return periods_; }
    [[nodiscard]] const std::vector<Share>& shares(int dish) const noexcept {
        return shares_[dish];
    }
    [[nodiscard]] const std::vector<Role>& roles(int dish) const noexcept { return roles_[dish]; }

    /// What serving `dish` in a slot adds to the cost, or to the number of changes.
    [[nodiscard]] double charge(int day, int slot, int dish) const noexcept {
        if (specification_.objective != Objective::changes) return prices_[dish];
        return dish == specification_.reference[position(day, slot)] ? 0.0 : 1.0;
    }

    /// Where a slot of a day lies in a plan.
    [[nodiscard]] std::size_t position(int day, int slot = 0) const noexcept {
        return (static_cast<std::size_t>(day) * meal_of_.size()) + slot;
    }
    [[nodiscard]] Span<const int> day_of(const Plan& plan, int day) const noexcept {
        return {plan.data() + position(day), meal_of_.size()};
    }
    [[nodiscard]] Span<const int> pins(int day) const noexcept {
        return day_of(specification_.pins, day);
    }
    [[nodiscard]] bool pinned(int day) const noexcept { return pinned_[day] != 0; }
    /// Whether `dishes` keep the pins of `day`.
    [[nodiscard]] bool fits(int day, Span<const int> dishes) const noexcept;

    /// Identifies what a day serves, whatever the order of a meal's options.
    [[nodiscard]] std::uint64_t signature(Span<const int> dishes) const noexcept;

    /// @throws std::invalid_argument unless `plan` has one dish of this model in every slot.
    void check(const Plan& plan) const;
    /// The same for any number of days.
    void check_days(const std::vector<int>& days) const;

private:
    void lay_out_slots();
    void check_pins();
    void index_quotas();
    void index_pairings();
    [[nodiscard]] int known(int dish) const;

    Specification specification_;
    int configurations_ = 1;
    std::vector<int> meal_of_;
    std::vector<std::uint64_t> eaters_;
    std::vector<Range> daily_;
    std::vector<Range> overall_;
    std::vector<double> amounts_;
    std::vector<double> prices_;
    std::vector<char> pinned_;
    std::vector<Range> periods_;
    std::vector<std::vector<Share>> shares_;
    std::vector<std::vector<Role>> roles_;
};

/// Spreads a small number over 64 bits (the finaliser of Steele, Lea and Flood's SplitMix).
[[nodiscard]] constexpr std::uint64_t scramble(std::uint64_t value) noexcept {
    value += 0x9e3779b97f4a7c15ULL;
    value = (value ^ (value >> 30U)) * 0xbf58476d1ce4e5b9ULL;
    value = (value ^ (value >> 27U)) * 0x94d049bb133111ebULL;
    return value ^ (value >> 31U);
}

}  // namespace evodiv::menu
