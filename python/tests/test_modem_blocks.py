# SPDX-License-Identifier: GPL-3.0-or-later
"""The transmitter, the receiver and the air, as flowgraphs use them."""
import ctypes
import socket
import threading
import time

import numpy as np
import pmt
import pytest
from flow import finish, log_lines, received, tag, wait_until
from gnuradio import blocks, gr, pcmb, pdu as pdu_blocks
from modem_rig import (Loop, bursts_of, bytes_of, free_port, keep, messages, pdu, play, queue_all,
                       random_bytes, tap)


def frames(count, size=300):
    return [random_bytes(size, seed) for seed in range(count)]


def hear(samples, **settings):
    top, receiver = gr.top_block(), pcmb.receiver(len(samples), **settings)
    play(top, samples, receiver)
    store = keep(top, receiver, "pdus")
    top.start()
    finish(top)
    return [bytes_of(message) for message in messages(store)], receiver.totals()


def test_pdus_of_any_size_arrive_in_order_with_their_measurements():
    sent = [b"", b"x", *frames(5), random_bytes(pcmb.MAX_PDU_BYTES)]
    loop = Loop(carrier_offset=-43e3, clock_offset=30, replay=np.eye(2))
    assert loop.carry(sent) == sent
    assert loop.metadata("offset") == np.cumsum([0, *map(len, sent[:-1])]).tolist()
    assert loop.metadata("last") == [False] * 7 + [True]
    assert loop.metadata("feedback_age") == [-1] + [1] * 7
    assert loop.metadata("carrier_offset") == pytest.approx([-43e3] * 8, abs=300)
    assert loop.metadata("clock_offset")[-1] == pytest.approx(30, abs=3)
    # The identity has half the mean gain of a Rayleigh channel.
    assert np.mean(loop.metadata("snr_db")) == pytest.approx(27, abs=1.5)
    assert loop.metadata("evm")[-1] == pytest.approx(10 ** (-27 / 20), rel=0.4)


def test_run_repeats_exactly_however_the_buffers_are_cut():
    outcomes = []
    for cut in (10_000_000, 257):
        loop = Loop(snr_db=21, doppler=50, feedback_loss=0.3, feedback_delay=1e-3,
                    clock_offset=40, overflow_rate=600)
        assert loop.carry(frames(40), cut) == frames(40)
        outcomes.append((loop.transmitter.totals(), loop.metadata("sample")))
    assert outcomes[0] == outcomes[1]
    assert outcomes[0][0]["repeats"] > 0


def test_feedback_is_as_late_as_the_air_says_and_too_old_is_not_used():
    loop = Loop(feedback_delay=3e-3)
    loop.carry(frames(30))
    burst_seconds = np.diff(loop.metadata("sample"))[-1] / 5e6
    assert loop.metadata("feedback_age")[-1] == 1 + np.ceil(3e-3 / burst_seconds)

    loop = Loop(feedback_delay=3e-3, sending={"feedback_lifetime": 2e-3})
    assert loop.carry(frames(30)) == frames(30)
    assert set(loop.metadata("feedback_age")) == {-1}


def test_transmitter_goes_open_loop_when_feedback_stops_and_back_when_it_returns():
    loop = Loop(sending={"window": 0, "feedback_lifetime": 1e-3})
    loop.start()
    for count, loss in enumerate([0, 1, 0], 1):
        loop.air.set_feedback_loss(loss)
        for data in frames(10):
            loop.transmitter.send(data)
        wait_until(lambda: loop.store.num_messages() == 10 * count)
    loop.transmitter.close()
    finish(loop)
    assert loop.metadata("feedback_age")[9::10] == [1, -1, 1]


@pytest.mark.parametrize("seed", range(3))
def test_precoded_frames_pass_whatever_each_chains_phase_gain_and_skew(seed):
    loop = Loop(pcmb.scheme(2, "qam64"), 2, 4, 32, seed=seed, gain_spread_db=3, skew=2,
                carrier_offset=50e3, sending={"window": 0}, hearing={"joint": False})
    assert loop.carry(frames(8)) == frames(8)
    assert loop.transmitter.totals()["precoded_bursts"] == 7


@pytest.mark.parametrize("upset, overflows", [(lambda air: air.retune(), 0),
                                              (lambda air: air.drop(700), 1)])
