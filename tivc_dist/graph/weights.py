"""Vertex weights, held exactly: whole numbers, and the decimal unit that they count."""

from dataclasses import dataclass, replace

import numpy as np

from tivc_dist.base.amounts import MAX_TOTAL, TwoUnits, Unit, amount, spelt
from tivc_dist.base.arrays import Array, Mask, frozen, slices
from tivc_dist.base.memory import zeros


@dataclass(frozen=True, eq=False)
class VertexWeights:
    """Vertex v weighs `amount(values[v], unit)`."""

    values: Array
    unit: Unit = 1
    infinite: Mask | None = None
    """The vertices that no cover can afford. Their values are 0."""

    @property
    def sound(self) -> bool:
        is_positive = (min(self.unit) if isinstance(self.unit, TwoUnits) else self.unit) > 0
        return is_positive and self.values.min(initial=0) >= 0 and exact_total(self.values) <= MAX_TOTAL

    @property
    def are_plain(self) -> bool:
        """Whether a program with numbers of 64 bits can take them."""
        return self.infinite is None and not isinstance(self.unit, TwoUnits)

    @property
    def marked(self) -> Array:
        """The values, with -1 for the infinite ones."""
        return self.values if self.infinite is None else self.values - self.infinite

    @classmethod
    def of_marked(cls, marked: Array, unit: Unit) -> "VertexWeights":
        infinite = marked == -1
        return cls(frozen(marked + infinite, np.int64), unit, infinite if infinite.any() else None)

    def of(self, vertices: Array) -> "VertexWeights":
        infinite = None if self.infinite is None else self.infinite[vertices]
        return replace(self, values=frozen(self.values[vertices], np.int64), infinite=infinite)

    def texts(self, part: slice) -> list[str]:
        values = self.values[part].tolist()
        texts = [
            str(value * self.unit) if isinstance(self.unit, int) else spelt(amount(value, self.unit))
            for value in values
        ]
        for place in () if self.infinite is None else np.flatnonzero(self.infinite[part]):
            texts[place] = "inf"
        return texts


def exact_total(values: Array) -> int:
    """Returns the sum. The high and the low bits are added apart, so that the sum cannot overflow."""
    parts = (values[part].astype(np.uint64) for part in slices(len(values)))
    return sum((int((part >> 32).sum()) << 32) + int((part & 0xFFFFFFFF).sum()) for part in parts)


def mod200(vertices: int) -> VertexWeights:
    """Returns the literature's weights: (i mod 200) + 1 for the i-th vertex, counting from 1."""
    values = zeros(vertices, np.int64)
    for part in slices(vertices):
        values[part] = np.arange(part.start + 1, part.stop + 1) % 200 + 1
    return VertexWeights(frozen(values, np.int64))
