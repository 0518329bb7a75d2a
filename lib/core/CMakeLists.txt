# SPDX-License-Identifier: GPL-3.0-or-later
include(PcmbSimd)
pkg_check_modules(LAPACKE REQUIRED IMPORTED_TARGET lapacke)
pkg_check_modules(PCMB_VOLK REQUIRED IMPORTED_TARGET volk)
pkg_check_modules(PCMB_FFTW REQUIRED IMPORTED_TARGET fftw3f)
pkg_check_modules(PCMB_ZLIB REQUIRED IMPORTED_TARGET zlib)
# It makes FFTW's planner safe beside gr-fft, and has no pkg-config file.
find_library(PCMB_FFTW_THREADS fftw3f_threads HINTS ${PCMB_FFTW_LIBRARY_DIRS} REQUIRED)

file(GLOB_RECURSE plain_sources CONFIGURE_DEPENDS *.c)
file(GLOB_RECURSE simd_sources CONFIGURE_DEPENDS *.simd.c)
list(FILTER plain_sources EXCLUDE REGEX "\\.simd\\.c$")

add_library(pcmb_core_settings INTERFACE)
target_include_directories(pcmb_core_settings INTERFACE "${PROJECT_SOURCE_DIR}/include" .)
target_compile_definitions(pcmb_core_settings INTERFACE PCMB_VERSION="${PROJECT_VERSION}")
target_compile_options(pcmb_core_settings INTERFACE
    -fno-math-errno -ffp-contract=fast -Wshadow $<$<C_COMPILER_ID:GNU>:-fcx-limited-range>)
target_link_libraries(pcmb_core_settings INTERFACE
    PkgConfig::LAPACKE PkgConfig::PCMB_VOLK "${PCMB_FFTW_THREADS}" PkgConfig::PCMB_FFTW
    PkgConfig::PCMB_ZLIB m)

# Fused multiply-adds would make the random numbers differ between instruction sets.
set_source_files_properties(random/gaussian.simd.c PROPERTIES COMPILE_OPTIONS -ffp-contract=off)

# add_core(NAME TYPE [FLAG...]) builds the library, with its kernels once per instruction set.
function(add_core name type)
    add_library(${name} ${type} ${plain_sources})
    target_compile_options(${name} PRIVATE ${ARGN})
    target_link_libraries(${name} PRIVATE $<BUILD_INTERFACE:pcmb_core_settings>)
    target_include_directories(${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
    foreach(isa IN LISTS PCMB_ISAS)
        add_library(${name}_${isa} OBJECT ${simd_sources})
        target_compile_definitions(${name}_${isa} PRIVATE SIMD_SUFFIX=${isa} SIMD_IS_${isa})
        target_compile_options(${name}_${isa} PRIVATE ${PCMB_FLAGS_${isa}} ${ARGN})
        target_link_libraries(${name}_${isa} PRIVATE pcmb_core_settings)
        target_sources(${name} PRIVATE $<TARGET_OBJECTS:${name}_${isa}>)
    endforeach()
endfunction()

add_core(pcmb SHARED)
set_target_properties(pcmb PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
if(PCMB_WITH_SANITIZED_TESTS)
    add_core(pcmb_sanitized SHARED ${sanitizers} -DSIMD_COMPACT -O1 -g1)
    target_link_options(pcmb_sanitized PUBLIC ${sanitizers})
endif()
if(PCMB_WITH_FUZZERS)
    # Static, so that a target can call a parser that is not exported.
    add_core(pcmb_fuzzed STATIC ${sanitizers} -fsanitize=fuzzer-no-link -DSIMD_COMPACT -O1
        -gline-tables-only "SHELL:-mllvm -pragma-unroll-threshold=0" -Wno-pass-failed)
    target_compile_options(pcmb_fuzzed INTERFACE ${sanitizers} -fsanitize=fuzzer -O1 -g)
    target_link_options(pcmb_fuzzed INTERFACE ${sanitizers} -fsanitize=fuzzer)
endif()
