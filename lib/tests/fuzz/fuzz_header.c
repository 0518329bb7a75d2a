/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Any bytes as a header whose CRC held: they are refused, or describe a burst within the limits. */
#include "modem/header.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    frame_header header;
    if (size <= HEADER_BYTES || pcmb_header_unpack(data, &header) != PCMB_OK)
        return 0;
    /* The last byte ends with the reserved bits. */
    uint8_t packed[HEADER_BYTES];
    pcmb_header_pack(&header, packed);
    if (memcmp(packed, data, HEADER_BYTES - 1) != 0)
        abort();

    ofdm_plan plan;
    burst_map map;
    pcmb_plan_init(&plan, (pcmb_ofdm_layout){64 << data[HEADER_BYTES] % 5, 0}, NULL);
    if (pcmb_burst_map(&plan, &header, &map, NULL) == PCMB_OK &&
        (map.samples > PCMB_MAX_BURST_SAMPLES || map.extension_bytes > MAX_EXTENSION_BYTES ||
         map.codewords * map.codeword_bits < header.info.bits))
        abort();
    pcmb_scheme_destroy(pcmb_header_scheme(&header, NULL, NULL));
    return 0;
}
