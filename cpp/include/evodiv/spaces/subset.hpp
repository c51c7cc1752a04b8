#pragma once

#include "evodiv/spaces/variable.hpp"

namespace evodiv::spaces {

/// Some of the items 0 to n - 1. The value lists them in rising order, in as many columns as the
/// largest subset has members; `no_member` fills the rest.
class Subset final : public Variable {
public:
    static constexpr double no_member = -1.0;

    /// Of any size from `fewest` to `most`.
    /// @throws std::invalid_argument unless fewest <= most <= items <= `max_variables`.
    Subset(std::size_t items, std::size_t fewest, std::size_t most);
    Subset(std::size_t items, std::size_t size) : Subset(items, size, size) {}
    explicit Subset(std::size_t items) : Subset(items, 0, items) {}

    /// The columns of a value that are members.
    [[nodiscard]] static Value members(Value value) noexcept;
    [[nodiscard]] std::size_t items() const noexcept { return items_; }
    [[nodiscard]] std::size_t fewest() const noexcept { return fewest_; }
    [[nodiscard]] std::size_t most() const noexcept { return most_; }

    [[nodiscard]] std::string describe() const override;
    [[nodiscard]] std::size_t width() const override { return most_ == 0 ? 1 : most_; }
    /// Every size is equally likely.
    void sample(ValueRef value, Random& random) const override;
    /// Adds an item, drops one, or exchanges one.
    void mutate(ValueRef value, Random& random) const override;
    /// Keeps the items of both parents, and about half of those that only one has.
    void cross(ValueRef child, Value other, Random& random) const override;
    /// The share of the larger subset that the other one lacks.
    [[nodiscard]] double distance(Value first, Value second) const override;
    [[nodiscard]] Range range() const override;
    [[nodiscard]] double count() const override;
    [[nodiscard]] std::string fault(Value value) const override;
    [[nodiscard]] std::unique_ptr<Neighbourhood> neighbourhood() const override;

private:
    std::size_t items_;
    std::size_t fewest_;
    std::size_t most_;
};

}  // namespace evodiv::spaces
