# SPDX-License-Identifier: GPL-3.0-or-later
"""The experiments of Li and Ayanoglu, "Multiple Beamforming with Perfect Coding", run again."""