def test_link_goes_on_after_a_phase_jump_or_an_overflow(upset, overflows):
    loop = Loop(sending={"window": 0})
    loop.start()
    for index, data in enumerate(frames(8)):
        if index == 4:
            wait_until(lambda: loop.store.num_messages() == 4)
            upset(loop.air)
        loop.transmitter.send(data)
    loop.transmitter.close()
    finish(loop)
    assert loop.payloads()[-3:] == frames(8)[-3:]
    assert loop.receiver.totals()["overflows"] == overflows


@pytest.mark.parametrize("lost, overflows", [(0, 0), (1, 1), (5_000_000, 1)])
def test_time_tag_of_a_retune_is_no_overflow(lost, overflows):
    def marks(offset, sample):
        whole, part = divmod(sample, 5_000_000)
        time = pmt.make_tuple(pmt.from_uint64(1_800_000_000 + whole), pmt.from_double(part / 5e6))
        return [tag(offset, "rx_time", time), tag(offset, "rx_rate", 5e6)]

    tags = [*marks(0, 4_999_000), *marks(2000, 5_001_000 + lost), *marks(2500, 5_001_500 + lost)]
    top, receiver = gr.top_block(), pcmb.receiver(2)
    for antenna in range(2):
        top.connect(blocks.vector_source_c([0] * 3000, False, 1, tags), (receiver, antenna))
    top.start()
    finish(top)
    assert receiver.totals()["overflows"] == overflows


def test_transforms_ignore_and_keep_the_thread_count_that_others_gave_fftw():
    fftw = ctypes.CDLL("libfftw3f_threads.so.3")
    fftw.fftwf_export_wisdom_to_string.restype = ctypes.c_char_p
    assert fftw.fftwf_init_threads()
    plans = {}
    for threads in (4, 1):
        fftw.fftwf_plan_with_nthreads(threads)
        fftw.fftwf_forget_wisdom()
        pcmb.receiver(2, fft_size=1024)
        assert fftw.fftwf_planner_nthreads() == threads
        plans[threads] = set(fftw.fftwf_export_wisdom_to_string().splitlines())
    assert len(plans[1]) > 2 and plans[4] == plans[1]


def test_first_burst_and_the_tail_of_a_lone_one_arrive_with_no_more_samples():
    loop = Loop(sending={"window": 0}, lockstep=False)
    loop.start()
    loop.transmitter.send(b"alone")
    wait_until(lambda: loop.payloads() == [b"alone"])
    loop.stop()
    finish(loop)


def test_burst_that_ends_with_the_samples_is_flushed():
    samples, _ = bursts_of(frames(2), gap=-1)
    assert hear(samples)[0] == frames(2)


def test_bursts_are_tagged_back_to_back_and_never_pass_full_scale():
    loop = Loop(pcmb.scheme(4, "qam64"), 4, 4, 40, sending={"level": 0.9, "length_tag": "burst"})
    sinks = tap(loop, loop.transmitter, 4)
    loop.carry(frames(6, 2000))
    for stream in map(received, sinks):
        assert 0.9 < np.abs(stream.data.view(np.float32)).max() <= 1
        starts, lengths = np.array(stream.offsets("burst")), stream.values("burst")
        assert (starts + lengths).tolist() == [*starts[1:], len(stream.data)]
        assert stream.offsets("tx_sob") == starts.tolist()
        assert stream.offsets("tx_eob") == (starts + lengths - 1).tolist()
        assert not stream.offsets("tx_time")
    assert loop.transmitter.totals()["precoded_bursts"] == 5


def test_timed_bursts_have_their_lead_and_do_not_overlap():
    start = time.monotonic()
    _, stream = bursts_of(frames(20), lead=0.05, sample_rate=1e6,
                          clock=lambda: 1.7e9 + time.monotonic() - start)
    times = np.array([whole - 1_700_000_000 + part for whole, part in stream.values("tx_time")])
    assert stream.offsets("tx_time") == stream.offsets("tx_sob")
    assert 0.05 <= times[0] and times[-1] <= time.monotonic() - start + 0.1
    assert np.all(np.diff(times) * 1e6 >= stream.values("packet_len")[:-1])
    assert times * 1e6 == pytest.approx(np.round(times * 1e6), abs=1e-3)


