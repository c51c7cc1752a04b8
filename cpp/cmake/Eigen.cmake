# Adds the one file that includes Eigen. It stays out of the unity batches, and only Eigen's headers
# are used, so the installed library does not depend on it.
function(evodiv_eigen_source name)
  find_package(Eigen3 CONFIG QUIET)
  if(NOT TARGET Eigen3::Eigen)
    # The Python package cmeel-eigen keeps its files in a folder of the import path.
    find_package(Python QUIET COMPONENTS Interpreter)
    if(Python_EXECUTABLE)
      execute_process(
        COMMAND ${Python_EXECUTABLE} -c "import sys; print(*(folder + '/cmeel.prefix' for folder in sys.path), sep=';')"
        OUTPUT_VARIABLE prefixes OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
      string(REPLACE "\\" "/" prefixes "${prefixes}")
      find_package(Eigen3 CONFIG QUIET HINTS ${prefixes})
    endif()
  endif()
  if(NOT TARGET Eigen3::Eigen)
    message(FATAL_ERROR "Building evodiv needs Eigen: install libeigen3-dev or the like, "
      "run 'pip install cmeel-eigen', or set Eigen3_DIR")
  endif()
  get_target_property(headers Eigen3::Eigen INTERFACE_INCLUDE_DIRECTORIES)
  target_include_directories(evodiv SYSTEM PRIVATE ${headers})
  target_sources(evodiv PRIVATE ${CMAKE_CURRENT_SOURCE_DIR}/${name})
endfunction()
