#pragma once

// The whole public interface.

#include "evodiv/algorithms/de_edm.hpp"
#include "evodiv/algorithms/nsga_ii.hpp"
#include "evodiv/algorithms/registry.hpp"
#include "evodiv/algorithms/vsd_moea.hpp"
#include "evodiv/core/algorithm.hpp"
#include "evodiv/core/ordering.hpp"
#include "evodiv/core/problem.hpp"
#include "evodiv/driver/checkpoint.hpp"
#include "evodiv/driver/minimize.hpp"
#include "evodiv/indicators/diversity.hpp"
#include "evodiv/indicators/dominance.hpp"
#include "evodiv/indicators/hypervolume.hpp"
#include "evodiv/indicators/r2.hpp"
#include "evodiv/indicators/weights.hpp"
#include "evodiv/problems/catalogue.hpp"
#include "evodiv/problems/transformation.hpp"
#include "evodiv/replacement/bnp.hpp"
