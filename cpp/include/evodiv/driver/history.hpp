#pragma once

#include <vector>

#include "evodiv/driver/encoding.hpp"
#include "evodiv/driver/result.hpp"

namespace evodiv {

/// Adds an entry for the moment that `now` describes.
void record(History& history, const Result& now, const Encoding& encoding,
            const Description& problem);

void serialize(History& history, StateArchive& archive);

}  // namespace evodiv
