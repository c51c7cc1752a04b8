evodiv_sources(
  crossover.cpp
  differential.cpp
  mutation.cpp
  variation.cpp
)
