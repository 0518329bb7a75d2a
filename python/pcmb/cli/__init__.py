# SPDX-License-Identifier: GPL-3.0-or-later
"""The pcmb command. Each subcommand is a module with add_arguments(parser) and run(args)."""
