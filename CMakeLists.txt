cmake_minimum_required(VERSION 3.21...4.1)
project(evodiv VERSION 0.1.0 LANGUAGES CXX)

option(EVODIV_PYTHON "Build the Python module" OFF)
option(EVODIV_TESTS "Build the C++ tests and benchmarks" OFF)
option(EVODIV_WERROR "Treat compiler warnings as errors" OFF)
option(EVODIV_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(EVODIV_UNITY "Compile each source folder as one unit, which is several times faster" ON)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(cpp/cmake/Compiling.cmake)
find_package(Threads REQUIRED)

add_library(evodiv STATIC)
add_library(evodiv::evodiv ALIAS evodiv)
target_compile_features(evodiv PUBLIC cxx_std_17)
target_include_directories(evodiv
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include> $<INSTALL_INTERFACE:include>)
target_link_libraries(evodiv PUBLIC Threads::Threads)
set_target_properties(evodiv PROPERTIES
  POSITION_INDEPENDENT_CODE ON
  CXX_VISIBILITY_PRESET hidden
  VISIBILITY_INLINES_HIDDEN ON
  UNITY_BUILD ${EVODIV_UNITY}
  UNITY_BUILD_MODE GROUP)
evodiv_compile_options(evodiv)

add_subdirectory(cpp/src/core)
add_subdirectory(cpp/src/kernels)
add_subdirectory(cpp/src/spaces)
add_subdirectory(cpp/src/problems)
add_subdirectory(cpp/src/indicators)
add_subdirectory(cpp/src/models)
add_subdirectory(cpp/src/operators)
add_subdirectory(cpp/src/replacement)
add_subdirectory(cpp/src/algorithms)
add_subdirectory(cpp/src/driver)
add_subdirectory(cpp/src/menu)

include(cpp/cmake/Installing.cmake)

if(EVODIV_PYTHON)
  add_subdirectory(cpp/bindings)
endif()
if(EVODIV_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
  add_subdirectory(bench)
endif()
