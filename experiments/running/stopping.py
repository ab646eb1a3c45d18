"""Ctrl-C and SIGTERM, turned into an orderly stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class Terminated(KeyboardInterrupt):
    """SIGTERM, as a batch system sends it before the kill."""


class Stop:
    """A signal raises at once; but the first one after `defer` only waits in `wanted`."""

    def __init__(self) -> None:
        self.wanted: KeyboardInterrupt | None = None
        self._deferring = False

    def defer(self) -> None:
        self._deferring = True

    def handle(self, number: int, _: object) -> None:
        stop = Terminated() if number == signal.SIGTERM else KeyboardInterrupt()
        if not self._deferring or (self.wanted and number == signal.SIGINT):
            raise stop
        self.wanted = stop


@contextmanager
def stop_signals() -> Iterator[Stop]:
    """Leaves alone any signal that the user's program handles itself."""
    stop = Stop()
    usual: dict[signal.Signals, Any]
    usual = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
    in_charge = threading.current_thread() is threading.main_thread()
    ours = [n for n, handler in usual.items() if in_charge and signal.getsignal(n) is handler]
    for number in ours:
        signal.signal(number, stop.handle)
    try:
        yield stop
    finally:
        for number in ours:
            signal.signal(number, usual[number])
