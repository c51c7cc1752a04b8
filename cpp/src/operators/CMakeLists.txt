evodiv_sources(
  crossover.cpp
  differential.cpp
  mutation.cpp
  operator_mix.cpp
  success_history.cpp
  variation.cpp
)
