"""Sharing the work among methods, by what each has lately gained for its work.

Every turn earns each method credit in proportion to its share, and the method that took the turn pays for
it. The one that is furthest in credit for its share goes next. Only counted work enters, and only arithmetic
that rounds alike on every machine, so a step limit repeats.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from tivc_dist.methods.interface import Method, Region

_MEMORY = 0.3  # gains fall fast from one episode to the next, so only this much of them is remembered
_FADING = 3
"""A method with many short turns forgets half of its gains whenever its work has grown by a quarter."""
_UNTRIED = 0.1  # a search that has had no turn is taken to gain a third as fast as the best, so it gets one
_FOR_PACE = 3.0
"""A prover has this share on top of its own while it is on course to solve all that is left."""


@dataclass(eq=False)
class Account:
    """The scheduler's record of one method."""

    method: Method
    suitability: float = 0
    share: float = 0
    credit: float = 0
    advance: float = 0
    """The credit that the method needs before its turn is due, which is half of what the turn may cost."""
    spent: int = 0
    uncopied: int = 0
    """All of its work, and that without the further copies of turns."""
    gain: float = 0
    work: float = 1
    """The recent gain, and the work for it. A search gains cost, and a prover gains solved vertices."""
    work_per_effort: float = 1
    seconds_per_effort: float = 0
    """What its last turn really took, for the effort that it was given."""
    queue: deque[Region] = field(default_factory=deque)
    """The parts that it has yet to visit in this round."""

    @property
    def rate(self) -> float:
        return self.gain / self.work

    def wait(self, cost: float) -> float:
        """Returns how long it takes until the method can pay this cost."""
        return (cost - self.credit) / self.share


def set_shares(accounts: Sequence[Account], unsolved: int, proving: float) -> None:
    """Sets each method's share of the work.

    The squared rate lets the best search stand out, and its floor keeps every other one in the race.
    """
    searches = [account for account in accounts if not account.method.proves]
    best = max((account.rate for account in searches if account.suitability), default=0) or 1
    for account in searches:
        lead = account.rate * account.rate / best / best if account.spent else _UNTRIED
        account.share = account.suitability * (account.method.floor + lead)
    searching = math.fsum(account.share for account in searches)
    spent = sum(account.spent for account in accounts)
    for account in accounts:
        if account.method.proves:
            pace = min(account.rate * spent / max(unsolved, 1), 1) if account.suitability else 0
            account.share = searching * (account.suitability + _FOR_PACE * pace * proving)


def charge(accounts: Sequence[Account], account: Account, gain: int, work: int) -> None:
    total = math.fsum(other.share for other in accounts) or 1
    spent = sum(other.spent for other in accounts)
    for other in accounts:
        other.credit += work * other.share / total
        if other is not account and not other.method.proves:
            other.gain *= spent / (spent + work)  # gains grow rarer, so an old rate would flatter its method
    account.credit -= work
    episodic = not (account.method.resumes or account.method.proves)
    memory = _MEMORY if episodic else account.spent / (account.spent + _FADING * work)
    remembered = account.gain * memory
    account.gain = gain + (remembered if remembered > _MEMORY else 0)
    account.work = work + account.work * memory
    account.spent += work
