# SPDX-License-Identifier: GPL-3.0-or-later
# The program behind `pcmb bench`. It lives in the Python package, where the command finds it.
file(GLOB sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX "/flowgraph[^/]*$")
add_executable(pcmb-bench ${sources})
target_link_libraries(pcmb-bench PRIVATE pcmb)
set_target_properties(pcmb-bench PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/python/gnuradio/pcmb")
# The timed work is all in libraries, so -O3 would only slow the build.
target_compile_options(pcmb-bench PRIVATE $<$<CONFIG:Release>:-O2>)

pkg_check_modules(LAPACKE REQUIRED IMPORTED_TARGET lapacke)
pkg_check_modules(PCMB_VOLK REQUIRED IMPORTED_TARGET volk)
target_link_libraries(pcmb-bench PRIVATE PkgConfig::LAPACKE PkgConfig::PCMB_VOLK)

if(PCMB_WITH_GNURADIO)
    file(GLOB flowgraphs CONFIGURE_DEPENDS flowgraph*.cc)
    target_sources(pcmb-bench PRIVATE ${flowgraphs})
    target_link_libraries(pcmb-bench PRIVATE gnuradio-pcmb)
endif()

# A row whose peer is missing is measured alone.
if(ITPP_FOUND)
    target_link_libraries(pcmb-bench PRIVATE PkgConfig::ITPP)
    target_compile_definitions(pcmb-bench PRIVATE PCMB_HAVE_ITPP)
endif()
find_library(GR_FEC_LIBRARY gnuradio-fec HINTS "${Gnuradio_DIR}/../..")
if(PCMB_WITH_GNURADIO AND GR_FEC_LIBRARY)
    target_link_libraries(pcmb-bench PRIVATE "${GR_FEC_LIBRARY}" gnuradio::gnuradio-runtime)
    target_compile_definitions(pcmb-bench PRIVATE PCMB_HAVE_GR_FEC)
endif()
