/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "base/bits.h"
#include "base/error.h"
#include "base/memory.h"
#include "measure/prbs.h"
#include "measure/tally.h"

#include <inttypes.h>
#include <string.h>

/*
 * A stream is judged in blocks. A gap shows only in the block that it falls in or in the next, so
 * each block's errors are held until the next has been judged too.
 */
enum { BLOCK_BYTES = 64, BLOCK_BITS = 8 * BLOCK_BYTES };

struct pcmb_checker {
    uint32_t state; /* before the next block or packet */
    bool found;
    uint64_t slips;
    pcmb_tally on_trial; /* against the start of the sequence, until that or another place fits */

    uint8_t line[2 * BLOCK_BYTES];  /* the held block, and the one being filled */
    uint8_t wrong[2 * BLOCK_BYTES]; /* their wrong bits */
    bool holding;
    size_t filled; /* in bits */

    uint64_t frame_bits;
    uint64_t position;  /* in the open frame */
    uint64_t unchecked; /* of its bits, which came before the sequence was found */
    int64_t errors;
};

pcmb_checker* pcmb_checker_create(int64_t frame_bits, pcmb_error* error)
{
    if (frame_bits < 1) {
        pcmb_report(error, PCMB_ERROR_ARGUMENT, "frame_bits is %" PRId64 ", but must be 1 or more",
                    frame_bits);
        return NULL;
    }
    pcmb_checker* checker = pcmb_allocate(sizeof *checker, error);
    if (checker) {
        checker->state = PRBS_START;
        checker->frame_bits = (uint64_t)frame_bits;
    }
    return checker;
}

void pcmb_checker_destroy(pcmb_checker* checker)
{
    free(checker);
}

uint64_t pcmb_checker_slips(const pcmb_checker* checker)
{
    return checker->slips;
}

static void close_frame(pcmb_checker* checker, uint64_t bits, pcmb_tally* tally)
{
    if (bits > checker->unchecked)
        pcmb_tally_add(tally, 1, bits - checker->unchecked, checker->errors, checker->errors == 0);
    checker->unchecked = 0;
    checker->errors = 0;
}

/* Moves on by so many bits, whose errors have been added to the open frame. */
static void pass(pcmb_checker* checker, uint64_t bits, pcmb_tally* tally)
{
    const uint64_t size = checker->frame_bits;
    checker->position += bits;
    if (checker->position < size)
        return;
    close_frame(checker, size, tally);
    pcmb_tally_add(tally, checker->position / size - 1, size, 0, true);
    checker->position %= size;
}

static bool bit_at(const uint8_t* bytes, size_t bit)
{
    return bytes[bit / 8] >> (7 - bit % 8) & 1;
}

static void settle(pcmb_checker* checker, const uint8_t* wrong, size_t bits, pcmb_tally* tally)
{
    pcmb_tally* into = checker->found ? tally : &checker->on_trial;
    size_t passed = 0;
    for (size_t first = 0; first < bits; first += 64) {
        uint64_t word = __builtin_bswap64(bits_load(wrong + first / 8));
        for (; word; word ^= 1ULL << (63 - __builtin_clzll(word))) {
            const size_t bit = first + __builtin_clzll(word);
            if (bit >= bits)
                break;
            pass(checker, bit - passed, into);
            checker->errors++;
            passed = bit;
        }
    }
    pass(checker, bits - passed, into);
}

/* Marks the wrong bits of `blocks` blocks, and returns how many there are. */
static int64_t compare(uint32_t* state, const uint8_t* line, size_t blocks, uint8_t* wrong)
{
    uint32_t now = *state;
    int64_t errors = 0;
    for (size_t i = 0; i < blocks * BLOCK_BYTES; i += 2) {
        const uint32_t pair = prbs_next(&now, 16) ^ ((uint32_t)line[i] << 8 | line[i + 1]);
        wrong[i] = (uint8_t)(pair >> 8);
        wrong[i + 1] = (uint8_t)pair;
        if (pair)
            errors += __builtin_popcount(pair);
    }
    *state = now;
    return errors;
}

/* Changes over to the new place at the bit that leaves the fewest errors in both blocks. */
static void bridge_gap(pcmb_checker* checker, uint32_t start)
{
    uint8_t after[2 * BLOCK_BYTES];
    checker->state = prbs_rewind(start, BLOCK_BYTES);
    compare(&checker->state, checker->line, 2, after);

    size_t gap = 0;
    int balance = 0;
    for (int bit = 0, least = 0; bit < 2 * BLOCK_BITS; bit++) {
        balance += bit_at(checker->wrong, bit) - bit_at(after, bit);
        if (balance < least) {
            least = balance;
            gap = bit + 1;
        }
    }
    for (size_t bit = gap; bit < 2 * BLOCK_BITS; bit++)
        if (bit_at(checker->wrong, bit) != bit_at(after, bit))
            checker->wrong[bit / 8] ^= 0x80 >> bit % 8;
    checker->slips++;
}

/* What came before this block was something else, or the sequence at an unknown place. */
static void join_midway(pcmb_checker* checker, uint32_t start)
{
    if (checker->holding)
        pass(checker, BLOCK_BITS, &checker->on_trial);
    checker->holding = false;
    checker->unchecked = checker->position;
    checker->errors = 0;
    checker->found = true;
    checker->state = start;
    compare(&checker->state, checker->line + BLOCK_BYTES, 1, checker->wrong + BLOCK_BYTES);
}

