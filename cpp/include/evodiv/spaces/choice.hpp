#pragma once

#include "evodiv/spaces/variable.hpp"

namespace evodiv::spaces {

inline constexpr std::size_t max_options = 1'000'000;

/// One of some options that have no order, or an array of such choices. The value is the number
/// of the option, from 0.
class Choice final : public Variable {
public:
    /// @param labels Tells lists of options apart in checkpoints.
    /// @throws std::invalid_argument if there are no options, or too many.
    explicit Choice(std::size_t options, std::size_t size = 1, std::string labels = {});

    [[nodiscard]] std::size_t options() const noexcept { return options_; }

    [[nodiscard]] std::string describe() const override;
    [[nodiscard]] std::size_t width() const override { return size_; }
    void sample(ValueRef value, Random& random) const override;
    void mutate(ValueRef value, Random& random) const override;
    void cross(ValueRef child, Value other, Random& random) const override;
    /// The share of the choices that differ.
    [[nodiscard]] double distance(Value first, Value second) const override;
    [[nodiscard]] Range range() const override { return {0.0, static_cast<double>(options_ - 1)}; }
    [[nodiscard]] double count() const override;
    [[nodiscard]] std::string fault(Value value) const override;
    [[nodiscard]] std::unique_ptr<Neighbourhood> neighbourhood() const override;

private:
    std::size_t options_;
    std::size_t size_;
    std::string labels_;
};

}  // namespace evodiv::spaces
