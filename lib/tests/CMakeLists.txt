# SPDX-License-Identifier: GPL-3.0-or-later
include(PcmbSimd)
find_package(Boost REQUIRED COMPONENTS unit_test_framework)

add_library(pcmb_test_settings INTERFACE)
target_link_libraries(pcmb_test_settings INTERFACE Boost::unit_test_framework)
target_compile_options(pcmb_test_settings INTERFACE -O2)

# Only a program can share precompiled headers with programs, so an empty one holds them.
file(CONFIGURE OUTPUT headers.cc CONTENT "int main() {}\n")
add_executable(pcmb_test_headers "${CMAKE_CURRENT_BINARY_DIR}/headers.cc")
target_link_libraries(pcmb_test_headers PRIVATE pcmb_test_settings)
target_precompile_headers(pcmb_test_headers PRIVATE ${PCMB_TEST_HEADERS})

# Each core/test_*.cc is a program that runs once per instruction set.
add_library(pcmb_test_main OBJECT core/main.cc)
target_link_libraries(pcmb_test_main PUBLIC pcmb pcmb_test_settings)
file(GLOB core_tests CONFIGURE_DEPENDS core/test_*.cc)
if(NOT ITPP_FOUND)
    message(STATUS "IT++ was not found, so the tests that compare with it are left out")
    list(FILTER core_tests EXCLUDE REGEX "itpp[^/]*$")
endif()
foreach(source IN LISTS core_tests)
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE pcmb_test_main)
    if(name MATCHES itpp)
        target_link_libraries(${name} PRIVATE PkgConfig::ITPP)
    else()
        target_precompile_headers(${name} REUSE_FROM pcmb_test_headers)
    endif()
    string(REGEX REPLACE "^test_" "" subject ${name})
    foreach(isa IN LISTS PCMB_ISAS)
        add_test(NAME core/${subject}/${isa} COMMAND ${name})
        set_tests_properties(core/${subject}/${isa} PROPERTIES
            ENVIRONMENT PCMB_ISA=${isa} SKIP_RETURN_CODE 77 TIMEOUT 600)
    endforeach()
endforeach()
