#pragma once

#include "evodiv/spaces/real.hpp"

namespace evodiv::spaces {

/// A whole number, or an array of them: a real whose bounds and step are whole.
class Integer final : public Real {
public:
    /// The step is 1 by default.
    /// @throws std::invalid_argument unless bounds and step are whole, and under 2^52.
    explicit Integer(const RealSettings& settings);
    Integer(double low, double high) : Integer(RealSettings{low, high}) {}
};

}  // namespace evodiv::spaces
