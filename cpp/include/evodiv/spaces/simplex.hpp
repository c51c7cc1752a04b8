#pragma once

#include "evodiv/spaces/numeric.hpp"

namespace evodiv::spaces {

/// Weights that are not negative and sum to 1. They are searched in the unit box and divided by
/// their sum, so a weight of exactly 0 is a bound, which the searches for boxes reach.
class Simplex final : public Numeric {
public:
    explicit Simplex(std::size_t weights);

    [[nodiscard]] std::string describe() const override;
    /// Uniform over the simplex.
    void sample(ValueRef value, Random& random) const override;
    /// The share of the whole that must be moved to turn one into the other.
    [[nodiscard]] double distance(Value first, Value second) const override;
    [[nodiscard]] Range range() const override { return {0.0, 1.0}; }
    [[nodiscard]] double count() const override { return width() == 1 ? 1.0 : infinity; }
    [[nodiscard]] std::string fault(Value value) const override;
    void decode(ValueRef coordinates) const override;
    void encode(ValueRef value) const override;
};

}  // namespace evodiv::spaces
