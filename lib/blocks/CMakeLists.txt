# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-pcmb SHARED ${sources})
target_link_libraries(gnuradio-pcmb PUBLIC pcmb gnuradio::gnuradio-runtime)
target_include_directories(gnuradio-pcmb PRIVATE .)
# The work is done in libpcmb, so -O3 would only slow the build.
target_compile_options(gnuradio-pcmb PRIVATE $<$<CONFIG:Release>:-O2>)
target_precompile_headers(gnuradio-pcmb PRIVATE ${PCMB_BLOCK_HEADERS})
target_link_options(gnuradio-pcmb PRIVATE
    "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
set_target_properties(gnuradio-pcmb PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
