# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio, and the Python interpreter that can import it: often not the first on PATH.

# GNU Radio's own search for Python would override ours, and it needs no Boost.Test to be used.
set(ENABLE_PYTHON OFF CACHE INTERNAL "")
set(ENABLE_TESTING OFF CACHE INTERNAL "")
find_package(Gnuradio 3.10 QUIET)
if(NOT Gnuradio_FOUND)
    message(FATAL_ERROR "GNU Radio 3.10 was not found. Install it (Debian: gnuradio-dev), name its "
        "prefix in CMAKE_PREFIX_PATH, or build the C library alone with -DPCMB_WITH_GNURADIO=OFF.")
endif()

if(Python3_EXECUTABLE)
    set(candidates "${Python3_EXECUTABLE}")
else()
    get_target_property(gnuradio_include gnuradio::gnuradio-runtime INTERFACE_INCLUDE_DIRECTORIES)
    list(GET gnuradio_include 0 gnuradio_include)
    cmake_path(GET gnuradio_include PARENT_PATH gnuradio_prefix)
    cmake_path(CONVERT "$ENV{PATH}" TO_CMAKE_PATH_LIST candidates)
    list(PREPEND candidates "${gnuradio_prefix}/bin")
    list(APPEND candidates /usr/bin)
    list(TRANSFORM candidates APPEND /python3)
    list(REMOVE_DUPLICATES candidates)
endif()
foreach(candidate IN LISTS candidates)
    execute_process(COMMAND "${candidate}" -c "from gnuradio import gr"
        RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
    if(NOT failed)
        set(Python3_EXECUTABLE "${candidate}" CACHE FILEPATH "The interpreter that has GNU Radio")
        break()
    endif()
endforeach()
if(failed)
    list(JOIN candidates ", " tried)
    message(FATAL_ERROR "No Python can import gnuradio (tried ${tried}). Name the one that GNU "
        "Radio was built for with -DPython3_EXECUTABLE=PATH.")
endif()
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
pcmb_python_folder(python_dir)

set(PYBIND11_NOPYTHON ON)
find_package(pybind11 CONFIG REQUIRED)
