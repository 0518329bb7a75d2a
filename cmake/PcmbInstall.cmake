# SPDX-License-Identifier: GPL-3.0-or-later
# What is installed. Each component is one Debian package.
include(CMakePackageConfigHelpers)
set(staged "${PROJECT_BINARY_DIR}/to_install")
set(pc_dir "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
pcmb_relative(lib_from_pc "${pc_dir}" "${CMAKE_INSTALL_LIBDIR}")
pcmb_relative(include_from_pc "${pc_dir}" "${CMAKE_INSTALL_INCLUDEDIR}")

# A library with its headers, and the files through which pkg-config and find_package see it.
function(install_library name namespace headers component)
    set(config_dir "${CMAKE_INSTALL_LIBDIR}/cmake/${name}")
    set_target_properties(${name} PROPERTIES INSTALL_RPATH "$ORIGIN")
    install(TARGETS ${name} EXPORT ${name} INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}"
        LIBRARY COMPONENT ${component} NAMELINK_COMPONENT ${component}_dev)
    set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME ${component}_dev)
    install(DIRECTORY include/${headers}/ DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}/${headers}")
    install(EXPORT ${name} NAMESPACE ${namespace}:: FILE ${name}Targets.cmake
        DESTINATION "${config_dir}")
    write_basic_package_version_file("${staged}/${name}ConfigVersion.cmake"
        COMPATIBILITY SameMajorVersion)
    install(FILES cmake/${name}Config.cmake "${staged}/${name}ConfigVersion.cmake"
        DESTINATION "${config_dir}")
    configure_file(cmake/${name}.pc.in "${staged}/${name}.pc" @ONLY)
    install(FILES "${staged}/${name}.pc" DESTINATION "${pc_dir}")
endfunction()

install_library(pcmb pcmb pcmb core)

if(PCMB_WITH_GNURADIO)
    install_library(gnuradio-pcmb gnuradio gnuradio/pcmb module)

    set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME module)
    set(package_dir "${python_dir}/gnuradio/pcmb")
    pcmb_relative(lib_from_package "${package_dir}" "${CMAKE_INSTALL_LIBDIR}")
    set(package_rpath INSTALL_RPATH "$ORIGIN/${lib_from_package}")
    set_target_properties(pcmb_python PROPERTIES ${package_rpath})
    install(TARGETS pcmb_python DESTINATION "${package_dir}")
    if(PCMB_WITH_BENCH)
        set_target_properties(pcmb-bench PROPERTIES ${package_rpath})
        # scripts/run builds it only on demand.
        install(TARGETS pcmb-bench DESTINATION "${package_dir}" OPTIONAL)
    endif()
    install(DIRECTORY python/pcmb/ DESTINATION "${package_dir}" PATTERN __pycache__ EXCLUDE)
    install(FILES "${staged}/_build.py" DESTINATION "${package_dir}")
    install(PROGRAMS "${staged}/pcmb" TYPE BIN)
    install(DIRECTORY grc/ DESTINATION "${PCMB_GRC_DIR}" FILES_MATCHING PATTERN *.yml)
    # Companion leaves a program beside each example that it has run.
    install(DIRECTORY examples/ DESTINATION "${CMAKE_INSTALL_DATADIR}/gnuradio/examples/pcmb"
        PATTERN *.py EXCLUDE PATTERN __pycache__ EXCLUDE PATTERN build EXCLUDE)
    install(DIRECTORY docs TYPE DOC)
    install(FILES README.md MANIFEST.md TYPE DOC)

    configure_file(cmake/install_manual.cmake.in "${staged}/manual.cmake" @ONLY)
    install(SCRIPT "${staged}/manual.cmake")
endif()

configure_file(cmake/install_advice.cmake.in "${staged}/advice.cmake" @ONLY)
install(SCRIPT "${staged}/advice.cmake" COMPONENT core)

add_custom_target(uninstall VERBATIM
    COMMAND "${CMAKE_COMMAND}" "-DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt"
            -P "${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake")
