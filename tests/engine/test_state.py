"""The state accepts offers in any order, from any cover that they started from."""

import random

import numpy as np
import pytest

from tests.support import (
    after_a_turn,
    covers,
    optimum,
    price,
    random_cover,
    random_graph,
    state_within,
    weighed,
)
from tivc_dist.base.arrays import pack
from tivc_dist.engine.state import Offer
from tivc_dist.graph.cutting import cut_out
from tivc_dist.methods.interface import Region

pytestmark = pytest.mark.kernels


def started(csr, cover=None):
    state = state_within(steps=1)
    state.start(csr, cover, 0, lambda cover: cover)
    return state


@pytest.mark.parametrize("weights", [False, True])
def test_stale_offers_on_overlapping_regions_never_break_the_cover(weights):
    gained = 0
    for seed in range(300):
        rng, csr = random.Random(seed), random_graph(seed, 40, 3)
        state = started(csr := weighed(csr, seed) if weights else csr, random_cover(csr, seed))
        offers = []
        for number in range(6):
            members = np.array(sorted(rng.sample(range(40), 30)), np.int32)
            tile, given = cut_out(csr, members), state.cover[members]
            found = random_cover(tile.csr, seed + number) | (given & tile.border)
            offers.append((Region(members, 30, 0, partition=number), pack(given), Offer(pack(found))))
        for offer in offers:
            before = state.cost
            state.accept("test", *offer)
            assert covers(csr, state.cover)
            assert state.size == (price(csr, state.cover) if weights else state.cover.sum()) <= before
            gained += state.size < before
    assert gained > 100


def test_two_offers_from_one_cover_are_merged():
    state = started(random_graph(1, 5000, 4))
    given, found = (
        pack(state.cover),
        [after_a_turn("plateau", state.csr, state.cover, seed, 10) for seed in (1, 2)],
    )
    for cover in found:
        state.accept("test", state.kernel, given, Offer(pack(cover)))
    assert state.size < min(cover.sum() for cover in found)


def test_bounds_add_up_within_a_partition_and_not_across_partitions():
    csr = random_graph(1, 40, 5)
    state, expected = started(csr), []
    for partition, pieces in enumerate((4, 2)):
        total = 0
        for members in np.array_split(np.arange(40, dtype=np.int32), pieces):
            region, bound = (
                Region(members, len(members), 0, partition=partition),
                optimum(cut_out(csr, members).csr),
            )
            for name, value in (("weak", bound - 1), ("exact", bound), ("again", bound)):
                state.accept(name, region, b"", Offer(bound=value))
            assert region.bounds == {"weak": bound - 1, "exact": bound, "again": bound}
            total += bound
        expected.append(total)
        assert state.bound == max(expected) <= optimum(csr) < sum(expected) + (partition == 0) * 40
