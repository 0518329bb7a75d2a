# SPDX-License-Identifier: GPL-3.0-or-later
"""Shows what the meters report. Only the package `qt` within this one needs a display."""
