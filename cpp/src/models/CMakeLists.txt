evodiv_sources(
  quadratic_program.cpp
  violation_tolerance.cpp
)
