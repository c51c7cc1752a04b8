# The same relocatable layout serves `cmake --install` and the wheel.
include(CMakePackageConfigHelpers)

install(TARGETS evodiv EXPORT evodivTargets ARCHIVE DESTINATION lib)
install(DIRECTORY cpp/include/evodiv DESTINATION include)
install(EXPORT evodivTargets NAMESPACE evodiv:: DESTINATION lib/cmake/evodiv)
write_basic_package_version_file(evodivConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cpp/cmake/evodivConfig.cmake ${PROJECT_BINARY_DIR}/evodivConfigVersion.cmake
  DESTINATION lib/cmake/evodiv)
