find_package(GTest REQUIRED)

add_library(test_main_with_mpi STATIC support/main.cc)
target_link_libraries(test_main_with_mpi PUBLIC ensemble_ns_parallel GTest::gtest)
set(with_mpi parallel space linear physics ensemble stepping analysis app)
set(on_two_ranks parallel space)
# The last two allow more ranks than cores, in Open MPI 4 and 5.
set(for_mpirun OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe)

# The command as a library, for cli/in_process.py. The sanitizers need a program of their own.
if(NOT ENSEMBLE_NS_SANITIZE AND NOT ENSEMBLE_NS_FUZZ)
  add_library(ensemble_ns_in_process MODULE cli/in_process.cc)
  ensemble_ns_use_modules(ensemble_ns_in_process app)
  target_link_options(ensemble_ns_in_process PRIVATE LINKER:--exclude-libs,ALL)
  # It stands in for the program, so it must never be the older of the two.
  add_dependencies(ensemble_ns ensemble_ns_in_process)
endif()

# One GoogleTest program per module, from tests/<module>/*.cc. Further libraries are named in
# tests/<module>/links.cmake.
get_property(modules GLOBAL PROPERTY ENSEMBLE_NS_MODULES)
foreach(module ${modules})
  file(GLOB sources CONFIGURE_DEPENDS ${module}/*.cc)
  set(links GTest::gtest_main)
  if(module IN_LIST with_mpi)
    set(links test_main_with_mpi)
  endif()
  include(${module}/links.cmake OPTIONAL)
  add_executable(test_${module} ${sources})
  target_link_libraries(test_${module} PRIVATE ensemble_ns_${module} GTest::gmock ${links})
  target_include_directories(test_${module} PRIVATE . ${PROJECT_SOURCE_DIR}/src)
  target_compile_options(test_${module} PRIVATE -O0)
  set_target_properties(test_${module} PROPERTIES UNITY_BUILD OFF)
  add_test(NAME ${module} COMMAND test_${module})
  # Tests find their files from here; a path compiled in would defeat the compiler cache.
  set_tests_properties(${module} PROPERTIES WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  if(module IN_LIST on_two_ranks)
    add_test(NAME ${module}_on_two_ranks
      COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 $<TARGET_FILE:test_${module}>)
    set_tests_properties(${module}_on_two_ranks PROPERTIES PROCESSORS 2 ENVIRONMENT "${for_mpirun}")
  endif()
endforeach()

# For cli/test_extension.py: the solver with the manual's extensions, and with those of release 1.0.
function(add_extended_solver name folder)
  file(GLOB extension CONFIGURE_DEPENDS ${folder}/*.cc)
  add_executable(${name} ${PROJECT_SOURCE_DIR}/src/app/main/main.cc ${extension})
  ensemble_ns_use_modules(${name} app)
endfunction()
add_extended_solver(ensemble_ns_extended ${PROJECT_SOURCE_DIR}/examples/extension)
add_extended_solver(ensemble_ns_extended_1_0 extension_1_0)
