# SPDX-License-Identifier: GPL-3.0-or-later
# find_package(gnuradio-pcmb) defines gnuradio::gnuradio-pcmb, the blocks.
include(CMakeFindDependencyMacro)
if(NOT TARGET gnuradio::gnuradio-runtime)
    find_dependency(Gnuradio 3.10)
endif()
find_dependency(pcmb HINTS "${CMAKE_CURRENT_LIST_DIR}/../pcmb")
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-pcmbTargets.cmake")
