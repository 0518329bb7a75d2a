/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/base.h>

const char* pcmb_version(void)
{
    return PCMB_VERSION;
}
