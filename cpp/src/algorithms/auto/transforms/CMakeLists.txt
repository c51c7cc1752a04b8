evodiv_sources(
  chart.cpp
  log_scale.cpp
)
