# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates through the flowgraph, against an independent double-precision simulation."""
import numpy as np
import pytest
from flow import finish, random_bits
from gnuradio import blocks, gr, pcmb

FRAME_BITS = 1024

# Dimension, modulation, rate, SNR in dB, the reference's BER and standard error, our channel draws.
REFERENCE = [
    (2, "qam4", "none", 8, 4.696e-2, 9.5e-5, 100_000),
    (2, "qam4", "none", 16, 1.146e-3, 1.6e-5, 400_000),
    (2, "qam16", "none", 20, 1.058e-2, 4.1e-5, 100_000),
    (2, "qam64", "none", 24, 2.532e-2, 7.9e-5, 50_000),
    (4, "qam4", "none", 10, 1.792e-2, 8.8e-5, 40_000),
    (4, "qam16", "none", 21, 1.820e-3, 2.9e-5, 40_000),
    (4, "qam64", "none", 24, 2.075e-2, 1.3e-4, 10_000),
    (2, "qam4", "2/3", 8, 4.483e-2, 4.6e-4, 5000),
    (2, "qam16", "2/3", 16, 5.042e-2, 5.2e-4, 5000),
    (4, "qam4", "4/5", 9, 2.960e-2, 3.8e-4, 5000),
    (4, "qam16", "4/5", 17, 2.917e-2, 5.9e-4, 4000),
]


def errors_per_draw(s, rate, snr_db, draws, folder, seed=0):
    """The share of wrong bits under each channel draw."""
    size = s.codeword_bits if rate == "none" else FRAME_BITS
    bits = random_bits(draws * size, seed)
    bits.tofile(folder / "sent")
    top = gr.top_block()
    link = pcmb.ideal_link(s, s.dim, s.dim, snr_db, rate, FRAME_BITS, seed)
    sink = blocks.file_sink(1, str(folder / "received"))
    top.connect(blocks.file_source(1, str(folder / "sent")), link, sink)
    top.start()
    finish(top)
    return (np.fromfile(folder / "received", np.uint8) != bits).reshape(draws, size).mean(axis=1)


@pytest.mark.parametrize("dim, modulation, rate, snr_db, ber, std_error, draws", REFERENCE)
def test_ber_agrees_with_the_reference(dim, modulation, rate, snr_db, ber, std_error, draws,
                                       tmp_path):
    errors = errors_per_draw(pcmb.scheme(dim, modulation), rate, snr_db, draws, tmp_path)
    our_error = errors.std() / draws ** 0.5
    assert our_error < 0.05 * errors.mean()
    assert abs(errors.mean() - ber) < 4 * np.hypot(our_error, std_error)
