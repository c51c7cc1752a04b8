evodiv_sources(
  averaging.cpp
  estimate.cpp
)
