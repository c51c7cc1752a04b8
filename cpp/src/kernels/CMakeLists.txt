evodiv_sources(
  dispatch.cpp
  math.cpp
)
