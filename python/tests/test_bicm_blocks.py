# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames through the BICM encoder and decoder."""
import numpy as np
import pytest
from flow import (finish, gaussian, log_lines, random_bits, run, sink_for, source_for, stages, tag,
                  wait_until)
from gnuradio import gr, pcmb

S = pcmb.scheme(2, "qam16")
FRAME = 200


def encoded(bits, rate="1/2", frame_bits=FRAME):
    """Noiseless LLRs, their tags and the length of a code block."""
    coded = run([pcmb.bicm_encoder(S, rate, frame_bits)], bits)
    return 2.0 * coded.data - 1, coded.tags, coded.offsets("frame")[1]


def moved(tags, start, shift):
    return [tag(each.offset + shift * (each.offset >= start), str(each.key), each.value)
            for each in tags]


def coded_stages(s, rate, frame_bits=FRAME):
    return [pcmb.bicm_encoder(s, rate, frame_bits), *stages(s, s.dim, s.dim, soft=True),
            pcmb.bicm_decoder(s, rate, frame_bits)]


def test_frames_are_tagged_and_fill_whole_codewords():
    coded = run([pcmb.bicm_encoder(S, "2/3", FRAME)], random_bits(2 * FRAME + 30))
    # 206 bits with the tail give 309 at rate 2/3, and 36 give 54.
    assert coded.offsets("frame") == [0, 320, 640] and len(coded.data) == 640 + 64
    assert coded.values("frame") == [{"bits": bits, "rate": "2/3", "seq": seq}
                                     for seq, bits in enumerate([FRAME, FRAME, 30])]


@pytest.mark.parametrize("rate", ["1/2", "2/3", "3/4", "4/5", "5/6", "7/8"])
@pytest.mark.parametrize("length, cut", [(0, 99), (1, 99), (FRAME, 1), (FRAME + 1, 7),
                                         (40 * FRAME - 1, 10**7)])
def test_any_length_comes_back_exactly(rate, length, cut):
    bits = random_bits(length)
    tags = [pcmb.csi_tag(0, gaussian(2, 2), 1e-4)] if length else []
    result = run(coded_stages(S, rate), bits, tags, cut)
    assert np.array_equal(result.data, bits)
    assert result.offsets("frame") == list(range(0, length, FRAME))


def test_noisy_output_does_not_depend_on_the_cut_of_the_buffers():
    bits = random_bits(40 * FRAME + 17)
    whole, *others = (run([pcmb.ideal_link(S, 2, 2, 12, "3/4", FRAME)], bits, cut=cut).data
                      for cut in (10**7, 13, 1000))
    assert np.any(whole != bits)
    assert all(np.array_equal(whole, other) for other in others)


def test_largest_frame_passes_with_default_buffers():
    bits = random_bits(pcmb.MAX_FRAME_BITS + 5)
    assert np.array_equal(run([pcmb.ideal_link(S, 4, 4, 30, "1/2", 2**20)], bits).data, bits)


def test_lone_frame_comes_out_while_the_stream_stays_open():
    class Burst(gr.sync_block):
        def __init__(self):
            super().__init__("burst", None, [np.uint8])

        def work(self, _inputs, outputs):
            if self.nitems_written(0):
                return 0
            outputs[0][:FRAME] = bits
            return FRAME

    bits, top, burst = random_bits(FRAME), gr.top_block(), Burst()
    link = pcmb.ideal_link(S, 4, 4, 30, "1/2", FRAME)
    sink = sink_for(link)
    top.connect(burst, link, sink)
    top.start()
    try:
        wait_until(lambda: len(sink.data()) == FRAME)
    finally:
        top.stop()
        finish(top)
    assert np.array_equal(sink.data(), bits)


def test_decoder_needs_no_tags():
    bits = random_bits(5 * FRAME)
    llrs, _, _ = encoded(bits)
    assert np.array_equal(run([pcmb.bicm_decoder(S, "1/2", FRAME)], llrs).data, bits)


