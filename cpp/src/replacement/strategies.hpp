#pragma once

#include "evodiv/replacement/replacement.hpp"

namespace evodiv {

// In pool_strategies.cpp: parents and children are treated alike.
std::unique_ptr<Replacement> make_bnp();
std::unique_ptr<Replacement> make_rmddc();
std::unique_ptr<Replacement> make_clearing(double radius, std::size_t capacity);
std::unique_ptr<Replacement> make_hgsadc(std::size_t neighbors, std::size_t elites);

// In child_strategies.cpp: children take the places of members.
std::unique_ptr<Replacement> make_pairwise();
std::unique_ptr<Replacement> make_crowding(bool probabilistic);
std::unique_ptr<Replacement> make_restricted_tournament(std::size_t window);
std::unique_ptr<Replacement> make_cd_rw();
std::unique_ptr<Replacement> make_generational(std::size_t elites);

}  // namespace evodiv