def test_dc_tones_and_nan_give_no_frame(capfd):
    time_axis = np.arange(100_000)
    samples = np.array([0.3 + np.exp(2j * np.pi * time_axis / 16), np.full(100_000, 0.5j)])
    samples[1, 5000] = np.nan
    assert hear(samples)[1]["frames"] == 0
    assert len(log_lines(capfd)) == 1


def test_file_through_stock_pdu_blocks_is_held_up_and_not_dropped():
    data = random_bytes(300 * 40)
    loop = Loop(feedback_loss=0.3, overflow_rate=50, sending={"queue": 4})
    cutter = pdu_blocks.tagged_stream_to_pdu(gr.types.byte_t, "length")
    loop.connect(blocks.vector_source_b(list(data)),
                 blocks.stream_to_tagged_stream(1, 1, 40, "length"), cutter)
    loop.msg_connect(cutter, "pdus", loop.transmitter, "pdus")
    loop.start()
    finish(loop)
    assert loop.payloads() == [data[at:at + 40] for at in range(0, len(data), 40)]


def test_bad_pdus_are_logged_once_and_leave_a_hole(capfd):
    loop = Loop()
    for message in (pdu(b"abc"), pdu(bytes(20000)), pmt.intern("text"), pdu(b"de", last=True)):
        loop.transmitter.source._post(pmt.intern("pdus"), message)
    loop.transmitter.close()
    loop.start()
    finish(loop)
    assert loop.payloads() == [b"abc", b"de"]
    assert loop.receiver.totals()["bytes_missing"] == 20001
    assert ["20000 bytes" in line for line in log_lines(capfd)] == [True]


def test_full_queue_refuses_or_drops_the_oldest_as_asked():
    waiting = pcmb.transmitter(pcmb.scheme(), 2, queue=3)
    assert [waiting.send(b"x", timeout=0) for _ in range(4)] == [True, True, True, False]
    loop = Loop(sending={"queue": 3, "drop_oldest": True})
    assert loop.carry(frames(10)) == frames(10)[7:]
    assert loop.metadata("offset")[0] == 7 * 300


def test_dropped_pdu_still_ends_its_transfer():
    loop = Loop(sending={"queue": 1, "drop_oldest": True}, hearing={"collect": True})
    for size, last in ((10, False), (20, True), (1, True), (2, True), (5, False)):
        loop.transmitter.send(bytes(size), last)
    loop.carry([b"kept"])
    assert loop.receiver.take() == [(7, 30, b"", True), (8, 3, b"", True), (9, 5, b"kept", True)]


@pytest.mark.parametrize("first_ends, replaceable, kept", [
    (True, True, [7]), (False, False, [7]), (False, True, [7, 7, 9, 9])])
