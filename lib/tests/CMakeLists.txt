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

add_library(pcmb_test_main OBJECT core/main.cc)
target_link_libraries(pcmb_test_main PUBLIC pcmb_test_settings)
target_include_directories(pcmb_test_main PRIVATE "${PROJECT_SOURCE_DIR}/include")

function(add_test_per_isa name program)
    foreach(isa IN LISTS PCMB_ISAS)
        add_test(NAME ${name}/${isa} COMMAND ${program})
        set_tests_properties(${name}/${isa} PROPERTIES
            ENVIRONMENT "PCMB_ISA=${isa};UBSAN_OPTIONS=print_stacktrace=1"
            SKIP_RETURN_CODE 77 TIMEOUT 600)
    endforeach()
endfunction()

# Each core/test_*.cc is a program that runs once per instruction set. One with itpp or lapacke in
# its name is linked with that library.
file(GLOB core_tests CONFIGURE_DEPENDS core/test_*.cc)
if(NOT ITPP_FOUND)
    message(STATUS "IT++ was not found, so the tests that compare with it are left out")
    list(FILTER core_tests EXCLUDE REGEX "itpp[^/]*$")
endif()
foreach(source IN LISTS core_tests)
    get_filename_component(name ${source} NAME_WE)
    string(REGEX REPLACE "^test_" "" subject ${name})
    set(libraries pcmb_test_main)
    add_executable(${name} ${source})
    if(name MATCHES lapacke)
        list(APPEND libraries ${LAPACKE_LDFLAGS})
        target_include_directories(${name} PRIVATE ${LAPACKE_INCLUDE_DIRS})
    endif()
    if(name MATCHES itpp)
        list(APPEND libraries PkgConfig::ITPP)
    else()
        target_precompile_headers(${name} REUSE_FROM pcmb_test_headers)
    endif()
    target_link_libraries(${name} PRIVATE pcmb ${libraries})
    add_test_per_isa(core/${subject} ${name})

    # Only the library is instrumented. The sanitizer's allocator still guards the test's buffers.
    # Error-rate measurements are long and reach no code that the other tests miss.
    if(PCMB_WITH_SANITIZED_TESTS AND NOT name MATCHES "_(loss|ber)$")
        add_executable(sanitized_${subject} $<TARGET_OBJECTS:${name}>)
        add_dependencies(sanitized_${subject} ${name})
        set_target_properties(sanitized_${subject} PROPERTIES LINKER_LANGUAGE CXX)
        target_link_libraries(sanitized_${subject} PRIVATE pcmb_sanitized ${libraries})
        add_test_per_isa(sanitized/${subject} sanitized_${subject})
    endif()
endforeach()

# Each studies/NAME.cc is a long measurement that the docs cite: a program, study_NAME, not a test.
find_package(Threads REQUIRED)
file(GLOB studies CONFIGURE_DEPENDS studies/*.cc)
foreach(source IN LISTS studies)
    get_filename_component(name ${source} NAME_WE)
    string(REGEX REPLACE "^study_" "" name ${name})
    add_executable(study_${name} ${source})
    target_include_directories(study_${name} PRIVATE .)
    target_link_libraries(study_${name} PRIVATE pcmb pcmb_test_settings Threads::Threads)
endforeach()
