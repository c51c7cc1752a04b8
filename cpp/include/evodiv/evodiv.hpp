#pragma once

// The whole public interface.

#include "evodiv/core/algorithm.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/core/problem.hpp"
#include "evodiv/indicators/diversity.hpp"
#include "evodiv/indicators/dominance.hpp"
#include "evodiv/indicators/hypervolume.hpp"
#include "evodiv/indicators/r2.hpp"
#include "evodiv/indicators/weights.hpp"
#include "evodiv/problems/catalogue.hpp"
#include "evodiv/problems/transformation.hpp"
