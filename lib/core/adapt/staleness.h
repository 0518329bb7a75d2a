/* SPDX-License-Identifier: GPL-3.0-or-later */
/* How much of its worth a report had lost by the time that it was used. */
#ifndef PCMB_ADAPT_STALENESS_H
#define PCMB_ADAPT_STALENESS_H

#include <pcmb/csi.h>

/**
 * Estimates `staleness` from one burst. Turning the receive antennas' phases changes nothing.
 *
 * @param report   has `F` and `gains` for `dim` modes
 * @param channel  has `H`, for as many subcarriers and transmit antennas
 */
float pcmb_staleness(const pcmb_csi* report, int dim, const pcmb_csi* channel);

#endif
