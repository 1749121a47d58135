"""The `tivc` command: parse, run, and turn errors into a message and an exit status."""

import gc
import importlib
import logging
import os
import sys
from collections.abc import Sequence
from types import ModuleType

from tivc_dist.base.console import drawing_progress, log, printable_lines
from tivc_dist.base.errors import CertificateError, CoverError, TivcError
from tivc_dist.base.signals import end_as_on_ctrl_c
from tivc_dist.cli.parser import COMMANDS, build_parser

_INTERRUPTED, _BROKEN_PIPE = 130, 141  # 128 plus the signal, as shells report it


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    options = build_parser(arguments).parse_args(arguments)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no linear algebra is done, and idle threads spin
    log.setLevel(logging.ERROR if options.quiet else logging.WARNING)
    end_as_on_ctrl_c()
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    resumes = options.command in ("sweep", "tune")
    status = _BROKEN_PIPE if resumes else 0  # a sweep is no success until it says so
    try:
        command = COMMANDS[options.command]
        call = command.call.among(vars(options))
        switches = {name: getattr(options, name) for name in command.switches}
        function = getattr(_imported(f"tivc_dist.cli.{command.module}"), options.command)
        with drawing_progress():
            status = function(call, **switches) or 0
        sys.stdout.flush()
        return status
    except TivcError as error:
        return _fail(
            printable_lines(str(error)), 1 if isinstance(error, CoverError | CertificateError) else 2
        )
    except MemoryError:
        return _fail("out of memory", 2)
    except KeyboardInterrupt:
        resume = ". Finished runs are saved: run the same command to go on"
        return _fail("interrupted" + (resume if resumes else ""), _INTERRUPTED)
    except BrokenPipeError:  # the reader, such as head, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return status
    except OSError as error:
        return _fail(str(error), 2)


def _imported(name: str) -> ModuleType:
    """Imports a module.

    What imports create stays for good, so the garbage collector need not look at it, now or at exit.
    """
    gc.disable()
    try:
        return importlib.import_module(name)
    finally:
        gc.freeze()
        gc.enable()


def _fail(message: str, status: int) -> int:
    print(f"tivc: {message}", file=sys.stderr)
    return status
