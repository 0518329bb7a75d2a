# SPDX-License-Identifier: GPL-3.0-or-later
set(python_from_bin ../python)
configure_file(pcmb "${PROJECT_BINARY_DIR}/bin/pcmb" @ONLY)
