#pragma once

#include <functional>
#include <memory>

#include "evodiv/replacement/front_indicator.hpp"

namespace evodiv {

/// An indicator that keeps several of those that `make` returns, and gives each question to the
/// one whose latest front is most alike. One step of BNP asks about a few different fronts, and the
/// next step about nearly the same ones, so each indicator has little to update.
[[nodiscard]] std::unique_ptr<FrontIndicator> remember_fronts(
    std::size_t slots, std::size_t n_obj, std::function<std::unique_ptr<FrontIndicator>()> make);

}  // namespace evodiv
