# SPDX-License-Identifier: GPL-3.0-or-later
# The Debian packages. dpkg-shlibdeps adds the shared libraries to the dependencies named here.
set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_PACKAGE_CONTACT "The gr-pcmb authors" CACHE STRING "Maintainer of the Debian packages")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS "${CMAKE_LIBRARY_OUTPUT_DIRECTORY}")
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
set(debian "${PROJECT_SOURCE_DIR}/cmake/debian")

# add_package(COMPONENT NAME SECTION DESCRIPTION [DEPENDENCY...])
macro(add_package component name section description)
    string(TOUPPER ${component} key)
    list(APPEND CPACK_COMPONENTS_ALL ${component})
    set(CPACK_DEBIAN_${key}_PACKAGE_NAME ${name})
    set(CPACK_DEBIAN_${key}_PACKAGE_SECTION ${section})
    set(CPACK_DEBIAN_${key}_DESCRIPTION "${description}")
    string(JOIN ", " CPACK_DEBIAN_${key}_PACKAGE_DEPENDS ${ARGN})
    install(FILES "${debian}/copyright" DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/${name}"
        COMPONENT ${component} EXCLUDE_FROM_ALL)
endmacro()

set(core libpcmb${PROJECT_VERSION_MAJOR})
set(same "(= ${PROJECT_VERSION})")
add_package(core ${core} libs "The signal processing, as a C library that needs no GNU Radio.")
add_package(core_dev libpcmb-dev libdevel "Headers for the C library." "${core} ${same}")

if(PCMB_WITH_GNURADIO)
    # The extension loads in one minor version of Python only.
    set(python ${Python3_VERSION_MAJOR}.${Python3_VERSION_MINOR})
    math(EXPR next_minor "${Python3_VERSION_MINOR} + 1")
    add_package(module gr-pcmb hamradio
        "The GNU Radio blocks, for Python and Companion, and the pcmb command."
        "${core} ${same}" "gnuradio (>= ${Gnuradio_VERSION})"
        "python3 (>= ${python}~)" "python3 (<< ${Python3_VERSION_MAJOR}.${next_minor})"
        python3-numpy python3-scipy python3-matplotlib python3-tqdm python3-h5py python3-pyqt5
        python3-pyqtgraph)
    set(CPACK_DEBIAN_MODULE_PACKAGE_RECOMMENDS "gir1.2-gtk-3.0, librsvg2-common, adwaita-icon-theme")
    set(CPACK_DEBIAN_MODULE_PACKAGE_SUGGESTS "openmpi-bin, python3-mpi4py")
    set(CPACK_DEBIAN_MODULE_PACKAGE_CONTROL_EXTRA
        "${debian}/triggers" "${debian}/postinst" "${debian}/prerm")
    add_package(module_dev gr-pcmb-dev libdevel "Headers for using the blocks from C++."
        "gr-pcmb ${same}" "libpcmb-dev ${same}" gnuradio-dev)
endif()

include(CPack)
