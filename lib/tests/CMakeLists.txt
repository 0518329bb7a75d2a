# SPDX-License-Identifier: GPL-3.0-or-later
include(PcmbSimd)
find_package(Boost REQUIRED COMPONENTS unit_test_framework)

# Each core/test_*.cc is a program that runs once per instruction set.
add_library(pcmb_test_main OBJECT core/main.cc)
target_link_libraries(pcmb_test_main PUBLIC pcmb Boost::unit_test_framework)
target_compile_options(pcmb_test_main PUBLIC -O2)
file(GLOB core_tests CONFIGURE_DEPENDS core/test_*.cc)
foreach(source IN LISTS core_tests)
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} ${source})
    target_link_libraries(${name} PRIVATE pcmb_test_main)
    string(REGEX REPLACE "^test_" "" subject ${name})
    foreach(isa IN LISTS PCMB_ISAS)
        add_test(NAME core/${subject}/${isa} COMMAND ${name})
        set_tests_properties(core/${subject}/${isa} PROPERTIES
            ENVIRONMENT PCMB_ISA=${isa} SKIP_RETURN_CODE 77 TIMEOUT 600)
    endforeach()
endforeach()
