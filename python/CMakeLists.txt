# The package in python/ensemble_ns of the build folder. The solver builds without it.
if(NOT Python3_EXECUTABLE AND EXISTS /usr/bin/python3)
  set(Python3_EXECUTABLE /usr/bin/python3)
endif()
find_package(Python3 3.10 QUIET COMPONENTS Interpreter Development.Module)
set(PYBIND11_NOPYTHON ON)
find_package(pybind11 2.10 QUIET CONFIG)
if(NOT Python3_FOUND OR NOT pybind11_FOUND)
  if(ENSEMBLE_NS_PYTHON STREQUAL "AUTO")
    message(STATUS "No Python package: it needs Python's headers and pybind11.")
    return()
  endif()
  message(FATAL_ERROR "The Python package needs Python's headers and pybind11: "
                      "install python3-dev and pybind11-dev.")
endif()

set(package ${CMAKE_CURRENT_BINARY_DIR}/ensemble_ns)
file(GLOB sources CONFIGURE_DEPENDS core/*.cc)
Python3_add_library(ensemble_ns_python MODULE WITH_SOABI ${sources})
set_target_properties(ensemble_ns_python PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} CXX_VISIBILITY_PRESET hidden
  INSTALL_RPATH_USE_LINK_PATH ON BUILD_WITH_INSTALL_RPATH ON)
ensemble_ns_use_modules(ensemble_ns_python app)
target_link_libraries(ensemble_ns_python PRIVATE pybind11::headers)
target_link_options(ensemble_ns_python PRIVATE LINKER:--exclude-libs,ALL)

file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/ensemble_ns
  ensemble_ns/*.py ensemble_ns/*.pyi ensemble_ns/py.typed)
file(MAKE_DIRECTORY ${package}/examples)
foreach(module ${modules})
  configure_file(ensemble_ns/${module} ${package}/${module} COPYONLY)
endforeach()
foreach(folder prm meshes)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${folder} ${package}/examples/${folder} SYMBOLIC)
endforeach()

# Where Debian's Python looks below /usr. A build of the solver alone installs no package.
set(destination lib/python3/dist-packages/ensemble_ns)
install(TARGETS ensemble_ns_python LIBRARY DESTINATION ${destination} OPTIONAL)
list(TRANSFORM modules PREPEND ${package}/)
install(CODE "
  if(EXISTS \"$<TARGET_FILE:ensemble_ns_python>\")
    set(modules \"${modules}\")
    file(INSTALL \${modules} DESTINATION \"\${CMAKE_INSTALL_PREFIX}/${destination}\")
  endif()")
