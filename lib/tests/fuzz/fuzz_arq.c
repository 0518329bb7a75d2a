/* SPDX-License-Identifier: GPL-3.0-or-later */
/* Both ends of a transfer, given any run of frames and of acknowledgements with right checksums. */
#include <pcmb/arq.h>

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum { WINDOW = 8, RECORD = 24, FRAME_FIELDS = 4 };

static void require(bool holds)
{
    if (!holds)
        abort();
}

static void take(void* total, const pcmb_segment* segment)
{
    *(uLong*)total += crc32(0, segment->data, (uInt)segment->bytes);
}

static void offer_ack(pcmb_arq_sender* sender, double now, const uint8_t* record)
{
    uint8_t pdu[3 + RECORD + 4] = {'P', 'A', PCMB_ARQ_VERSION};
    memcpy(pdu + 3, record, RECORD);
    const uLong crc = crc32(0, pdu, 3 + RECORD);
    for (size_t i = 0; i < 4; i++)
        pdu[sizeof pdu - 1 - i] = (uint8_t)(crc >> 8 * i);
    pcmb_arq_offer_ack(sender, now, pdu, sizeof pdu, NULL);
}

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    uLong total = 0;
    const pcmb_arq_config config = {.window = WINDOW, .least_wait = 2, .patience = 50};
    pcmb_arq_sender* sender = pcmb_arq_sender_create(&config, NULL);
    pcmb_arq_receiver* receiver = pcmb_arq_receiver_create(take, &total, NULL);

    for (int step = 1; size >= RECORD; step++, data += RECORD, size -= RECORD) {
        pcmb_arq_push(sender, data, 1, data[0] == 0xFF, NULL);
        pcmb_packet packet = {0};
        if (pcmb_arq_next(sender, step, &packet))
            pcmb_arq_sent(sender, step, step % PCMB_MAX_BURST_NUMBER + 1);
        offer_ack(sender, step, data);
        const pcmb_arq_sender_counts sent = pcmb_arq_sender_totals(sender);
        require(sent.unsettled >= 0 && sent.unsettled <= WINDOW);
        require(sent.bytes_settled <= sent.frames);

        const pcmb_frame_info info = {.transfer = data[0],
                                      .sequence = (uint16_t)(data[1] << 8 | data[2]),
                                      .last = data[3] == 1};
        pcmb_arq_receive(receiver, &info, data[3] == 2 ? NULL : data + FRAME_FIELDS,
                         RECORD - FRAME_FIELDS, NULL);
        size_t bytes = 0;
        const uint8_t* ack = pcmb_arq_ack(receiver, &bytes);
        pcmb_arq_offer_ack(sender, step, ack, bytes, NULL);
    }
    pcmb_arq_flush(receiver);
    pcmb_arq_receiver_destroy(receiver);
    pcmb_arq_sender_destroy(sender);
    return 0;
}
