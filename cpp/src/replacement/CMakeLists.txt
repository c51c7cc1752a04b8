evodiv_sources(
  crowded_fronts.cpp
  density_rule.cpp
  front_tracker.cpp
  spacing.cpp
  threshold.cpp
)
