# SPDX-License-Identifier: GPL-3.0-or-later
"""Stand-ins for gr-uhd's sink and source, which keep to UHD's rules and note each breach.

Run as a program it is `pcmb` with the stand-ins in place, and exits with BREACH after one. The
device arguments say how the radio behaves: `ether` is a folder through which bursts travel to any
source on the same frequency, `overflow` a burst that a source loses in part, `boards` a count,
`unlocked` a sensor that never locks, `latency` the least lead, and `event` what a sink reports of
each burst. With `halves` the streamer halves the master clock, as a B210's does for two channels,
and with `paired` the time source sets the clock source too.
"""
import functools
import re
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import gr, uhd

BREACH = 99
MASTER_CLOCK = 40e6
GAINS = (0.0, 76.0)
SETTLING_SECONDS = 0.03
REPORT_SECONDS = 0.05
REAL = {"tx": uhd.usrp_sink, "rx": uhd.usrp_source}
TYPES = {"str": str, "int": int, "float": (int, float), "bool": bool}

breaches = []
radios = []


def require(holds, rule):
    if not holds:
        breaches.append(rule)


def accepts(method, arguments):
    """Whether one of the installed binding's signatures takes these, judged by its docstring."""
    for signature in re.findall(r"\(self: [\w.]+(.*)\) -> ", method.__doc__):
        wanted = re.findall(r", \w+: ([\w.:]+)( = )?", signature)
        kinds = [TYPES.get(name) or getattr(uhd.uhd_python, name.rpartition(".")[2], ())
                 for name, _ in wanted]
        if (sum(not default for _, default in wanted) <= len(arguments) <= len(wanted)
                and all(map(isinstance, arguments, kinds))):
            return True
    return False


def as_in_uhd(method):
    @functools.wraps(method)
    def checked(self, *arguments):
        real = getattr(REAL[self.way], method.__name__)
        require(accepts(real, arguments), f"gr-uhd has no {method.__name__}{arguments}")
        return method(self, *arguments)
    return checked


class Radio(gr.sync_block):
    def __init__(self, address, stream_args):
        self.channels = list(stream_args.channels)
        ports = [np.complex64] * len(self.channels)
        super().__init__("standin", *((ports, None) if self.way == "tx" else (None, ports)))
        require(stream_args.cpu_format == "fc32", "complex streams are fc32")
        self.device = dict(item.split("=") for item in address.split(",") if item)
        self.boards = range(int(self.device.get("boards", 1)))
        self.settings = {(kind, board): "internal" for kind in ("clock", "time")
                         for board in self.boards}
        self.clock, self.rate, self.has_streamer = MASTER_CLOCK, 1e6, False
        self.band, self.bursts, self.settled_at = None, 0, 0
        self.time_zero = time.monotonic() - 12345
        self.synchronised = False
        radios.append(self)

    @as_in_uhd
    def get_num_mboards(self):
        return len(self.boards)

    @as_in_uhd
    def set_subdev_spec(self, spec, board):
        require(not self.has_streamer, "the subdev spec comes before the streamer")
        self.settings["subdev", board] = spec

    @as_in_uhd
    def set_clock_source(self, source, board):
        self.settings["clock", board] = source

    @as_in_uhd
    def get_clock_source(self, board):
        return self.settings["clock", board]

    @as_in_uhd
    def set_time_source(self, source, board):
        for kind in ("time", "clock") if "paired" in self.device else ("time",):
            self.settings[kind, board] = source
        self.synchronised = False

    @as_in_uhd
    def get_time_source(self, board):
        return self.settings["time", board]

    def sensor(self, name, is_ready=True):
        return uhd.sensor_value(name, is_ready and self.device.get("unlocked") != name, "locked",
                                "unlocked")

    @as_in_uhd
    def get_mboard_sensor_names(self, _board):
        return ["ref_locked", "mimo_locked"]

    @as_in_uhd
    def get_mboard_sensor(self, name, _board):
        return self.sensor(name)

    @as_in_uhd
    def get_sensor_names(self, _channel):
        return ["lo_locked"]

    @as_in_uhd
    def get_sensor(self, name, _channel):
        return self.sensor(name, time.monotonic() >= self.settled_at)

    @as_in_uhd
    def set_samp_rate(self, rate):
        self.rate = self.clock / max(1, round(self.clock / rate))
        self.synchronised = False

    @as_in_uhd
    def get_samp_rate(self):
        return self.rate

    @as_in_uhd
    def set_time_unknown_pps(self, time_spec):
        require(not self.follows_cable(), "the MIMO cable has no pulse to wait for")
        self.time_zero = time.monotonic() - time_spec.get_real_secs()
        self.synchronised = True

    @as_in_uhd
    def set_time_now(self, time_spec, board):
        self.time_zero = time.monotonic() - time_spec.get_real_secs()
        self.synchronised = board == 0 and self.follows_cable()

    def follows_cable(self):
        return self.settings.get(("time", 1)) == "mimo"

    def now(self):
        return time.monotonic() - self.time_zero

    @as_in_uhd
    def get_time_now(self, _board):
        return uhd.time_spec(self.now())

    @as_in_uhd
    def set_center_freq(self, request, channel):
        is_manual = request.rf_freq_policy == request.POLICY_MANUAL
        oscillator = min(request.rf_freq if is_manual else request.target_freq, 6e9)
        self.settings["tuning", channel] = oscillator, min(request.target_freq, 6e9) - oscillator
        self.settled_at = time.monotonic() + SETTLING_SECONDS

    @as_in_uhd
    def get_center_freq(self, channel):
        """The digital shift wraps round at half the master clock."""
        oscillator, shift = self.settings["tuning", channel]
        return oscillator + (shift + self.clock / 2) % self.clock - self.clock / 2

    @as_in_uhd
    def get_gain_range(self, _channel):
        return uhd.meta_range(*GAINS)

    @as_in_uhd
    def set_gain(self, gain, channel):
        self.settings["gain", channel] = min(max(gain, GAINS[0]), GAINS[1])

    @as_in_uhd
    def set_antenna(self, name, channel):
        self.settings["port", channel] = name

    def start(self):
        """The first call makes the streamer."""
        if "halves" in self.device and not self.has_streamer:
            self.clock, self.synchronised = self.clock / 2, False
            if self.rate > self.clock:
                raise RuntimeError("the rate is too high for two channels")
        self.has_streamer = True
        return True

    def go_on_air(self):
        require(self.synchronised, "several channels need unknown-PPS sync")
        for kind in ("clock", "time"):
            sources = [self.settings[kind, board] for board in self.boards]
            require(sources.count("internal") <= 1 and set(sources) != {"mimo"},
                    f"the boards need one {kind}")
        require(time.monotonic() >= self.settled_at, "the oscillators need time to lock")
        tuned = {("tuning", index) in self.settings and self.get_center_freq(index)
                 for index in range(len(self.channels))}
        require(len(tuned) == 1 and all(tuned), "every channel must be tuned")
        self.band = Path(self.device["ether"], f"{tuned.pop()} {self.rate}")
        self.band.mkdir(exist_ok=True)


