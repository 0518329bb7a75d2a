# SPDX-License-Identifier: GPL-3.0-or-later
"""run_example.py FILE.py runs what grcc has generated until data has reached every block.

It then ends the program as a user would: by closing its window, or with SIGTERM if it has none.
"""
import os
import runpy
import signal
import sys
import threading
import time

from gnuradio import gr, pcmb

PATIENCE = 100


def has_data(block):
    if type(block).__name__ == "link_monitor":
        return block.state.values.get("frames", 0) > 0
    if isinstance(block, pcmb.ber_meter):
        return block.reading()["frames"] > 0
    if isinstance(block, gr.block):
        if block.input_signature().min_streams() > 0:
            return block.nitems_read(0) > 0
        if block.output_signature().min_streams() > 0:
            return block.nitems_written(0) > 0
    return None


def starved(top):
    verdicts = {name: has_data(block) for name, block in list(vars(top).items())}
    if all(verdict is None for verdict in verdicts.values()):
        return ["any block that shows it"]
    return [name for name, verdict in verdicts.items() if verdict is False]


def watch(top):
    deadline = time.monotonic() + PATIENCE
    while starved(top):
        if time.monotonic() > deadline:
            print("no data has reached", ", ".join(starved(top)), file=sys.stderr, flush=True)
            os._exit(1)
        time.sleep(0.1)
    if hasattr(top, "closeEvent"):
        from PyQt5 import Qt
        time.sleep(0.5)  # so that the displays draw what they have
        Qt.QMetaObject.invokeMethod(top, "close", Qt.Qt.QueuedConnection)
    elif not top.finished.wait(2):
        os.kill(os.getpid(), signal.SIGTERM)


def main():
    del sys.argv[0]
    program = runpy.run_path(sys.argv[0])
    made = []

    class Watched(program["main"].__defaults__[0]):
        finished = threading.Event()

        def start(self, *arguments):
            super().start(*arguments)
            made.append(self)
            threading.Thread(target=watch, args=[self], daemon=True).start()

    try:
        program["main"](Watched)
    finally:
        Watched.finished.set()
        if made and not starved(made[0]):
            print("data flowed")


if __name__ == "__main__":
    main()
