#pragma once

#include <memory>

#include "evodiv/algorithms/auto.hpp"
#include "options.hpp"

namespace evodiv::automatic {

[[nodiscard]] std::unique_ptr<Search> start_for_one(const Auto& settings, const Task& task,
                                                    const AutoOptions& options);
[[nodiscard]] std::unique_ptr<Search> start_for_several(const Auto& settings, const Task& task,
                                                        const AutoOptions& options);

}  // namespace evodiv::automatic
