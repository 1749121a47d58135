"""The signals by which a person, a shell or a job queue ends a command."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


def end_as_on_ctrl_c() -> None:
    """Makes a job queue's SIGTERM and a logout's SIGHUP act like Ctrl-C, so that covers are still written.

    A signal that is ignored stays so, as SIGHUP is under nohup, and SIGINT in a shell's background job.
    """
    for number in ENDING_SIGNALS:
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)


@contextmanager
def interruption() -> Iterator[threading.Event]:
    """Turns the first Ctrl-C into a flag that is read between slices. The second acts as usual.

    The same holds for any other signal that raises `KeyboardInterrupt`, as SIGTERM does in the command.
    """
    flag, usual = threading.Event(), signal.default_int_handler
    in_main_thread = threading.current_thread() is threading.main_thread()
    taken = [number for number in ENDING_SIGNALS if in_main_thread and signal.getsignal(number) == usual]

    def handle_with(handler: Callable[..., Any]) -> None:
        for number in taken:
            signal.signal(number, handler)

    def raise_flag(*_: object) -> None:
        flag.set()
        handle_with(usual)

    handle_with(raise_flag)
    try:
        yield flag
    finally:
        handle_with(usual)
