cmake_minimum_required(VERSION 3.22)
project(ensemble_ns VERSION 1.2.0 LANGUAGES C CXX
  DESCRIPTION "Ensembles of incompressible Navier-Stokes flows through one shared matrix")

option(ENSEMBLE_NS_TESTS "Build the tests" ON)
option(ENSEMBLE_NS_ASSERTIONS "Check the arguments at the modules' entries" OFF)
option(ENSEMBLE_NS_WERROR "Treat compiler warnings as errors" OFF)
option(ENSEMBLE_NS_UNITY "Compile the sources of a module in batches" ON)
option(ENSEMBLE_NS_DEBUG_DEAL_II "Link deal.II's debug library, which checks every call" OFF)
option(ENSEMBLE_NS_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
option(ENSEMBLE_NS_FUZZ "Build the libFuzzer programs; needs clang" OFF)

set(ENSEMBLE_NS_PYTHON AUTO CACHE STRING "Build the Python package: ON, OFF, or AUTO if it can be")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# The Python package links the modules into a shared library.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-fno-semantic-interposition)

# Most of a small file's time goes into the standard headers, which a batch reads once.
set(CMAKE_UNITY_BUILD ${ENSEMBLE_NS_UNITY})
set(CMAKE_UNITY_BUILD_BATCH_SIZE 12)

include(GNUInstallDirs)
include(cmake/CompilerCache.cmake)
include(cmake/Sanitizers.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Modules.cmake)

# A module may use only the modules that it names here, and these stand above it.
foreach(module base kernels parallel input mesh space linear physics ensemble time stepping
               statistics analysis output app)
  if(EXISTS ${PROJECT_SOURCE_DIR}/src/${module}/CMakeLists.txt)
    add_subdirectory(src/${module})
  endif()
endforeach()

if(ENSEMBLE_NS_PYTHON)
  add_subdirectory(python)
endif()
if(ENSEMBLE_NS_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
add_subdirectory(fuzz)
include(cmake/Benchmarks.cmake)

if(TARGET ensemble_ns)
  include(cmake/Install.cmake)
  include(packaging/Debian.cmake)
endif()