def test_receiver_that_keeps_one_transfer_answers_no_other(first_ends, replaceable, kept):
    def sent(transfer, payloads):
        samples, _ = bursts_of(payloads, transfer=transfer, window=4, timeout=0.05)
        return np.split(samples, samples.shape[1] // length, axis=1)[:len(payloads)]

    length = bursts_of(frames(1))[0].shape[1]
    first = sent(7, frames(1)) if first_ends else sent(7, frames(3))[:2 if replaceable else 1]
    top, receiver = gr.top_block(), pcmb.receiver(2, collect=True)
    receiver.keep_one(replaceable)
    play(top, np.hstack([*first, *sent(9, frames(2))]), receiver)
    top.start()
    finish(top)
    assert [payload[0] for payload in receiver.take()] == kept
    heard = receiver.totals()
    assert heard["answers"] == heard["arrivals"] == len(kept) == heard["frames"] - heard["refused"]


def test_pdu_source_can_be_set_while_a_full_transmitter_holds_it_up():
    top, source = gr.top_block(), pcmb.prbs_pdu_source(100, 1e5)
    transmitter = pcmb.transmitter(pcmb.scheme(), 2, window=1, queue=1, timeout=0)
    tap(top, transmitter, 2)
    top.msg_connect(source, "pdus", transmitter, "pdus")
    top.start()
    wait_until(lambda: transmitter.totals()["repeats"])
    # Thousands of PDUs are due, and each is held up for a second.
    setter = threading.Thread(target=lambda: (source.set_bytes(50), source.set_per_second(1)))
    setter.start()
    wait_until(lambda: not setter.is_alive())
    top.stop()
    finish(top)


@pytest.mark.parametrize("trouble", [{"snr_db": -20}, {"feedback_loss": 1}])
def test_hopeless_run_ends_by_itself_and_resumes_when_started_again(trouble):
    loop = Loop(sending={"timeout": 0.05, "window": 8}, **trouble)
    assert len(loop.carry(frames(12))) <= 8
    assert loop.transmitter.totals()["gave_up"]
    loop.air.set_snr_db(30)
    loop.air.set_feedback_loss(0)
    loop.start()
    finish(loop)
    assert loop.payloads() == frames(12)


def test_feedback_by_a_plain_message_connection_needs_no_air():
    top, receiver = gr.top_block(), pcmb.receiver(2, collect=True)
    transmitter = pcmb.transmitter(pcmb.scheme(), 2, window=4, timeout=0, feedback_lifetime=60)
    pcmb.connect_antennas(top, transmitter, receiver, 2)
    top.msg_connect(receiver, "feedback", transmitter, "feedback")
    queue_all(transmitter, frames(20))
    top.start()
    finish(top)
    assert [data for _, _, data, _ in receiver.take()] == frames(20)
    assert transmitter.totals()["precoded_bursts"] >= 16


def test_truncated_corrupt_replayed_and_flooding_datagrams_do_no_harm():
    earlier = Loop(sending={"transfer": 1})
    store = keep(earlier, earlier.receiver, "feedback")
    earlier.carry(frames(5))
    real = [bytes_of(each) for each in messages(store) if pmt.is_u8vector(pmt.cdr(each))]
    junk = [*real, *(each[:-1] for each in real), *(each[:9] + b"?" + each[10:] for each in real),
            b"", bytes(60000), *frames(5)]

    port = free_port()
    loop = Loop(sending={"feedback_udp": port})
    loop.start()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as flood:
        for data in frames(30):
            loop.transmitter.send(data)
            for datagram in junk * 5:
                flood.sendto(datagram, ("127.0.0.1", port))
    wait_until(lambda: loop.transmitter.totals()["feedback_refused"] > 100)
    loop.transmitter.close()
    finish(loop)
    assert loop.payloads() == frames(30)
    assert loop.transmitter.totals()["repeats"] == 0


def test_listener_is_on_loopback_unless_told_otherwise():
    listener = pcmb.feedback_listener("0")
    with open("/proc/net/udp") as table:
        assert f" 0100007F:{listener.port():04X} " in table.read()
    with pytest.raises(RuntimeError, match=f"{listener.port()}.*in use"):
        pcmb.feedback_listener(str(listener.port()))


@pytest.mark.parametrize("make, complaint", [
    (lambda: pcmb.transmitter(pcmb.scheme(4), 2), "at least 4"),
    (lambda: pcmb.transmitter(pcmb.scheme(), 2, "1/3"), "1/3"),
    (lambda: pcmb.transmitter(pcmb.scheme(), 2, window=5000), "5000"),
    (lambda: pcmb.transmitter(pcmb.scheme(), 2, fft_size=100), "100"),
    (lambda: pcmb.transmitter(pcmb.scheme(), 2, lead=-1), "lead is -1"),
    (lambda: pcmb.transmitter(pcmb.scheme(), 2, windwo=1), "windwo"),
    (lambda: pcmb.transmitter(pcmb.scheme(), 2, feedback_udp="here:there"), "HOST:PORT"),
    (lambda: pcmb.transmitter(pcmb.scheme(), 2).send(bytes(20000)), "20000"),
    (lambda: pcmb.transmitter(pcmb.scheme(), 2).set_modulation("qam5"), "qam5"),
    (lambda: pcmb.receiver(17), "17"),
    (lambda: pcmb.receiver(2, grouping=3), "3"),
    (lambda: pcmb.receiver(2, sample_rate="fast"), "sample_rate"),
    (lambda: pcmb.air(2, 2, doppler=1e5), "doppler is 100000.*5000"),
    (lambda: pcmb.air(2, 2).set_feedback_loss(20), "feedback_loss is 20"),
    (lambda: pcmb.air(2, 2).set_snr_db(float("nan")), "snr_db"),
    (lambda: pcmb.air(2, 2, replay=np.ones((5, 3, 2))), "shape"),
])
def test_impossible_settings_are_refused(make, complaint):
    with pytest.raises((ValueError, TypeError), match=complaint):
        make()
