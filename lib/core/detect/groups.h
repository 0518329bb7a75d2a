/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The thread detector's plan for a class: its groups of modes, their methods, table and kernel. */
#ifndef PCMB_DETECT_GROUPS_H
#define PCMB_DETECT_GROUPS_H

#include "detect/engine.h"

/** Gives each class its groups, its kernel and room for its table. It may merge the classes. */
pcmb_status pcmb_groups_plan(detect_engine* engine, pcmb_error* error);

#endif
