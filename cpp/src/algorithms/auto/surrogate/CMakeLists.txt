evodiv_sources(
  features.cpp
  front_models.cpp
  front_steps.cpp
  hypervolume_improvement.cpp
  method.cpp
  steps.cpp
)
