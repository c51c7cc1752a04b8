evodiv_sources(
  dispatch.cpp
  math.cpp
)
evodiv_avx2_sources(math_avx2.cpp)