/* `bits` with `errors` in them are not in the trial's tally yet. */
static void end_trial_if_fit(pcmb_checker* checker, uint64_t errors, uint64_t bits,
                             pcmb_tally* tally)
{
    const pcmb_tally* trial = &checker->on_trial;
    if (checker->found || !pcmb_prbs_fits(trial->bit_errors + checker->errors + errors,
                                          trial->bits + checker->position + bits))
        return;
    checker->found = true;
    pcmb_tally_merge(tally, trial);
}

/* A right place seldom has so many errors, and a wrong one soon has. */
static bool is_doubtful(int64_t errors, int64_t bits)
{
    return 8 * errors > bits;
}

static void judge_block(pcmb_checker* checker, pcmb_tally* tally)
{
    const uint8_t* line = checker->line + BLOCK_BYTES;
    const int64_t errors = compare(&checker->state, line, 1, checker->wrong + BLOCK_BYTES);
    uint32_t start = 0;
    if (is_doubtful(errors, BLOCK_BITS) && pcmb_prbs_find(line, BLOCK_BYTES, errors, &start)) {
        if (checker->found)
            bridge_gap(checker, start);
        else
            join_midway(checker, start);
    }
    if (checker->holding)
        settle(checker, checker->wrong, BLOCK_BITS, tally);
    end_trial_if_fit(checker, errors, BLOCK_BITS, tally);

    memcpy(checker->line, line, BLOCK_BYTES);
    memcpy(checker->wrong, checker->wrong + BLOCK_BYTES, BLOCK_BYTES);
    checker->holding = true;
    checker->filled = 0;
}

void pcmb_check_bits(pcmb_checker* checker, const uint8_t* bits, size_t count, pcmb_tally* tally)
{
    uint8_t* line = checker->line + BLOCK_BYTES;
    for (const uint8_t* end = bits + count; bits < end;) {
        size_t filled = checker->filled;
        if (filled % 8 == 0 && end - bits >= 8) {
            const size_t room = (BLOCK_BITS - filled) / 8;
            const size_t bytes = (size_t)(end - bits) / 8 < room ? (size_t)(end - bits) / 8 : room;
            bits_pack(bits, bytes, line + filled / 8);
            bits += 8 * bytes;
            filled += 8 * bytes;
        } else {
            const unsigned earlier = filled % 8 ? line[filled / 8] : 0;
            line[filled / 8] = earlier | (*bits++ & 1U) << (7 - filled % 8);
            filled++;
        }
        checker->filled = filled;
        if (filled == BLOCK_BITS)
            judge_block(checker, tally);
    }
}

void pcmb_check_copy(pcmb_checker* checker, const uint8_t* received, const uint8_t* sent,
                     size_t bytes, pcmb_tally* tally)
{
    checker->found = true;
    for (size_t done = 0; done < bytes; done += BLOCK_BYTES) {
        const size_t count = bytes - done < BLOCK_BYTES ? bytes - done : BLOCK_BYTES;
        uint8_t wrong[BLOCK_BYTES] = {0};
        for (size_t i = 0; i < count; i++)
            wrong[i] = received[done + i] ^ sent[done + i];
        settle(checker, wrong, 8 * count, tally);
    }
}

void pcmb_check_rest(const pcmb_checker* checker, pcmb_tally* tally)
{
    pcmb_checker rest = *checker;
    uint8_t* wrong = rest.wrong + BLOCK_BYTES;
    if (rest.holding)
        settle(&rest, rest.wrong, BLOCK_BITS, tally);
    compare(&rest.state, rest.line + BLOCK_BYTES, 1, wrong);
    settle(&rest, wrong, rest.filled, tally);
    end_trial_if_fit(&rest, 0, 0, tally);
    if (rest.found)
        close_frame(&rest, rest.position, tally);
}

/* With no errors to allow for, three bytes give the place and the others test it. */
static bool follow_intact(pcmb_checker* checker, const uint8_t* bytes, size_t count)
{
    enum { LEAST_BYTES = 8 };
    if (count < LEAST_BYTES)
        return false;
    uint32_t state = prbs_state_after(bytes);
    if (state == 0 || pcmb_prbs_mismatch(&state, bytes + 3, LEAST_BYTES - 3) != 0 ||
        pcmb_prbs_mismatch(&state, bytes + LEAST_BYTES, count - LEAST_BYTES) != 0)
        return false;
    checker->slips += checker->found && state != checker->state;
    checker->state = state;
    return true;
}

int64_t pcmb_check_packet(pcmb_checker* checker, const uint8_t* bytes, size_t count, bool intact)
{
    const int64_t bits = 8 * (int64_t)count;
    uint32_t start = checker->state;
    int64_t errors = pcmb_prbs_mismatch(&checker->state, bytes, count);
    if (intact && errors > 0) {
        checker->found = follow_intact(checker, bytes, count);
        errors = 0;
    } else if (is_doubtful(errors, bits) && pcmb_prbs_find(bytes, count, errors, &start)) {
        checker->slips += checker->found;
        checker->found = true;
        checker->state = start;
        errors = pcmb_prbs_mismatch(&checker->state, bytes, count);
    } else {
        checker->found |= pcmb_prbs_fits(errors, bits) || (errors == 0 && bits >= 32);
    }
    return checker->found ? errors : PCMB_ERRORS_UNKNOWN;
}
