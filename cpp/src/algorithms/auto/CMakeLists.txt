evodiv_sources(
  auto.cpp
  covariance.cpp
  differential.cpp
  local.cpp
  one.cpp
  several.cpp
)