class Sink(Radio):
    way = "tx"

    @as_in_uhd
    def __init__(self, address, stream_args, length_key=""):
        super().__init__(address, stream_args)
        self.length_key = length_key
        self.message_port_register_out(pmt.intern("async_msgs"))
        self.wanted, self.parts, self.free_at, self.is_late = 0, [], 0, False

    def work(self, inputs, _outputs):
        if not self.band:
            self.go_on_air()
        # Tags count on input 0 alone, and with a length key tx_sob and tx_eob do not.
        tags = [tag for tag in self.get_tags_in_window(0, 0, len(inputs[0]))
                if str(tag.key) in (self.length_key, "tx_time")]
        first = self.nitems_read(0)
        if not self.wanted:
            self.open({str(tag.key): tag.value for tag in tags if tag.offset == first})
            tags = [tag for tag in tags if tag.offset > first]
        count = min(self.wanted or len(inputs[0]), len(inputs[0]))
        require(all(tag.offset >= first + count for tag in tags), "a tag lies inside a burst")
        if self.wanted:
            self.parts.append(np.array([stream[:count] for stream in inputs]))
            self.wanted -= count
            if not self.wanted:
                self.radiate(np.hstack(self.parts))
        return count

    def open(self, tags):
        length, when = tags.get(self.length_key), tags.get("tx_time")
        if length is None or not pmt.is_integer(length):
            return require(False, "samples outside a burst are dropped")
        self.wanted, self.parts = pmt.to_long(length), []
        if when is None or not pmt.is_tuple(when):
            return require(False, "channels start together only in a timed burst")
        whole, part = pmt.tuple_ref(when, 0), pmt.tuple_ref(when, 1)
        require(pmt.is_uint64(whole) and pmt.is_real(part) and 0 <= pmt.to_double(part) < 1,
                "tx_time is whole seconds and a fraction")
        start = pmt.to_uint64(whole) + pmt.to_double(part)
        require(start >= self.free_at, "bursts overlap")
        self.free_at = start + self.wanted / self.rate
        ahead = start - self.now()
        require(ahead < 100, "tx_time is not on the radio's clock")
        self.is_late = ahead < float(self.device.get("latency", 1e-3))

    def radiate(self, burst):
        require(np.abs(burst.view(np.float32)).max() <= 1, "the DAC clips")
        outcome = "time_error" if self.is_late else self.device.get("event", "burst_ack")
        threading.Timer(REPORT_SECONDS, self.report, [outcome]).start()
        if not self.is_late:
            np.save(self.band / "next.npy", burst)
            (self.band / "next.npy").rename(self.band / f"{self.bursts}.npy")
            self.bursts += 1

    def report(self, outcome):
        """For each channel, from a thread that outlives the flowgraph."""
        for channel in range(len(self.channels)):
            event = pmt.dict_add(pmt.make_dict(), pmt.intern("event_code"),
                                 pmt.list1(pmt.intern(outcome)))
            event = pmt.dict_add(event, pmt.intern("channel"), pmt.from_uint64(channel))
            self.message_port_pub(pmt.intern("async_msgs"),
                                  pmt.cons(pmt.intern("uhd_async_msg"), event))

    def stop(self):
        require(not self.wanted or "feedback" in self.device, "the tail of a burst never left")
        return True


