# SPDX-License-Identifier: GPL-3.0-or-later
# Parsing other projects' headers takes most of the time of each C++ file, so they are precompiled.
# -DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON turns that off.
set(standard_headers
    <algorithm> <array> <cmath> <complex> <functional> <map> <memory> <numeric> <optional> <string>
    <vector>)
set(PCMB_TEST_HEADERS ${standard_headers} <random> <boost/test/unit_test.hpp>)
set(PCMB_BLOCK_HEADERS ${standard_headers} <gnuradio/io_signature.h> <gnuradio/sync_block.h>)
set(PCMB_BINDING_HEADERS
    <pybind11/pybind11.h> <pybind11/complex.h> <pybind11/numpy.h> <pybind11/stl.h>
    ${PCMB_BLOCK_HEADERS})

# Without this setting ccache passes over every file that uses a precompiled header.
if(CMAKE_CXX_COMPILER_LAUNCHER MATCHES "(^|/)ccache$")
    list(PREPEND CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_SLOPPINESS=pch_defines,time_macros)
endif()
