# SPDX-License-Identifier: GPL-3.0-or-later
pcmb_relative(python_from_bin "${CMAKE_INSTALL_BINDIR}" "${python_dir}")
set(package_sources "")
configure_file(pcmb "${PROJECT_BINARY_DIR}/to_install/pcmb" @ONLY)

set(python_from_bin ../python)
set(package_sources "${PROJECT_SOURCE_DIR}/python/pcmb")
configure_file(pcmb "${PROJECT_BINARY_DIR}/bin/pcmb" @ONLY)
