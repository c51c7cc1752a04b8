#pragma once

// The whole public interface.

#include "evodiv/core/algorithm.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/core/problem.hpp"
#include "evodiv/problems/catalogue.hpp"
#include "evodiv/problems/transformation.hpp"
