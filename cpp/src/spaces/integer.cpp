#include "evodiv/spaces/integer.hpp"

#include <cmath>
#include <stdexcept>

#include "evodiv/core/messages.hpp"

namespace evodiv::spaces {
namespace {

RealSettings with_whole_step(RealSettings settings) {
    settings.step = settings.step.value_or(1.0);
    for (const double number : {settings.low, settings.high, *settings.step}) {
        if (number == std::floor(number) && std::abs(number) < 0x1p52) continue;
        throw std::invalid_argument(
            "the bounds and the step of an integer must be whole numbers under 2^52, got " +
            format_number(number));
    }
    return settings;
}

}  // namespace

Integer::Integer(const RealSettings& settings) : Real(with_whole_step(settings)) {}

}  // namespace evodiv::spaces
