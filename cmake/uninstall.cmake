# SPDX-License-Identifier: GPL-3.0-or-later
# Removes the files that MANIFEST lists, their Python byte code, and our folders once empty.
cmake_minimum_required(VERSION 3.22)
if(NOT EXISTS "${MANIFEST}")
    message(FATAL_ERROR "Nothing was installed from this build: there is no ${MANIFEST}")
endif()

file(STRINGS "${MANIFEST}" files ENCODING UTF-8)
set(folders "")
foreach(file IN LISTS files)
    set(file "$ENV{DESTDIR}${file}")
    message(STATUS "Removing: ${file}")
    cmake_path(GET file PARENT_PATH folder)
    set(byte_code "")
    if(file MATCHES "([^/]+)\\.py$")
        file(GLOB byte_code "${folder}/__pycache__/${CMAKE_MATCH_1}.*.pyc")
        list(APPEND folders "${folder}/__pycache__")
    endif()
    execute_process(COMMAND rm -f -- "${file}" ${byte_code} COMMAND_ERROR_IS_FATAL ANY)
    # Python would still import an empty gnuradio/pcmb. Shared folders such as bin are not ours.
    while(folder MATCHES "/(gnuradio|include|cmake|examples|doc)/(gr-|gnuradio-)?pcmb(/|$)")
        list(APPEND folders "${folder}")
        cmake_path(GET folder PARENT_PATH folder)
    endwhile()
endforeach()

list(REMOVE_DUPLICATES folders)
list(SORT folders ORDER DESCENDING)
execute_process(COMMAND rmdir -- ${folders} ERROR_QUIET)
