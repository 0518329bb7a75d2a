# SPDX-License-Identifier: GPL-3.0-or-later
# find_package(pcmb) defines pcmb::pcmb, the C library.
include("${CMAKE_CURRENT_LIST_DIR}/pcmbTargets.cmake")
