/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Between bytes and bits that lie one per byte, eight at a time. */
#ifndef PCMB_BASE_BITS_H
#define PCMB_BASE_BITS_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/*
 * A product with BITS_DIAGONAL moves bit 7 - j of a byte to the top of byte j of a word. It also
 * moves the lowest bit of byte j to bit 7 - j of the top byte.
 */
#define BITS_DIAGONAL UINT64_C(0x8040201008040201)
#define BITS_LOWEST UINT64_C(0x0101010101010101)

/** Between a word as it lies in memory and the one whose first byte is lowest. */
static inline uint64_t bits_little_endian(uint64_t word)
{
    return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? word : __builtin_bswap64(word);
}

/** Eight bytes as a word, the first lowest. */
static inline uint64_t bits_load(const uint8_t* bytes)
{
    uint64_t word = 0;
    memcpy(&word, bytes, sizeof word);
    return bits_little_endian(word);
}

static inline void bits_store(uint64_t word, uint8_t* bytes)
{
    word = bits_little_endian(word);
    memcpy(bytes, &word, sizeof word);
}

/** The lowest bits of eight bytes, the first highest. */
static inline uint8_t bits_gather(const uint8_t* bits)
{
    return (uint8_t)((bits_load(bits) & BITS_LOWEST) * BITS_DIAGONAL >> 56U);
}

/** A word for bits_store() with the byte's bits, the highest first. */
static inline uint64_t bits_spread(uint8_t byte)
{
    return byte * BITS_DIAGONAL >> 7U & BITS_LOWEST;
}

static inline uint64_t bits_spread_lowest_first(uint8_t byte)
{
    return __builtin_bswap64(bits_spread(byte));
}

/** These take the most significant bit first. */
static inline void bits_pack(const uint8_t* bits, size_t byte_count, uint8_t* bytes)
{
    for (size_t i = 0; i < byte_count; i++)
        bytes[i] = bits_gather(bits + 8 * i);
}

static inline void bits_unpack(const uint8_t* bytes, size_t byte_count, uint8_t* bits)
{
    for (size_t i = 0; i < byte_count; i++)
        bits_store(bits_spread(bytes[i]), bits + 8 * i);
}

#endif
