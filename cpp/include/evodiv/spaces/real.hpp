#pragma once

#include "evodiv/spaces/numeric.hpp"

namespace evodiv::spaces {

struct RealSettings {
    /// Either may be infinite if there is a `start`.
    double low = -infinity;
    double high = infinity;
    /// Gives each decade the same share of the search.
    bool log = false;
    /// Allows only `low` plus multiples of it.
    std::optional<double> step = std::nullopt;
    /// A guess, which is tried first.
    std::optional<double> start = std::nullopt;
    /// How far off the guess may well be. By default half its size, or 1 if it is 0; between two
    /// finite bounds the default is to search the whole range evenly.
    std::optional<double> scale = std::nullopt;
    /// The number of values in the array.
    std::size_t size = 1;
};

/// A real number, or an array of them.
class Real : public Numeric {
public:
    /// @throws std::invalid_argument naming the setting that is wrong.
    explicit Real(const RealSettings& settings);
    Real(double low, double high) : Real(RealSettings{low, high}) {}

    [[nodiscard]] const RealSettings& settings() const noexcept { return settings_; }
    /// The scale of the axis around the guess, in logarithms with `log`; 0 if the axis is even.
    [[nodiscard]] double spread() const noexcept { return spread_; }

    [[nodiscard]] std::string describe() const override;
    [[nodiscard]] Range range() const override { return range_; }
    [[nodiscard]] double count() const override;
    [[nodiscard]] std::string fault(Value value) const override;
    [[nodiscard]] std::optional<double> guess() const override { return settings_.start; }
    void decode(ValueRef coordinates) const override;
    void encode(ValueRef value) const override;

private:
    [[nodiscard]] double least_step(double from) const override;
    [[nodiscard]] double coordinate_of(double value) const noexcept;
    /// The reverse, before any rounding.
    [[nodiscard]] double value_at(double coordinate) const noexcept;
    [[nodiscard]] double on_grid(double value) const noexcept;

    RealSettings settings_;
    Range range_;
    /// 0 if there is none.
    double step_;
    /// The guess and its scale, in logarithms if those are searched. A spread of 0 means none.
    double centre_ = 0.0;
    double spread_ = 0.0;
    /// Whether the steps are whole numbers from a whole number on, so that sums are exact.
    bool whole_ = false;
};

}  // namespace evodiv::spaces
