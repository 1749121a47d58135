"""Where the lines of a layer meet: at a shared point, and where one ends on another.

Lines at clearly different heights never meet. Ends that fall short by up to a given distance are moved.
"""

from typing import NamedTuple

import numpy as np

from tivc_dist.base.arrays import Array, Mask
from tivc_dist.base.console import count
from tivc_dist.graph.edge_values import edge_keys
from tivc_dist.maps.crs import System
from tivc_dist.maps.lengths import spatial

_DIGITS = 9
"""Points are one if they agree this far, which is a tenth of a millimetre in degrees."""
_NEAR_METRES, _NEAR_SHARE = 1.0, 0.01
"""No two real junctions are so close. Where metres are not known, it is a share of a line's usual length."""
_TOUCHING = 0.02
"""An end lies on a line within this share of that distance, which is what seven decimals of a degree lose."""
_BEND, _MOST_BEND = 5e-8, 0.5
"""What is straight in one system is bent in another, by up to so much times its length squared, in metres."""
_FEWEST_DRAWN = 10  # Fewer lines show no habit.
_CLEARANCE = 2.5  # metres of height. No bridge is lower, and no survey is that far off.


class Lines(NamedTuple):
    nodes: Array
    """The nodes of all lines in a row."""
    sizes: Array
    """How many nodes each line has."""
    places: Array
    """Of each node, in the layer's own system."""

    @property
    def line(self) -> Array:
        """The line of each entry of `nodes`."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @property
    def tips(self) -> Array:
        """The first and the last node of each line."""
        last = np.cumsum(self.sizes) - 1
        return np.column_stack([self.nodes[last - self.sizes + 1], self.nodes[last]])


def met_lines(
    places: Array, heights: Array, sizes: Array, system: System, snap: float | None
) -> tuple[Lines, list[str]]:
    """Returns the lines with a common node wherever they meet, and notes on what was joined or left apart.

    `places` and `heights` have the points of all lines in a row. A height that is not known is NaN.
    """
    heights = heights * system.metres_per_height
    nodes, bridges = _shared_points(places, heights)
    lines, ground = Lines(nodes, sizes, places), _Ground(spatial(places, system), heights, system)
    near, unit = _NEAR_METRES, " m" * system.is_stated
    if not system.is_stated:
        near = float(
            f"{np.median(np.linalg.norm(np.subtract(*places[lines.tips.T]), axis=1)) * _NEAR_SHARE:.1g}"
        )
    notes = [f"left the lines apart at {count(bridges, 'point')} where their heights differ"] * bool(bridges)
    if snap is None and _is_a_drawing(places, sizes):
        return lines, [*notes, "its lines cross like those of a drawing, so they meet only at shared points"]
    touching = near * _TOUCHING
    lines, joined = _joined(lines, ground, max(snap or 0, touching), touching)
    if snap is not None:
        return lines, [*notes, f"snapped {count(joined, 'line end')} to another line within {snap:g}{unit}"]
    if joined:
        notes.append(f"joined {count(joined, 'line end')} to the line that each lies on")
    if moved := _joined(lines, ground, near, touching)[1]:
        ends = count(moved, "line end is", "line ends are")
        notes.append(
            f"{ends} within {near:g}{unit} of another line without meeting it. --snap {near:g} joins them"
        )
    return lines, notes


def _is_a_drawing(places: Array, sizes: Array) -> bool:
    """Tells whether the lines are straight, and most cross another. An end then lies on a side by chance."""
    import shapely

    if len(sizes) < _FEWEST_DRAWN or (sizes != 2).any():
        return False
    lines = shapely.linestrings(places.reshape(-1, 2, 2))
    some = lines[:: len(lines) // 200 + 1]
    return 2 * len(np.unique(shapely.STRtree(lines).query(some, predicate="crosses")[0])) > len(some)


class _Ground(NamedTuple):
    points: Array
    """Of each node. The straight distance between two that are close is the true one."""
    heights: Array
    system: System


def _are_level(first: Array, second: Array) -> Mask:
    return ~(np.abs(first - second) > _CLEARANCE)


def _shared_points(places: Array, heights: Array) -> tuple[Array, int]:
    """Returns for each point the first that is the same, and how many places have more than one level."""
    rounded = places.round(_DIGITS) + 0.0
    order = np.lexsort((heights, *rounded.T))
    same_place = (np.diff(rounded[order], axis=0) == 0).all(axis=1)
    same_level = _are_level(heights[order[1:]], heights[order[:-1]])
    begins = np.append(True, ~(same_place & same_level))
    nodes = np.empty(len(order), np.int64)
    nodes[order] = np.minimum.reduceat(order, np.flatnonzero(begins))[np.cumsum(begins) - 1]
    return nodes, int(np.count_nonzero(same_place & ~same_level))


def _joined(lines: Lines, ground: _Ground, distance: float, touching: float) -> tuple[Lines, int]:
    """Joins each end to a node within the distance, or else to a side. Also returns how many it joined."""
    lines, to_nodes = _onto_nodes(lines, ground, distance)
    lines, to_sides = _onto_sides(lines, ground, distance, touching)
    return lines, to_nodes + to_sides


def _onto_nodes(lines: Lines, ground: _Ground, distance: float) -> tuple[Lines, int]:
    """Moves each end to a node of another line within the distance.

    The node at which most lines meet stays. A node that has taken an end is not moved itself, so no end moves
    further than the distance.
    """
    from scipy.spatial import KDTree

    points, tips = ground.points, lines.tips
    arms = 2 * np.bincount(lines.nodes, minlength=len(points)) - np.bincount(tips.ravel(), None, len(points))
    ends, used = np.unique(tips), np.flatnonzero(arms)
    end_tree, node_tree = (KDTree(points[each], balanced_tree=False) for each in (ends, used))
    near = end_tree.sparse_distance_matrix(node_tree, distance, output_type="ndarray")
    near = near[ends[near["i"]] != used[near["j"]]]
    end, other, apart = ends[near["i"]], used[near["j"]], near["v"]
    closes_a_ring = np.isin(edge_keys(np.column_stack([end, other])), edge_keys(tips[lines.sizes > 3]))
    chosen = (closes_a_ring | ~_share_a_line(lines, end, other)) & (arms[other] >= arms[end])
    chosen &= _are_level(ground.heights[end], ground.heights[other])
    end, other, apart = end[chosen], other[chosen], apart[chosen]
    goal, stays = np.arange(len(points)), np.zeros(len(points), np.bool_)
    for i in np.lexsort((*points[other].T, apart, -arms[other])):
        if goal[end[i]] == end[i] and goal[other[i]] == other[i] and not stays[end[i]]:
            goal[end[i]], stays[other[i]] = other[i], True
    return lines._replace(nodes=goal[lines.nodes]), int(np.count_nonzero(goal != np.arange(len(points))))


def _share_a_line(lines: Lines, first: Array, second: Array) -> Mask:
    from scipy.sparse import csr_array

    lines_at = csr_array((np.ones(len(lines.nodes), np.int32), (lines.nodes, lines.line)))
    return (lines_at[first] * lines_at[second]).sum(axis=1) > 0


def _onto_sides(lines: Lines, ground: _Ground, distance: float, touching: float) -> tuple[Lines, int]:
    """Makes each end a node of the nearest step within the distance, and of any step that is as near."""
    end, step, along, foot, apart = _feet(lines, ground, distance)
    line, pairs = lines.line, len(lines.places)
    is_own = np.isin(line[step] * pairs + end, line * pairs + lines.nodes)
    beside = np.linalg.norm(ground.points[lines.nodes[[step, step + 1]]] - ground.points[end], axis=2)
    # A line may come back to its own side, but it is not snapped to itself, nor where it has a node already.
    kept = ~is_own | ((apart <= touching) & (beside.min(axis=0) > touching))
    nearest = np.full(pairs, np.inf)
    np.minimum.at(nearest, end[kept], apart[kept])
    chosen = np.flatnonzero(kept & (apart <= nearest[end] + touching))
    chosen = chosen[np.lexsort((along[chosen], step[chosen]))]
    places, moved = lines.places.copy(), chosen[apart[chosen] > touching]
    places[end[moved]] = foot[moved]
    sizes = lines.sizes + np.bincount(line[step[chosen]], minlength=len(lines.sizes))
    nodes = np.insert(lines.nodes, step[chosen] + 1, end[chosen])
    return Lines(nodes, sizes, places), len(np.unique(end[chosen]))


def _feet(lines: Lines, ground: _Ground, distance: float) -> tuple[Array, Array, Array, Array, Array]:
    """Finds the ends that lie beside a step from one node to the next, within the distance and at its height.

    For each such pair it returns the end, the step's place in `nodes`, the share of the step that lies before
    the foot of the perpendicular, that foot, and the distance to it.
    """
    import shapely

    places, (points, heights, system) = lines.places, ground
    steps = np.flatnonzero((np.diff(lines.line) == 0) & (np.diff(lines.nodes) != 0))
    a, b, ends = lines.nodes[steps], lines.nodes[steps + 1], np.unique(lines.tips)
    lengths = np.linalg.norm(points[a] - points[b], axis=1)
    limits = distance + np.minimum(_BEND * lengths**2, _MOST_BEND) * system.is_stated
    # This is a generous bound on the distance in the layer's own units.
    scales = np.linalg.norm(places[a] - places[b], axis=1)[lengths > 0] / lengths[lengths > 0]
    reach = 2 * limits.max(initial=0) * scales.max(initial=0)
    tree = shapely.STRtree(shapely.box(*(places[ends] - reach).T, *(places[ends] + reach).T))
    row, end = tree.query(shapely.linestrings(places[np.column_stack([a, b])]))
    kept = (ends[end] != a[row]) & (ends[end] != b[row]) & (lengths[row] > 0)
    row, end = row[kept], ends[end[kept]]
    a, b, stretch = a[row], b[row], np.ones((len(row), 2))
    if system.geographic:
        stretch[:, 0] = np.cos(np.radians(places[end, 1]))
    way, offset = (places[b] - places[a]) * stretch, (places[end] - places[a]) * stretch
    along = (way * offset).sum(axis=1) / (way * way).sum(axis=1)
    foot = places[a] + along.clip(0, 1)[:, None] * (places[b] - places[a])
    apart = np.linalg.norm(spatial(foot, system) - points[end], axis=1)
    kept = (along > 0) & (along < 1) & (apart <= limits[row])
    kept &= _are_level(heights[end], heights[a] + along * (heights[b] - heights[a]))
    return end[kept], steps[row[kept]], along[kept], foot[kept], apart[kept]