def test_decoder_takes_rate_and_length_from_the_tag():
    bits = random_bits(900)
    llrs, tags, _ = encoded(bits, "5/6", 300)
    assert np.array_equal(run([pcmb.bicm_decoder(S, "1/2", 64)], llrs, tags).data, bits)


@pytest.mark.parametrize("cut", [11, 10**7])
def test_decoder_resynchronises_after_junk_and_after_a_loss(cut, capfd):
    bits = random_bits(6 * FRAME)
    llrs, tags, block = encoded(bits)
    llrs = np.concatenate([np.ones(333), llrs[:3 * block - 20], llrs[3 * block:]])
    tags = moved(moved(tags, 3 * block, -20), 0, 333)
    result = run([pcmb.bicm_decoder(S, "1/2", FRAME)], llrs, tags, cut)
    assert np.array_equal(result.data, bits)
    assert [frame.get("erased", 0) for frame in result.values("frame")] == [0, 0, 20, 0, 0, 0]
    (message,) = log_lines(capfd)
    assert "resynchronised" in message


def test_decoder_drops_a_frame_whose_start_is_lost():
    bits = random_bits(4 * FRAME)
    llrs, tags, block = encoded(bits)
    del tags[1]
    result = run([pcmb.bicm_decoder(S, "1/2", FRAME)], np.delete(llrs, range(block, block + 50)),
                 moved(tags, block, -50))
    assert np.array_equal(result.data, np.delete(bits, range(FRAME, 2 * FRAME)))
    assert [frame["seq"] for frame in result.values("frame")] == [0, 2, 3]


@pytest.mark.parametrize("value", ["start", {"bits": 0}, {"bits": 2**40}, {"rate": "9/10"},
                                   {"rate": "none"}, {"seq": -1}])
def test_malformed_frame_tag_still_marks_the_start(value, capfd):
    bits = random_bits(3 * FRAME)
    llrs, tags, _ = encoded(bits)
    tags = [tag(each.offset, "frame", value) for each in tags]
    assert np.array_equal(run([pcmb.bicm_decoder(S, "1/2", FRAME)], llrs, tags).data, bits)
    (message,) = log_lines(capfd)
    assert "frame tag" in message


def test_nan_llrs_count_as_erased(capfd):
    bits = random_bits(3 * FRAME)
    llrs, tags, _ = encoded(bits)
    llrs[::50] = np.nan
    assert np.array_equal(run([pcmb.bicm_decoder(S, "1/2", FRAME)], llrs, tags).data, bits)
    assert len(log_lines(capfd)) == 1


def test_frame_tags_on_the_encoders_input_set_length_and_rate():
    bits = random_bits(500)
    tags = [pcmb.csi_tag(0, gaussian(2, 2), 1e-4), tag(70, "frame", {"rate": "7/8", "id": 9}),
            tag(270, "frame", {"bits": 30})]
    result = run(coded_stages(S, "1/2"), bits, tags)
    assert np.array_equal(result.data, bits)
    assert [(each["bits"], each["rate"], each.get("id")) for each in result.values("frame")] == [
        (70, "1/2", None), (200, "7/8", 9), (30, "1/2", None), (200, "1/2", None)]


@pytest.mark.parametrize("after_encoder", [False, True])
def test_modulation_may_change_from_frame_to_frame(after_encoder, capfd):
    bits, chain = random_bits(4 * FRAME), coded_stages(S, "1/2")
    stream, step = (bits, []), FRAME
    if after_encoder:
        stream = run([chain.pop(0)], bits)
        step = stream.offsets("frame")[1]
    csi = [pcmb.csi_tag(i * step, gaussian(2, 2), 1e-5, modulation=name)
           for i, name in enumerate(["qam64", "qam4", "hex8", "qam256"])]
    top, sink = gr.top_block(), sink_for(chain[-1])
    top.connect(source_for(chain[0], stream[0], stream[1] + csi), *chain, sink)
    top.start()
    finish(top)
    assert np.array_equal(sink.data(), bits)
    assert not log_lines(capfd)
