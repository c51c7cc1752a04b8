evodiv_sources(
  crossover.cpp
  differential.cpp
  mutation.cpp
  success_history.cpp
  variation.cpp
)
