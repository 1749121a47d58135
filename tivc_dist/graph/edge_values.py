"""What each edge is worth when not all can be watched. Values are held exactly, as whole numbers."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from tivc_dist.base.amounts import Amount, amount, spelt
from tivc_dist.base.arrays import Array, Mask, slices
from tivc_dist.base.errors import InputError
from tivc_dist.base.memory import joined, shelved

LENGTH = "length"
MAX_VALUE = 10**13
"""Of all values together, counted in their last decimal place. Prices need the other bits."""
_MOST_DECIMALS = 18


@dataclass(frozen=True, eq=False)
class EdgeValues:
    """Each edge and each loop has one row of `ends`, and is worth `values[row] * unit`."""

    ends: Array
    values: Array
    unit: Amount = 1
    name: str = ""
    """What the values are. It is empty if every edge is worth 1."""
    in_metres: bool = False

    @classmethod
    def summed(cls, ends: Array, numbers: Array, name: str, *, in_metres: bool = False) -> "EdgeValues":
        """Adds up the rows of each edge. Metres are rounded to millimetres, and others to 13 digits."""
        keys, edge = np.unique(edge_keys(ends), return_inverse=True)
        if (total := float(numbers.sum())) > MAX_VALUE:
            raise InputError(f"the values of {name} add up to more than {MAX_VALUE:,}. Scale them down")
        most = min(int(math.log10(MAX_VALUE / (total or 1))), 3 if in_metres else _MOST_DECIMALS)
        exact = (places for places in range(most) if _are_whole(numbers * 10.0**places))
        decimals = next(exact, most)
        values = np.bincount(edge, np.rint(numbers * 10.0**decimals), len(keys)).astype(np.int64)
        distinct = np.column_stack(np.divmod(keys, 2**31)).astype(np.int32)
        return cls(distinct, values, amount(Decimal(1).scaleb(-decimals)), name, in_metres)

    def of_rows(self, rows: Mask) -> "EdgeValues":
        ends, values = (
            joined([shelved(array[part][rows[part]]) for part in slices(len(rows))], array.dtype)
            for array in (self.ends, self.values)
        )
        return replace(self, ends=ends.reshape(-1, 2), values=values)

    @property
    def total(self) -> Amount:
        return amount(int(self.values.sum()), self.unit)

    def watched_by(self, sites: Mask) -> Amount:
        parts = slices(len(self.values))
        watched = (self.values[part].sum(where=sites[self.ends[part]].any(axis=1)) for part in parts)
        return amount(sum(map(int, watched)), self.unit)

    def figure(self, value: Amount) -> str:
        return (
            f"{value / 1000:,.2f}"
            if self.in_metres
            else spelt(amount(round(Decimal(value), 6)), grouped=True)
        )

    @property
    def word(self) -> str:
        """Stands behind a figure."""
        return "km" if self.in_metres else f"in {self.name}" if self.name else "edges"

    def share(self, value: Amount) -> str:
        """Spells a share, such as "11.14 of 21.21 km (52.5 %)". Less than all is never rounded to 100 %."""
        percent = 100 if value == self.total else min(100 * float(value) / float(self.total), 99.9)
        return f"{self.figure(value)} of {self.figure(self.total)} {self.word} ({percent:.1f} %)"


def _are_whole(numbers: Array) -> bool:
    return bool(np.allclose(numbers, np.rint(numbers), rtol=1e-14, atol=0))


def edge_keys(ends: Array) -> Array:
    """Returns a number for each row, which is the same for both directions of an edge."""
    return ends.min(axis=1).astype(np.int64) * 2**31 + ends.max(axis=1)
