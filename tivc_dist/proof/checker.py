"""Checks a certificate for a bound on the weight of every vertex cover, independent set or clique of a graph.

    python checker.py GRAPH.dimacs CERTIFICATE.jsonl.gz

The exit status is 0 only if the certificate's steps prove the bound in its first line. This file needs only
Python and NumPy, trusts nothing in the certificate, and rounds no number.

A cover is the complement of an independent set, which is called a set below. So a lower bound on covers is
the total weight less an upper bound on sets. A clique is a set of the complement graph, which is then taken
as given. Every step keeps this statement true:

    No set of the given graph outweighs `settled` plus the heaviest set of the graph that is left.

At the end, all vertices that are left are counted in full. Each method of `Checker` that bears the name of a
step tests the step's condition, and says why the statement survives it.
"""

import argparse
import functools
import gzip
import itertools
import json
import re
import sys
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

VERSIONS = (1, 2)
LONGEST_LINE = 2**26  # bytes
LARGEST_ROW, LONGEST_ROW = 24, 400  # distinct vertices, and entries
WIDEST_TABLE, MOST_ENTRIES = 26, 2**27  # the vertices of one table, and the entries of all that are held
LARGEST_FOLD, MOST_FOLDED_SETS = 64, 10_000  # a fold's neighbours, and the sets among them that are tried
PROBLEMS = ("cover", "independent-set", "clique")
MOST_NESTED = 2**24  # the vertices of all open parts and branches together

Vertices = list[int]
Clause = tuple[set[int], set[int]]
"""It says that no set has all of the first vertices and none of the second."""


