"""Vertex weights, held exactly: whole numbers, and the decimal unit that they count."""

from dataclasses import dataclass

import numpy as np

from tivc_dist.base.amounts import MAX_TOTAL, Amount, amount, spelt
from tivc_dist.base.arrays import Array, frozen, slices
from tivc_dist.base.memory import zeros


@dataclass(frozen=True, eq=False)
class VertexWeights:
    """Vertex v weighs `values[v] * unit`."""

    values: Array
    unit: Amount = 1

    @property
    def sound(self) -> bool:
        return self.unit > 0 and self.values.min(initial=0) >= 0 and exact_total(self.values) <= MAX_TOTAL

    def of(self, vertices: Array) -> "VertexWeights":
        return VertexWeights(frozen(self.values[vertices], np.int64), self.unit)

    def texts(self, part: slice) -> list[str]:
        values = self.values[part].tolist()
        if isinstance(self.unit, int):
            return [str(value * self.unit) for value in values]
        return [spelt(amount(value, self.unit)) for value in values]


def exact_total(values: Array) -> int:
    """The high and the low bits are added apart, so that the sum cannot overflow."""
    parts = (values[part].astype(np.uint64) for part in slices(len(values)))
    return sum((int((part >> 32).sum()) << 32) + int((part & 0xFFFFFFFF).sum()) for part in parts)


def mod200(vertices: int) -> VertexWeights:
    """Returns the literature's weights: (i mod 200) + 1 for the i-th vertex, counting from 1."""
    values = zeros(vertices, np.int64)
    for part in slices(vertices):
        values[part] = np.arange(part.start + 1, part.stop + 1) % 200 + 1
    return VertexWeights(frozen(values, np.int64))
