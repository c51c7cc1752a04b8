#pragma once

#include <functional>
#include <memory>

#include "evodiv/replacement/front_indicator.hpp"

namespace evodiv {

/// An indicator that keeps several instances from `make`, and passes each call to the instance
/// whose latest front is most similar. One step of BNP asks about a few different fronts, and the
/// next step about nearly the same ones, so each instance has little to update.
[[nodiscard]] std::unique_ptr<FrontIndicator> remember_fronts(
    std::size_t slots, std::size_t n_obj, std::function<std::unique_ptr<FrontIndicator>()> make);

}  // namespace evodiv