class Refused(Exception):
    """The certificate does not prove its bound, or a file cannot be read."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise Refused(fault)


class Question(NamedTuple):
    """What the user asks about. Vertices are numbered from 1, and loops count as constraints."""

    weights: list[int | Fraction]
    edges: Iterable[tuple[int, int]]
    required: set[int]
    forbidden: set[int]
    problem: str = "cover"


@dataclass
class Case:
    """The whole graph, a part of it, or one side of a branch."""

    kind: str
    weight: dict[int, int]
    """Of the vertices that are left. A vertex is deleted from the graph by deleting it here."""
    settled: int = 0
    other_sides: int = 0
    """No set that a finished branch of this case has dealt with weighs more."""
    nested: int = 0

    def heaviest(self) -> int:
        return max(self.other_sides, self.settled + sum(self.weight.values()))


@dataclass
class Sum:
    """A sum of inequalities. It says that the loads of any set's vertices add up to at most `limit`."""

    load: dict[int, int] = field(default_factory=lambda: defaultdict(int))
    limit: int = 0
    tables: dict[int, list[tuple[Vertices, Any]]] = field(default_factory=lambda: defaultdict(list))
    """The tables that wait for their parent, with their vertices."""
    entries: int = 0
    largest_entry: int = 0

    def add(self, multiplier: int, rows: Iterable[Vertices], limit: int) -> None:
        require(multiplier >= 0, "a multiplier is negative")
        for row in rows:
            for v in row:
                self.load[v] += multiplier
        self.limit += multiplier * limit

    def heaviest(self, weight: dict[int, int], scale: int) -> int:
        """A set's weight is whole, and times the scale it is at most its loads plus what they lack."""
        require(scale > 0 and not self.tables, "the scale is not positive, or a table waits for its parent")
        lacking = sum(max(scale * w - self.load.get(v, 0), 0) for v, w in weight.items())
        return min((self.limit + lacking) // scale, sum(weight.values()))


class AllBut:
    """A vertex's neighbours in the complement graph: a set of vertices that holds only those it lacks."""

    def __init__(self, lacking: set[int], n: int) -> None:
        self.lacking, self.n = lacking, n

    def __contains__(self, v: int) -> bool:
        return v not in self.lacking

    def __iter__(self) -> Iterator[int]:
        return itertools.filterfalse(self.lacking.__contains__, range(1, self.n + 1))

    def __and__(self, vertices: Iterable[int]) -> set[int]:
        return set(vertices) - self.lacking

    def issuperset(self, vertices: Iterable[int]) -> bool:
        return self.lacking.isdisjoint(vertices)

    def isdisjoint(self, vertices: Iterable[int]) -> bool:
        return self.lacking.issuperset(vertices)

    def add(self, v: int) -> None:
        self.lacking.discard(v)

    def discard(self, v: int) -> None:
        self.lacking.add(v)


class Checker:
    def __init__(self, weight: dict[int, int], adjacent: Sequence[set[int] | AllBut]) -> None:
        self.adjacent = adjacent
        """It still has the deleted vertices, which are harmless in an inequality, since no set has them."""
        self.cases, self.sum = [Case("graph", weight)], Sum()
        self.row_maximum = functools.lru_cache(2**17)(self._row_maximum)  # branches repeat their rows

    @property
    def weight(self) -> dict[int, int]:
        return self.cases[-1].weight

    def weigh(self, vertices: Iterable[int]) -> int:
        return sum(map(self.weight.__getitem__, vertices))

    def neighbours(self, v: int) -> set[int]:
        require(v in self.weight, "it names a vertex that has been deleted")
        return self.adjacent[v] & self.weight.keys()

    def delete(self, vertices: Iterable[int]) -> dict[int, int]:
        """Returns the weights of those that were still there."""
        weight = self.weight
        return {v: weight.pop(v) for v in vertices if v in weight}

    def common_neighbours(self, twins: Vertices) -> set[int]:
        require(0 < len(twins) == len(set(twins)), "its vertices are missing or repeated")
        around = self.neighbours(twins[0])
        require(
            all(self.neighbours(v) == around for v in twins[1:]), "its vertices differ in their neighbours"
        )
        return around

    # Reductions change the graph, and never make its heaviest set lighter.

    def twins(self, twins: Vertices) -> None:
        """A set with one of these vertices can have them all, so the first takes the weight of all."""
        self.common_neighbours(twins)
        self.weight[twins[0]] += sum(self.delete(twins[1:]).values())

    def fold(self, centres: Vertices, heirs: Vertices) -> None:
        """The centres lose their edges. Each set among their neighbours that outweighs them becomes one
        vertex, its heir, which has the surplus weight and all of that set's outer neighbours.

        Any set of the graph can swap what it has of the neighbours for the centres, and for the heir if there
        is one, and loses no weight.
        """
        around, worth = self.common_neighbours(centres), self.weigh(centres)
        heavier = self.heavier_sets(around, worth)
        named = [[v for v in members if v in heirs] for members in heavier]
        require(
            sorted(named) == [[v] for v in sorted(set(heirs))], "heirs and heavier sets are not one to one"
        )
        require(not heirs or len(self.cases) == 1, "a fold within a part or a branch has heirs")
        for [heir], members in zip(named, heavier, strict=True):
            outer = set().union(*(self.neighbours(v) for v in members if v != heir)) - around
            self.weight[heir] = self.weigh(members) - worth
            for v in outer:
                self.adjacent[heir].add(v)
                self.adjacent[v].add(heir)
            for v in centres:
                self.adjacent[heir].discard(v)
                self.adjacent[v].discard(heir)
            self.row_maximum.cache_clear()
        self.delete(around.difference(heirs))

    def heavier_sets(self, vertices: set[int], worth: int) -> list[Vertices]:
        if self.weigh(vertices) <= worth:
            return []
        require(len(vertices) <= LARGEST_FOLD, f"a fold has more than {LARGEST_FOLD} neighbours")
        found, tried, stack = [], 0, [(list[int](), list(vertices))]
        while stack:
            (chosen, rest), tried = stack.pop(), tried + 1
            require(tried <= MOST_FOLDED_SETS, f"a fold has more than {MOST_FOLDED_SETS} sets to try")
            if self.weigh(chosen) > worth:
                found.append(chosen)
            if rest and self.weigh(chosen + rest) > worth:
                v = rest.pop()
                stack += [(chosen, rest), ([*chosen, v], [u for u in rest if u not in self.adjacent[v]])]
        return found

    def unconfined(self, vertex: Vertices, children: Vertices) -> None:
        """Suppose that every heaviest set has the vertex, and so all that is `held`. A child that is no
        lighter than its held neighbours could take their place, unless the set has another neighbour of it.
        If only one is possible, that one is held too. The last child could take their place even so, which
        refutes the supposition. So some heaviest set lacks the vertex.
        """
        require(len(vertex) == 1 and vertex[0] in self.weight, "it does not name one vertex that is left")
        held = set(vertex)
        for child in children:
            around = self.neighbours(child)
            possible = [v for v in around - held if self.adjacent[v].isdisjoint(held)]
            spare = self.weight[child] - self.weigh(around & held)
            require(around & held and spare >= 0, f"the child {child} can take the place of no held vertex")
            if spare >= self.weigh(possible):
                self.delete(vertex)
                return
            require(len(possible) == 1, f"the child {child} has several possible neighbours")
            held.update(possible)
        raise Refused("its children end without a contradiction")

    def crown(self, members: Vertices) -> None:
        """The open sum shows that no set outweighs the members within their closed neighbourhood. So any set
        can swap what it has there for the members, and their neighbours are not needed.
        """
        inner, around = set(members), set().union(*map(self.neighbours, set(members)))
        require(inner.isdisjoint(around), "two of its members are adjacent")
        heaviest = self.sum.heaviest({v: self.weight[v] for v in inner | around}, 1)
        require(heaviest <= self.weigh(inner), "the sum does not show that the members are a heaviest set")
        self.delete(around)
        self.sum = Sum()

    # Inequalities hold for every set. Each is multiplied, and added to the open sum.

    def cliques(self, multiplier: int, *cliques: Vertices) -> None:
        """A set has at most one vertex of each clique."""
        self.require_cliques(cliques)
        self.sum.add(multiplier, cliques, len(cliques))

    def require_cliques(self, cliques: Iterable[Vertices]) -> None:
        for clique in cliques:
            rest = list(clique)
            while len(rest) > 1:
                if not self.adjacent[rest.pop()].issuperset(rest):
                    raise Refused(f"the vertices {str(clique)[:80]} are no clique")

    def cycle(self, multiplier: int, walk: Vertices) -> None:
        """A set never has two places in a row of a closed walk, so it has at most half of them."""
        require(all(walk[i - 1] in self.adjacent[v] for i, v in enumerate(walk)), "the cycle lacks an edge")
        self.sum.add(multiplier, [walk], len(walk) // 2)

    def row(self, multiplier: int, limit: int, row: Vertices) -> None:
        """A set has at most `limit` entries of the row, which may repeat a vertex. All sets are tried."""
        require(len(row) <= LONGEST_ROW, f"a row has more than {LONGEST_ROW} entries")
        require(len(set(row)) <= LARGEST_ROW, f"a row has more than {LARGEST_ROW} vertices")
        require(self.row_maximum(tuple(row)) <= limit, "a set has more entries of the row than its limit")
        self.sum.add(multiplier, [row], limit)

    def _row_maximum(self, row: tuple[int, ...]) -> int:
        bit = {v: 1 << i for i, v in enumerate(dict.fromkeys(row))}
        counts = [row.count(v) for v in bit]
        closed = [bit[v] + sum(map(bit.__getitem__, self.adjacent[v] & bit.keys())) for v in bit]
        known = {0: 0}

        def maximum(left: int) -> int:
            if left not in known:
                i = left.bit_length() - 1
                known[left] = max(maximum(left - (1 << i)), counts[i] + maximum(left & ~closed[i]))
            return known[left]

        return maximum(sum(bit.values()))

    def conflict(self, multiplier: int, count: int, *lists: Vertices) -> None:
        """No set meets all of the first `count` lists, which are cliques, so it has fewer of their entries.

        Suppose that one does. The other lists come in pairs, each of which is a clause. Unit propagation
        shows that this set keeps to each clause in turn, and at last that it does not exist.
        """
        require(0 < count <= len(lists) and (len(lists) - count) % 2 == 0, "its lists do not fit its count")
        self.require_cliques(lists[:count])
        clauses: list[Clause] = [(set(), set(clique)) for clique in lists[:count]]
        for inside, outside in [*zip(lists[count::2], lists[count + 1 :: 2], strict=True), ([], [])]:
            require(self.is_impossible(clauses, inside, outside), "unit propagation finds no contradiction")
            clauses.append((set(inside), set(outside)))
        self.sum.add(multiplier, lists[:count], count - 1)

    def is_impossible(self, clauses: list[Clause], present: Vertices, absent: Vertices) -> bool:
        """Whether propagation shows that no set keeps to the clauses, has `present`, and lacks `absent`."""
        inside, outside, known = set(present), set(absent).union(*(self.adjacent[v] for v in present)), -1
        while inside.isdisjoint(outside):
            if known == (known := len(inside) + len(outside)):
                return False
            for not_all, not_none in clauses:
                if not_all.isdisjoint(outside) and not_none.isdisjoint(inside):
                    may_leave, may_join = not_all - inside, not_none - outside
                    if not may_leave and not may_join:
                        return True
                    if len(may_leave) + len(may_join) == 1:
                        inside |= may_join
                        outside.update(may_leave, *(self.adjacent[v] for v in may_join))
        return True

    def table(self, name: int, parent: int, share: int, vertex: Vertices, around: Vertices) -> None:
        """One step of a dynamic program, which loads the vertex with the share.

        The table has an entry for each choice among the vertices of its scope. By induction, the entry that a
        set chooses is at least the set's load from this table and from those that were handed to it, because
        it is the better of leaving the vertex out and, if no listed neighbour is chosen, of taking it. So a
        table without a scope is a limit on those loads.
        """
        require(
            len(vertex) == 1 and self.adjacent[vertex[0]].issuperset(around), "it lists a false neighbour"
        )
        [v], children, total = vertex, self.sum.tables.pop(name, []), self.sum
        scope = sorted(set(around).union(*(axes for axes, _ in children)) - {v})
        require(len(scope) <= WIDEST_TABLE, f"a table is wider than {WIDEST_TABLE} vertices")
        total.entries, total.largest_entry = total.entries + 2 ** len(scope), total.largest_entry + abs(share)
        require(total.entries <= MOST_ENTRIES, f"the tables have more than {MOST_ENTRIES} entries at once")
        require(total.largest_entry < 2**63, "the shares are too large for tables of 64 bits")
        table = np.zeros([2] * len(scope), np.int64)
        free: Any = (*(slice(1 if u in around else 2) for u in scope), ...)
        taken = np.full(table[free].shape, share, np.int64)
        for axes, child in children:
            sides = np.moveaxis(child, axes.index(v), 0) if v in axes else (child, child)
            shape = [2 if u in axes else 1 for u in scope]
            table += sides[0].reshape(shape)
            taken += sides[1].reshape(shape)[free]
            total.entries -= child.size
        np.maximum(table[free], taken, out=table[free])
        total.load[v] += share
        if scope:
            total.tables[parent].append((scope, table))
        else:
            total.limit, total.entries = total.limit + int(table), total.entries - 1

    def round(self, scale: int) -> None:
        """The open sum bounds what a set has of the vertices that it names. They are settled, and deleted."""
        self.cases[-1].settled += self.sum.heaviest(self.delete(self.sum.load), scale)
        self.sum = Sum()

    # Cases.

    def part(self, members: Vertices) -> None:
        """What a set has of the members is a set of their subgraph, which is bounded up to the next end."""
        self.open(Case("part", self.delete(members)))

    def branch(self, vertex: Vertices) -> None:
        """Up to the next end, the set has none of the vertex's neighbours. After it, it lacks the vertex."""
        require(len(vertex) == 1, "it does not name one vertex")
        case, around = self.cases[-1], self.neighbours(vertex[0])
        self.open(Case("branch", dict(case.weight), case.settled))
        self.delete(around)
        del case.weight[vertex[0]]

    def open(self, case: Case) -> None:
        case.nested = self.cases[-1].nested + len(case.weight) + 16
        require(case.nested <= MOST_NESTED, f"the open parts and branches have over {MOST_NESTED} vertices")
        self.cases.append(case)

    def end(self) -> None:
        """A part adds to the weight of a set, and of the two sides of a branch the heavier counts."""
        require(len(self.cases) > 1, "no part or branch is open")
        case, outer = self.cases.pop(), self.cases[-1]
        if case.kind == "part":
            outer.settled += case.heaviest()
        else:
            outer.other_sides = max(outer.other_sides, case.heaviest())

    def take(self, step: Any) -> None:
        require(type(step) is list and step and type(step[0]) is str and step[0] in STEPS, "it is no step")
        name, (numbers, lists, in_sum) = step[0], STEPS[step[0]]
        require(len(step) > numbers and lists in (None, len(step) - 1 - numbers), "its length is wrong")
        require(all(type(number) is int for number in step[1 : 1 + numbers]), "a whole number is missing")
        for vertices in step[1 + numbers :]:
            known = type(vertices) is list and all(
                type(v) is int and 0 < v < len(self.adjacent) for v in vertices
            )
            require(known, "a list has something that is no vertex of the graph")
        require(in_sum or not self.sum.load, "it interrupts a sum")
        getattr(self, name)(*step[1:])


STEPS = {
    "twins": (0, 1, False),
    "fold": (0, 2, False),
    "unconfined": (0, 2, False),
    "crown": (0, 1, True),
    "cliques": (1, None, True),
    "cycle": (1, 1, True),
    "row": (2, 1, True),
    "conflict": (2, None, True),
    "table": (3, 2, True),
    "round": (1, 0, True),
    "part": (0, 1, False),
    "branch": (0, 1, False),
    "end": (0, 0, False),
}
"""How many numbers and then how many lists each step has, and whether it may come while a sum is open."""


def exact(text: str) -> Fraction:
    is_decimal = re.fullmatch(r"\d{1,40}(\.\d{1,40})?([eE][-+]?\d\d?)?", text)
    require(is_decimal, f"{text[:50]} is no decimal of at least zero")
    return Fraction(text)


def decimal(number: Fraction) -> str:
    whole, rest = divmod(number, 1)
    return f"{whole}.{int(rest * 10**40):040}".rstrip("0").rstrip(".")


@contextmanager
def numbered_lines(path: Path) -> Iterator[Iterator[bytes]]:
    """Whatever goes wrong while the lines are read or used is refused under the number of its line."""
    place = ""

    def lines(stream: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
        nonlocal place
        for number, line in enumerate(iter(lambda: stream.readline(LONGEST_LINE + 1), b""), 1):
            place = f"line {number}, {line[:40].decode(errors='replace').strip()!r}: "
            require(len(line) <= LONGEST_LINE, f"it is longer than {LONGEST_LINE} bytes")
            if line.strip():
                yield line
            place = f"after line {number}: "

    try:
        with path.open("rb") as file, gzip.GzipFile(fileobj=file) as unpacked:
            yield lines(unpacked if file.peek(2)[:2] == b"\x1f\x8b" else file)
    except (Refused, OSError, EOFError, zlib.error, ValueError, RecursionError) as error:
        raise Refused(f"{place}{error}") from None


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Readers of JSON differ in which of two values they take, so a key must stand only once."""
    require(len(dict(pairs)) == len(pairs), "it has a key twice")
    return dict(pairs)


def first_line(lines: Iterator[bytes]) -> dict[str, Any]:
    header = json.loads(next(lines, b"null"), parse_float=exact, object_pairs_hook=without_repeats)
    require(type(header) is dict and header.get("format") == "tivc-certificate", "this is no certificate")
    require(header.get("format_version") in VERSIONS, "this checker reads only format versions 1 and 2")
    require(all(type(header.get(key)) in (int, Fraction) for key in ("bound", "unit")), "a number is missing")
    require(header.setdefault("problem", "cover") in PROBLEMS, "its problem is unknown")
    for key in ("required", "forbidden"):
        listed = header.setdefault(key, [])
        require(type(listed) is list and all(type(v) is int for v in listed), f"{key} is no list of vertices")
    return header


class Units:
    """Turns weights into whole counts, and back.

    With a `base`, each multiple of `large` in a weight counts as only that many units. The rests of all
    weights add up to less than half of the base, so `weight` gives the true weight of every set. It never
    falls as the count grows. So a bound on the counts of sets is one on their weights.
    """

    def __init__(self, weights: list[int | Fraction], header: dict[str, Any]) -> None:
        self.unit, self.base, self.large = header["unit"], 0, 0
        require(self.unit > 0, "its unit does not fit the weights")
        if header["format_version"] > 1 and "base" in header:
            self.base, self.large = header["base"], header.get("large", 0)
            are_whole = type(self.base) is type(self.large) is int
            require(
                are_whole and 0 < self.base * self.unit <= self.large, "its base does not fit its large unit"
            )
            rests = sum(weight % self.large for weight in weights)
            require(2 * rests < self.base * self.unit, "the small weights are too heavy for its base")
        self.counts = list(map(self.count, weights))

    def count(self, weight: int | Fraction) -> int:
        multiple, rest = divmod(weight, self.large) if self.base else (0, weight)
        require(rest % self.unit == 0, "its unit does not fit the weights")
        return multiple * self.base + rest // self.unit

    def weight(self, count: int) -> Fraction:
        multiple = (count + self.base // 2) // self.base if self.base else 0
        return Fraction(multiple * self.large + (count - multiple * self.base) * self.unit)


def start(question: Question, header: dict[str, Any]) -> tuple[Checker, Units]:
    """Returns the graph without the vertices that no set needs or may have, and the units of its weights."""
    n = len(question.weights)
    require(header.get("vertices") == n, f"it is for another graph than this one of {n} vertices")
    require(header["problem"] == question.problem, f"it is for --problem {header['problem']}")
    unweighted = all(weight == 1 for weight in question.weights)
    require(unweighted or header.get("weighted"), "it is for a graph without weights, and this one has them")
    units = Units(question.weights, header)
    for key, given in (("required", question.required), ("forbidden", question.forbidden)):
        if assumed := set(header[key]) - given:
            raise Refused(f"it assumes that vertex {min(assumed)} is {key}, which the question does not say")
    is_clique = question.problem == "clique"
    listed = [{v} if is_clique else set() for v in range(n + 1)]
    for u, v in question.edges:
        listed[u].add(v)
        listed[v].add(u)
    adjacent = [AllBut(around, n) if is_clique else around for around in listed]
    inside, outside = ("forbidden", "required") if question.problem == "cover" else ("required", "forbidden")
    checker = Checker({v: count for v, count in enumerate(units.counts, 1) if count}, adjacent)
    checker.delete(set(header[outside]).union(*(adjacent[v] for v in header[inside])))
    return checker, units


def check(question: Question, certificate: Path) -> Fraction:
    """Returns the bound in the certificate's first line if the steps prove it, or raises `Refused`."""
    with numbered_lines(certificate) as lines:
        header = first_line(lines)
        checker, units = start(question, header)
        for line in lines:
            checker.take(json.loads(line.decode()))
        require(len(checker.cases) == 1 and not checker.sum.load, "it ends within a sum, a part or a branch")
        heaviest, is_cover = checker.cases[0].heaviest(), question.problem == "cover"
        proved = units.weight(sum(units.counts) - heaviest if is_cover else heaviest)
        holds = proved >= header["bound"] >= 0 if is_cover else proved <= header["bound"]
        require(holds, f"the steps prove only {decimal(proved)}, and not its bound")
    return Fraction(header["bound"])


def read_dimacs(path: Path, problem: str = "cover", *, with_weights: bool = True) -> Question:
    """Reads `p edge N M`, edges as `e U V`, and weights as `n V W`. A vertex without such a line weighs 1.

    A cover must not have a vertex that weighs `inf`.

    A file that may have been cut short is refused, since its bound need not hold for the whole graph.
    """
    n, declared, listed_edges, edges, loops, weights = -1, 0, 0, [], set(), {}
    infinite = set[int]()
    with numbered_lines(path) as lines:
        for line in lines:
            kind, *words = line.decode(errors="replace").split() or ["c"]
            if kind == "p" and n < 0 and len(words) == 3:
                n, declared = int(words[1]), int(words[2])
            elif kind == "e" and len(words) == 2:
                u, v = map(int, words)
                require(0 < u <= n and 0 < v <= n, "the line p has not declared this vertex")
                require(line.endswith(b"\n") or 10 * v > n, "it has no line end, and may be cut short")
                loops.add(u) if u == v else edges.append((u, v))
                listed_edges += 1
            elif kind in ("n", "v") and len(words) == 2:
                require(
                    0 < (v := int(words[0])) <= n and v not in weights, "its vertex is unknown or repeated"
                )
                require(line.endswith(b"\n"), "it has no line end, and may be cut short")
                is_infinite = words[1].lower() in ("inf", "infinity") and problem == "cover"
                weights[v] = 0 if is_infinite else exact(words[1])
                infinite.update([v] if is_infinite and with_weights else [])
            else:
                require(kind.startswith("c"), "this is no line of a DIMACS graph")
        require(n >= 0, "it has no line p")
        require(
            listed_edges >= declared, f"it is cut short: {listed_edges} of its {declared} edges are there"
        )
        is_whole = (
            listed_edges == declared or len({frozenset(edge) for edge in edges}) + len(loops) == declared
        )
        require(is_whole, f"its line p declares {declared} edges, and it lists {listed_edges}")
        require(
            kind not in ("n", "v") or len(weights) == n, "it ends among its weights, and may be cut short"
        )
    listed = [weights.get(v, 1) if with_weights else 1 for v in range(1, n + 1)]
    required, forbidden = (loops if problem == name else set() for name in ("cover", "independent-set"))
    return Question(listed, edges, required, forbidden | infinite, problem)


def read_vertices(path: Path, n: int) -> set[int]:
    with numbered_lines(path) as lines:
        vertices = {int(word) for line in lines for word in line.split()}
        require(all(0 < v <= n for v in vertices), "it has a number that is no vertex of the graph")
    return vertices


def main() -> int:
    parser = argparse.ArgumentParser(description="Check a bound on every cover, independent set or clique.")
    parser.add_argument("graph", type=Path, help="in DIMACS format, plain or gzipped")
    parser.add_argument("certificate", type=Path)
    parser.add_argument("--problem", choices=PROBLEMS, help="refuse a certificate for any other problem")
    parser.add_argument("--ignore-weights", action="store_true", help="count vertices, whatever they weigh")
    parser.add_argument("--require", type=Path, help="a file with the vertices that the set must have")
    parser.add_argument("--forbid", type=Path, help="a file with the vertices that it must not have")
    options = parser.parse_args()
    try:
        with numbered_lines(path := options.certificate) as lines:
            problem = options.problem or first_line(lines)["problem"]
        question = read_dimacs(path := options.graph, problem, with_weights=not options.ignore_weights)
        for path, vertices in ((options.require, question.required), (options.forbid, question.forbidden)):
            vertices.update(read_vertices(path, len(question.weights)) if path else ())
        bound = check(question, path := options.certificate)
    except Refused as refusal:
        print(f"refused: {path}: {refusal}", file=sys.stderr)
        return 1
    which = " that keeps to the required and forbidden vertices" if options.require or options.forbid else ""
    claim = "costs less" if problem == "cover" else "weighs more"
    print(f"proved: no {problem.replace('-', ' ')}{which} {claim} than {decimal(bound)}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
