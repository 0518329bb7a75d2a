/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_REPLAY_H
#define INCLUDED_GR_PCMB_REPLAY_H

#include "binding.h"

namespace gr::pcmb
{

/** Matrices [..., rx, tx] from an array, or from the file that a path names. */
complex_array replay_matrices(const py::object& replay, int n_rx, int n_tx);

} // namespace gr::pcmb

#endif
