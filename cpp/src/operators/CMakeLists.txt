evodiv_sources(
  covariance.cpp
  crossover.cpp
  differential.cpp
  mutation.cpp
  operator_mix.cpp
  quasi_newton.cpp
  shrink_mutation.cpp
  simplex_crossover.cpp
  success_history.cpp
  variation.cpp
)

include(${PROJECT_SOURCE_DIR}/cpp/cmake/Eigen.cmake)
evodiv_eigen_source(decomposer.cpp)
