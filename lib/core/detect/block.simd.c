/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "detect/block.h"

void pcmb_block_write(const lane_block* block, vf* answers)
{
    block_write(block, answers, block->job->engine->codes.codeword_bits, block->job->soft);
}
