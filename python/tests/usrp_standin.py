# SPDX-License-Identifier: GPL-3.0-or-later
"""Stand-ins for gr-uhd's sink and source, which keep to UHD's rules and note each breach.

Run as a program it is `pcmb` with the stand-ins in place, and exits with BREACH after one. The
device arguments say how the radio behaves: `ether` is a folder through which bursts travel to any
source on the same frequency, `overflow` a burst that a source loses in part, and `boards` a count.
"""
import functools
import re
import sys
import time
from pathlib import Path

import numpy as np
import pmt
from gnuradio import gr, uhd

BREACH = 99
MASTER_CLOCK = 40e6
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
        self.settings = {}
        self.rate = 1e6
        self.time_zero = time.monotonic() - 12345
        self.synchronised = False
        radios.append(self)

    @as_in_uhd
    def get_num_mboards(self):
        return int(self.device.get("boards", 1))

    @as_in_uhd
    def set_subdev_spec(self, spec, board):
        self.settings["subdev", board] = spec

    @as_in_uhd
    def set_clock_source(self, source, board):
        self.settings["clock", board] = source

    @as_in_uhd
    def set_time_source(self, source, board):
        self.settings["time", board] = source
        self.synchronised = False

    @as_in_uhd
    def get_mboard_sensor_names(self, _board):
        return ["ref_locked"]

    @as_in_uhd
    def get_mboard_sensor(self, name, _board):
        return uhd.sensor_value(name, "unlocked" not in self.device, "locked", "unlocked")

    @as_in_uhd
    def set_samp_rate(self, rate):
        self.rate = MASTER_CLOCK / max(1, round(MASTER_CLOCK / rate))
        self.synchronised = False

    @as_in_uhd
    def get_samp_rate(self):
        return self.rate

    @as_in_uhd
    def set_time_unknown_pps(self, time_spec):
        self.time_zero = time.monotonic() - time_spec.get_real_secs()
        self.synchronised = True

    @as_in_uhd
    def get_time_now(self, _board):
        return uhd.time_spec(time.monotonic() - self.time_zero)

    @as_in_uhd
    def set_center_freq(self, request, channel):
        self.settings["freq", channel] = min(request.target_freq, 6e9)

    @as_in_uhd
    def get_center_freq(self, channel):
        return self.settings["freq", channel]

    @as_in_uhd
    def set_gain(self, gain, channel):
        self.settings["gain", channel] = gain

    @as_in_uhd
    def set_antenna(self, name, channel):
        self.settings["port", channel] = name

    def start(self):
        require(self.synchronised, "several channels need unknown-PPS sync")
        tuned = {self.settings.get(("freq", index)) for index in range(len(self.channels))}
        require(len(tuned) == 1 and None not in tuned, "every channel must be tuned")
        self.band = Path(self.device["ether"], f"{tuned.pop()} {self.rate}")
        self.band.mkdir(exist_ok=True)
        self.bursts = 0
        return True


class Sink(Radio):
    way = "tx"

    @as_in_uhd
    def __init__(self, address, stream_args, length_key=""):
        super().__init__(address, stream_args)
        self.length_key = length_key
        self.message_port_register_out(pmt.intern("async_msgs"))
        self.wanted, self.parts, self.free_at, self.is_late = 0, [], 0, False

    def work(self, inputs, _outputs):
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
        ahead = start - (time.monotonic() - self.time_zero)
        require(ahead < 100, "tx_time is not on the radio's clock")
        self.is_late = ahead < float(self.device.get("latency", 1e-3))

    def radiate(self, burst):
        require(np.abs(burst.view(np.float32)).max() <= 1, "the DAC clips")
        outcome = "time_error" if self.is_late else self.device.get("event", "burst_ack")
        code = pmt.list1(pmt.intern(outcome))
        event = pmt.dict_add(pmt.make_dict(), pmt.intern("event_code"), code)
        self.message_port_pub(pmt.intern("async_msgs"),
                              pmt.cons(pmt.intern("uhd_async_msg"), event))
        if not self.is_late:
            np.save(self.band / "next.npy", burst)
            (self.band / "next.npy").rename(self.band / f"{self.bursts}.npy")
            self.bursts += 1

    def stop(self):
        require(not self.wanted or "feedback" in self.device, "the tail of a burst never left")
        return True


class Source(Radio):
    way = "rx"

    @as_in_uhd
    def __init__(self, address, stream_args):
        super().__init__(address, stream_args)
        self.random = np.random.default_rng(int(self.device.get("seed", 0)))
        self.phases = np.exp(2j * np.pi * self.random.random((len(self.channels), 1)))
        self.pending = self.noise(1000)
        self.owes_tags = True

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
        self.bursts += 1
        return heard + self.noise(heard.shape[1])

    def work(self, _inputs, outputs):
        if not self.pending.size:
            self.pending = self.listen()
        count = min(len(outputs[0]), self.pending.shape[1])
        whole, part = divmod(time.monotonic() - self.time_zero, 1)
        tags = {"rx_time": pmt.make_tuple(pmt.from_uint64(int(whole)), pmt.from_double(part)),
                "rx_rate": pmt.from_double(self.rate),
                "rx_freq": pmt.from_double(self.settings["freq", 0])} if self.owes_tags else {}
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
