#pragma once

#include "evodiv/spaces/variable.hpp"

namespace evodiv::spaces {

/// What the objective takes from an order.
enum class Matters {
    unknown,     ///< the search finds out
    adjacency,   ///< which items are neighbours, as in a tour
    position,    ///< which item has which place, as in an assignment
    precedence,  ///< which item comes before which, as in a schedule
};

/// An order of the items 0 to n - 1.
class Permutation final : public Variable {
public:
    /// @throws std::invalid_argument unless `items` is within 1 and `max_variables`.
    explicit Permutation(std::size_t items, Matters matters = Matters::unknown);

    [[nodiscard]] Matters matters() const noexcept { return matters_; }

    [[nodiscard]] std::string describe() const override;
    [[nodiscard]] std::size_t width() const override { return items_; }
    void sample(ValueRef value, Random& random) const override;
    /// A reversal, a swap or an insertion, whichever suits what matters.
    void mutate(ValueRef value, Random& random) const override;
    void cross(ValueRef child, Value other, Random& random) const override;
    [[nodiscard]] double distance(Value first, Value second) const override;
    [[nodiscard]] Range range() const override { return {0.0, static_cast<double>(items_ - 1)}; }
    [[nodiscard]] double count() const override;
    [[nodiscard]] std::string fault(Value value) const override;
    [[nodiscard]] std::unique_ptr<Neighbourhood> neighbourhood() const override;

private:
    std::size_t items_;
    Matters matters_;
};

/// The share of neighbours on the closed tour that differ, the share of places that differ, or
/// how far the items are displaced (Spearman's footrule). If it is unknown what matters, it is the
/// least of the three, so that orders count as apart only if they are so in every sense.
[[nodiscard]] double order_distance(Matters matters, Value first, Value second);

/// A crossover that keeps the parents' neighbours, places or precedences; any of them if unknown.
void cross_orders(Matters matters, ValueRef child, Value other, Random& random);

}  // namespace evodiv::spaces
