/* SPDX-License-Identifier: GPL-3.0-or-later */
#include <pcmb/channel.h>

#include "code/csi_check.h"
#include "code/matrix_bank.h"

#include <pcmb/random.h>

/* Apart from the fading streams, so that one seed can serve both. */
enum { NOISE_STREAM = 16 };

struct pcmb_channel {
    matrix_bank bank; /* of n_rx x n_tx */
    float noise;
    uint64_t key;
    uint64_t codeword;
};

pcmb_channel* pcmb_channel_create(const pcmb_scheme* scheme, int n_rx, int n_tx, uint64_t seed,
                                  pcmb_error* error)
{
    if (pcmb_scheme_check_antennas(scheme, n_rx, "receive", error) != PCMB_OK ||
        pcmb_scheme_check_antennas(scheme, n_tx, "transmit", error) != PCMB_OK)
        return NULL;
    pcmb_channel* channel = pcmb_allocate(sizeof *channel, error);
    if (!channel ||
        pcmb_bank_init(&channel->bank, n_rx, n_tx, pcmb_scheme_dim(scheme), error) != PCMB_OK) {
        pcmb_channel_destroy(channel);
        return NULL;
    }
    channel->key = pcmb_random_key(seed, NOISE_STREAM);
    return channel;
}

void pcmb_channel_destroy(pcmb_channel* channel)
{
    if (channel)
        pcmb_bank_release(&channel->bank);
    free(channel);
}

static pcmb_status update(matrix_bank* bank, const pcmb_csi* csi, pcmb_error* error)
{
    if (!csi->H)
        return pcmb_check_values(csi->H, 0, "H", error);
    if (pcmb_check_count(csi, error) != PCMB_OK ||
        pcmb_check_same(csi->n_rx, bank->rows, "n_rx", error) != PCMB_OK ||
        pcmb_check_same(csi->n_tx, bank->columns, "n_tx", error) != PCMB_OK ||
        pcmb_check_noise(csi, error) != PCMB_OK ||
        pcmb_check_values(csi->H, csi->count * bank->table.rows, "H", error) != PCMB_OK)
        return PCMB_ERROR_ARGUMENT;
    return pcmb_bank_set(bank, csi->H, csi->count, error);
}

pcmb_status pcmb_channel_set_csi(pcmb_channel* channel, const pcmb_csi* csi, pcmb_error* error)
{
    const pcmb_status status = update(&channel->bank, csi, error);
    channel->noise = status == PCMB_OK ? csi->noise : 0;
    if (status != PCMB_OK)
        pcmb_bank_clear(&channel->bank);
    return status;
}

void pcmb_channel_seek(pcmb_channel* channel, uint64_t codeword)
{
    channel->codeword = codeword;
}

pcmb_status pcmb_channel_apply(pcmb_channel* channel, const pcmb_complex* sent, size_t count,
                               pcmb_complex* received)
{
    const size_t size = (size_t)channel->bank.rows * channel->bank.slots;
    const pcmb_status status = pcmb_bank_apply(&channel->bank, sent, count, received);
    pcmb_random_add_noise(channel->key, channel->codeword * size, count * size, channel->noise,
                          received);
    channel->codeword += count;
    return status;
}
