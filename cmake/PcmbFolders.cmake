# SPDX-License-Identifier: GPL-3.0-or-later
# Where things are installed. Installed files find each other by relative paths, so the prefix may
# be changed at install time or moved afterwards.
include(GNUInstallDirs)

# pcmb_relative(RESULT FROM TO): the way between two install folders.
function(pcmb_relative result from to)
    cmake_path(ABSOLUTE_PATH from BASE_DIRECTORY "${CMAKE_INSTALL_PREFIX}")
    cmake_path(ABSOLUTE_PATH to BASE_DIRECTORY "${CMAKE_INSTALL_PREFIX}")
    file(RELATIVE_PATH way "${from}" "${to}")
    string(REGEX REPLACE "/$" "" way "${way}")
    set(${result} "${way}" PARENT_SCOPE)
endfunction()

# pcmb_python_folder(RESULT): under the prefix, one that the interpreter searches if there is any.
set(PCMB_PYTHON_DIR "" CACHE STRING "Where to install gnuradio/pcmb (empty: ask the interpreter)")
function(pcmb_python_folder result)
    set(folder "${PCMB_PYTHON_DIR}")
    if(NOT folder)
        execute_process(COMMAND "${Python3_EXECUTABLE}" -c [[
import os, site, sys
known = [*site.getsitepackages(), site.getusersitepackages()]
ways = [os.path.relpath(folder, sys.argv[1]) for folder in known]
usual = "lib/python%d.%d/" % sys.version_info[:2] + os.path.basename(known[0])
print(next((way for way in ways if way.startswith("lib")), usual), end="")
]] "${CMAKE_INSTALL_PREFIX}" OUTPUT_VARIABLE folder COMMAND_ERROR_IS_FATAL ANY)
    endif()
    set(${result} "${folder}" PARENT_SCOPE)
endfunction()

set(PCMB_GRC_DIR "${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks")
