/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The thread detector's plan for a class: its groups of modes, their methods, table and kernel. */
#ifndef PCMB_DETECT_GROUPS_H
#define PCMB_DETECT_GROUPS_H

#include "detect/engine.h"

/** @return the rows that the class's table needs */
int pcmb_groups_plan(const detect_engine* engine, shape_class* kind);

#endif
