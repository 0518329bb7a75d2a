# SPDX-License-Identifier: GPL-3.0-or-later
include(PcmbSimd)
pkg_check_modules(LAPACKE REQUIRED IMPORTED_TARGET lapacke)
pkg_check_modules(PCMB_VOLK REQUIRED IMPORTED_TARGET volk)
pkg_check_modules(PCMB_FFTW REQUIRED IMPORTED_TARGET fftw3f)

file(GLOB_RECURSE plain_sources CONFIGURE_DEPENDS *.c)
file(GLOB_RECURSE simd_sources CONFIGURE_DEPENDS *.simd.c)
list(FILTER plain_sources EXCLUDE REGEX "\\.simd\\.c$")

add_library(pcmb_core_settings INTERFACE)
target_include_directories(pcmb_core_settings INTERFACE "${PROJECT_SOURCE_DIR}/include" .)
target_compile_definitions(pcmb_core_settings INTERFACE PCMB_VERSION="${PROJECT_VERSION}")
target_compile_options(pcmb_core_settings INTERFACE
    -fno-math-errno -ffp-contract=fast -Wshadow $<$<C_COMPILER_ID:GNU>:-fcx-limited-range>)
target_link_libraries(pcmb_core_settings INTERFACE
    PkgConfig::LAPACKE PkgConfig::PCMB_VOLK PkgConfig::PCMB_FFTW m)

# Fused multiply-adds would make the random numbers differ between instruction sets.
set_source_files_properties(sim/gaussian.simd.c PROPERTIES COMPILE_OPTIONS -ffp-contract=off)

add_library(pcmb SHARED ${plain_sources})
if(simd_sources)
    foreach(isa IN LISTS PCMB_ISAS)
        add_library(pcmb_${isa} OBJECT ${simd_sources})
        target_compile_definitions(pcmb_${isa} PRIVATE SIMD_SUFFIX=${isa} SIMD_IS_${isa})
        target_compile_options(pcmb_${isa} PRIVATE ${PCMB_FLAGS_${isa}})
        target_link_libraries(pcmb_${isa} PRIVATE pcmb_core_settings)
        target_sources(pcmb PRIVATE $<TARGET_OBJECTS:pcmb_${isa}>)
    endforeach()
endif()
target_link_libraries(pcmb PRIVATE $<BUILD_INTERFACE:pcmb_core_settings>)
target_include_directories(pcmb PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
set_target_properties(pcmb PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
