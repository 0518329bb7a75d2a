/* SPDX-License-Identifier: GPL-3.0-or-later */
#ifndef INCLUDED_GR_PCMB_CHECKS_H
#define INCLUDED_GR_PCMB_CHECKS_H

#include <sstream>
#include <stdexcept>

namespace gr::pcmb
{

/** Returns the value, or throws a message that names it if it is outside the range or NaN. */
inline double checked(const char* name, double value, double least, double most)
{
    if (value >= least && value <= most)
        return value;
    std::ostringstream text;
    text.precision(10);
    text << name << " is " << value << ", but must be from " << least << " to " << most;
    throw std::invalid_argument(text.str());
}

} // namespace gr::pcmb

#endif
