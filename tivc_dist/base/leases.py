"""A lock made of files alone, which holds on any disk and in any object store.

A contender writes a claim under a name of its own, and holds the lock if it then sees no other. Two that
see each other both withdraw. The holder renews its claim, and one that is not renewed is deleted.
"""

import json
import os
import random
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from tivc_dist.base.console import note
from tivc_dist.base.files import remove, write_bytes
from tivc_dist.base.places import Place, children

LEASE_SECONDS = 30.0  # a dead holder keeps others out for so long
_RENEWALS = 6
"""In the time of one lease."""
_SETTLING = 0.5  # seconds, in which two that have begun together settle which of them goes on
_SLOW_WAIT = 3.0  # seconds, after which a wait looks like a hang unless it is explained


class Held(Exception):
    """Someone else has the lock."""


def _machine() -> str:
    """Names the space in which a process id means the same process."""
    try:
        boot, ids = Path("/proc/sys/kernel/random/boot_id").read_text(), Path("/proc/self/ns/pid").readlink()
    except OSError:
        return socket.gethostname()
    return f"{socket.gethostname()} {boot.strip()} {ids}"


def _has_ended(claim: dict[str, Any]) -> bool:
    if claim.get("machine") != _machine():
        return False
    try:
        return psutil.Process(claim["pid"]).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
    except psutil.Error:
        return False


def _is_fresh(claim: dict[str, Any]) -> bool:
    return time.time() - claim.get("time", 0) < LEASE_SECONDS


class Lease:
    def __init__(self, path: Place) -> None:
        self.folder = path.with_name(f"{path.name}.claims")
        self.own = self.folder / uuid.uuid4().hex
        self._first_seen: dict[tuple[str, Any], float] = {}
        self._renewed, self._lost = 0.0, False
        self._renewing = threading.Lock()

    def is_taken(self) -> bool:
        """Tells whether anyone holds the lease.

        This serves only for a report, so it trusts the clocks of other hosts.
        """
        return any(map(_is_fresh, self._others().values()))

    @contextmanager
    def holding(self, *, wait: bool) -> Iterator["Lease"]:
        """Takes the lease. Without `wait`, it raises `Held` once another holder shows that it is alive."""
        released = threading.Event()
        try:
            self._acquire(wait)
            threading.Thread(target=self._keep, args=(released,), daemon=True).start()
            yield self
        finally:
            released.set()
            with self._renewing:
                self._lost = True
                remove(self.own)

    def check(self) -> None:
        """Raises `Held` if another has taken over, as it may after a long pause such as a laptop's sleep."""
        if time.time() - self._renewed > LEASE_SECONDS / 2:
            self._renew()
        if self._lost:
            raise Held

    def _acquire(self, wait: bool) -> None:
        began, pause, said = time.monotonic(), 0.02, False
        while True:
            if not self._rivals():
                self._write()
                if not self._others():
                    return
                remove(self.own)
            if not wait and self._has_a_live_rival(time.monotonic() - began):
                raise Held
            if not wait and not said and time.monotonic() - began > _SLOW_WAIT:
                said = True
                note(
                    f"waiting up to {LEASE_SECONDS:.0f} s to see whether {self.folder.parent} is still in use"
                )
            time.sleep(random.uniform(0, pause))
            pause = min(2 * pause, 1)

    def _has_a_live_rival(self, waited: float) -> bool:
        """Tells whether another claim is alive.

        A claim shows life by being renewed, or sooner by a process on this machine that keeps it.
        """
        names = [name for name, _ in self._first_seen]
        if len(set(names)) < len(names):
            return True
        return waited > _SETTLING and any(
            claim.get("machine") == _machine() and _is_fresh(claim) for claim in self._others().values()
        )

    def _rivals(self) -> int:
        """Returns the claims that stand. Each is timed by our own clock, from when we saw it last renewed."""
        now, standing = time.monotonic(), 0
        for name, claim in self._others().items():
            if now - self._first_seen.setdefault((name, claim.get("time")), now) > LEASE_SECONDS:
                remove(self.folder / name)
            else:
                standing += 1
        return standing

    def _others(self) -> dict[str, dict[str, Any]]:
        claims: dict[str, dict[str, Any]] = {}
        for path in children(self.folder):
            if path != self.own and not path.name.startswith("."):
                try:
                    claims[path.name] = dict(json.loads(path.read_bytes()))
                except FileNotFoundError:
                    continue
                except (OSError, ValueError, TypeError):  # it is being renewed, or a crash has torn it
                    claims[path.name] = {}
                if _has_ended(claims[path.name]):
                    del claims[path.name]
                    remove(path)
        return claims

    def _write(self) -> None:
        now = time.time()
        claim = {"machine": _machine(), "pid": os.getpid(), "time": now}
        write_bytes(self.own, json.dumps(claim).encode(), durable=False)
        self._renewed = now

    def _renew(self) -> None:
        with self._renewing:
            self._lost = self._lost or not self.own.exists()
            if not self._lost:
                self._write()

    def _keep(self, released: threading.Event) -> None:
        while not released.wait(LEASE_SECONDS / _RENEWALS):
            with suppress(OSError):  # `check` raises it, if it lasts
                self._renew()