class Source(Radio):
    way = "rx"

    @as_in_uhd
    def __init__(self, address, stream_args, streams_on_start=True):
        super().__init__(address, stream_args)
        self.streams_on_start, self.sample_zero = streams_on_start, 0
        self.random = np.random.default_rng(int(self.device.get("seed", 0)))
        self.phases = np.exp(2j * np.pi * self.random.random((len(self.channels), 1)))
        self.pending = self.noise(1000)
        self.owes_tags = True

    def start(self):
        super().start()
        if self.streams_on_start:
            self.begin(self.now() + 0.1)
        return True

    @as_in_uhd
    def issue_stream_cmd(self, command):
        require(self.has_streamer, "a stream command needs the streamer")
        require(command.stream_mode == uhd.stream_mode_t.STREAM_MODE_START_CONTINUOUS,
                "the stream must be continuous")
        # It allows for a busy machine.
        require(not command.stream_now and abs(command.time_spec.get_real_secs() - self.now()) < 5,
                "channels start together only at a time on the radio's clock")
        self.begin(command.time_spec.get_real_secs())

    def begin(self, when):
        require(not self.band, "the stream is started twice")
        self.go_on_air()
        self.sample_zero = when

    def noise(self, count):
        parts = self.random.normal(scale=2e-4, size=(len(self.channels), count, 2))
        return parts @ [1, 1j] + 0.003

    def listen(self):
        """The next burst through two paths, or if there is none a little noise. It never ends."""
        path = self.band / f"{self.bursts}.npy"
        if not path.exists():
            time.sleep(0.02)
            return self.noise(200)
        burst = np.load(path)
        mix = np.eye(len(self.channels), len(burst)) + 0.3j
        heard = mix @ burst + 0.3 * mix[::-1] @ np.roll(burst, 3, axis=1)
        heard = 0.1 * self.phases * heard * np.exp(0.02j * np.arange(burst.shape[1]))
        if self.bursts == int(self.device.get("overflow", -1)):
            heard, self.owes_tags = heard[:, 1000:], True
            self.sample_zero += 1000 / self.rate
        self.bursts += 1
        return heard + self.noise(heard.shape[1])

    def work(self, _inputs, outputs):
        if not self.band:
            require(False, "nothing comes without a stream command")
            return -1
        if not self.pending.size:
            self.pending = self.listen()
        count = min(len(outputs[0]), self.pending.shape[1])
        whole, part = divmod(self.sample_zero + self.nitems_written(0) / self.rate, 1)
        tags = {"rx_time": pmt.make_tuple(pmt.from_uint64(int(whole)), pmt.from_double(part)),
                "rx_rate": pmt.from_double(self.rate),
                "rx_freq": pmt.from_double(self.get_center_freq(0))} if self.owes_tags else {}
        for port, samples in enumerate(self.pending):
            outputs[port][:count] = samples[:count]
            for key, value in tags.items():
                self.add_item_tag(port, self.nitems_written(port), pmt.intern(key), value)
        self.pending, self.owes_tags = self.pending[:, count:], False
        return count


if __name__ == "__main__":
    from gnuradio.pcmb.cli.main import main

    uhd.usrp_sink, uhd.usrp_source = Sink, Source
    status = main()
    print(*sorted(set(breaches)), sep="\n", end="", file=sys.stderr)
    sys.exit(BREACH if breaches else status)
