# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo error rates. The loop is C; this package shares out its frames and adds them up."""
