# SPDX-License-Identifier: GPL-3.0-or-later
set(package "${PROJECT_BINARY_DIR}/python/gnuradio/pcmb")
configure_file("${PROJECT_SOURCE_DIR}/cmake/build_tree_init.py.in" "${package}/__init__.py" @ONLY)

set(facts "${PROJECT_SOURCE_DIR}/cmake/build_facts.py.in")
file(RELATIVE_PATH grc_from_package "${package}" "${PROJECT_SOURCE_DIR}/grc")
configure_file("${facts}" "${package}/_build.py" @ONLY)
pcmb_relative(grc_from_package "${python_dir}/gnuradio/pcmb" "${PCMB_GRC_DIR}")
configure_file("${facts}" "${PROJECT_BINARY_DIR}/to_install/_build.py" @ONLY)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS bindings/*.cc)
Python3_add_library(pcmb_python MODULE WITH_SOABI ${sources})
target_link_libraries(pcmb_python PRIVATE gnuradio-pcmb pybind11::headers)
# Bindings do no per-sample work, and optimising them doubles their compile time. The export
# list keeps their unoptimised copies of templates from standing in for the libraries' own.
target_compile_options(pcmb_python PRIVATE -O0)
target_link_options(pcmb_python PRIVATE
    "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
target_precompile_headers(pcmb_python PRIVATE ${PCMB_BINDING_HEADERS})
set_target_properties(pcmb_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${package}")

if(PCMB_WITH_TESTS)
    file(GLOB tests CONFIGURE_DEPENDS tests/test_*.py)
    foreach(test IN LISTS tests)
        get_filename_component(name "${test}" NAME_WE)
        string(REGEX REPLACE "^test_" "python/" name ${name})
        add_test(NAME ${name} COMMAND Python3::Interpreter -m pytest -q "${test}")
        set_tests_properties(${name} PROPERTIES
            ENVIRONMENT "PCMB_BUILD_DIR=${PROJECT_BINARY_DIR}" TIMEOUT 900)
    endforeach()
endif()
