evodiv_sources(
  further.cpp
  hill_valley.cpp
  loop.cpp
  optima.cpp
  variation.cpp
)
