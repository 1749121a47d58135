"""The searches in plain Python, with every score computed from scratch.

Only the random stream and the order in which the vertices stand are taken over from the kernels.
"""

from collections import Counter

SAMPLES, OLD_EDGES, VERTEX, EDGE, COIN, TIE, RARE = (slot << 16 for slot in range(7))


class Search:
    def __init__(self, around, stream):
        self.around, self.stream = around, stream
        cover = set()
        for v, u in [(a, b) for a, row in enumerate(around) for b in row]:
            if not {u, v} & cover:
                cover.add(u if len(around[u]) > len(around[v]) else v)
        for v in sorted(cover):
            if set(around[v]) <= cover:
                cover.remove(v)
        self.row = sorted(range(len(around)), key=lambda v: v not in cover)
        self.cover, self.best = cover, set(cover)
        self.uncovered, self.free, self.blocked, self.extra = [], [], set(), Counter()
        self.moved = Counter()
        self.step = self.clock = self.cursor = 0
        self.added = None

    def bits(self, use):
        z = (self.stream + ((self.step << 19) + use) * 0x9E3779B97F4A7C15) % 2**64
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
        return z ^ z >> 31

    def pick(self, items, use, half=0):
        return items[(self.bits(use) >> 32 * half) % 2**32 * len(items) >> 32]

    def flip(self, use, probability):
        return self.bits(use) % 2**32 < probability * 2**32

    def score(self, v):
        return sum(1 + self.extra[frozenset((u, v))] for u in self.around[v] if u not in self.cover)

    def loss_and_age(self, v):
        return self.score(v), self.moved[v]

    def gain_and_age(self, v):
        return self.score(v), -self.moved[v]

    @property
    def inside(self):
        return self.row[: len(self.cover)]

    def move(self, v, border):
        place = self.row.index(v)
        self.row[place], self.row[border] = self.row[border], v
        self.cover ^= {v}
        self.moved[v] = self.clock = self.clock + 1
        self.blocked = (self.blocked | {v}) - set(self.around[v])

    def remove(self, v):
        self.move(v, len(self.cover) - 1)
        self.uncovered += [(v, u, self.step) for u in self.around[v] if u not in self.cover]

    def add(self, v):
        self.move(v, len(self.cover))
        self.uncovered = [edge for edge in self.uncovered if v not in edge[:2]]
        self.free += [
            u for u in self.around[v] if u in self.cover and not self.score(u) and u not in self.free
        ]

    def loss_0_vertex(self):
        while self.free and (self.free[-1] not in self.cover or self.score(self.free[-1])):
            self.free.pop()
        return self.free[-1] if self.free else None

    def least_loss(self):
        chosen = self.loss_0_vertex()
        if chosen is None:
            size = len(self.cover)
            places = [(self.cursor + i) % size for i in range(size)]
            end = next((place for place in places if self.score(self.row[place]) == 1), None)
            chosen = (
                min((self.row[p] for p in places), key=self.loss_and_age) if end is None else self.row[end]
            )
            self.cursor = (places[0] if end is None else end) + 1
        assert self.score(chosen) == min(map(self.score, self.cover))
        return chosen

    def drawn(self, k):
        return [self.pick(self.inside, SAMPLES + i // 2, i % 2) for i in range(k)]

    def bms(self, k):
        return min(self.drawn(k), key=self.loss_and_age)

    def eabms(self, a):
        return min((self.pick(self.uncovered, OLD_EDGES + i) for i in range(a)), key=lambda edge: edge[2])

    def better_end(self, edge):
        return max(edge[:2], key=self.gain_and_age)

    def run(self, make_step, steps, **params):
        while True:
            while not self.uncovered:
                self.best = set(self.cover)
                scanned = {numvc: self.inside[::-1], noisevc: self.inside}.get(make_step)
                self.remove(min(scanned, key=self.loss_and_age) if scanned else self.least_loss())
            if self.step == steps:
                return self
            self.step += 1
            make_step(self, **params)


def tivc(s, bms_samples, edge_samples):
    s.remove(s.bms(bms_samples))
    s.remove(s.pick(s.inside, VERTEX))
    s.add(s.better_end(s.eabms(edge_samples)))
    if s.uncovered:
        s.add(s.better_end(s.pick(s.uncovered, EDGE)))


def fastvc(s, bms_samples):
    s.remove(s.bms(bms_samples))
    s.add(s.better_end(s.pick(s.uncovered, EDGE)))


def noisevc(s, greedy):
    s.remove(min(s.inside, key=s.loss_and_age) if s.flip(COIN, greedy) else s.pick(s.inside, VERTEX))
    s.add(s.better_end(s.pick(s.uncovered, EDGE)))


def eavc(s, bms_samples, edge_samples, noise):
    s.remove(s.pick(s.inside, VERTEX) if s.flip(COIN, noise) else s.bms(bms_samples))
    s.add(s.better_end(s.eabms(edge_samples)))


def metavc(s, bms_samples, noise, rebuild_rate, rebuild_size):
    if s.flip(RARE, rebuild_rate):
        for i in range(rebuild_size):
            s.remove(s.pick(s.inside, VERTEX + i))
        for _ in range(rebuild_size):
            if s.uncovered:
                s.add(max(map(s.better_end, s.uncovered), key=s.gain_and_age))
        return
    if s.flip(COIN, noise):
        s.remove(s.pick(s.inside, VERTEX))
    else:
        s.loss_0_vertex()
        s.remove(min(s.drawn(bms_samples), key=s.score))
    allowed = [v for v in s.pick(s.uncovered, EDGE)[:2] if v not in s.blocked]
    s.add(max(allowed if s.flip(TIE, 0.5) else allowed[::-1], key=s.score))


def numvc(s, threshold, keep):
    s.remove(min((v for v in s.inside[::-1] if v != s.added), key=s.loss_and_age))
    s.added = max((v for v in s.pick(s.uncovered, EDGE)[:2] if v not in s.blocked), key=s.gain_and_age)
    s.add(s.added)
    s.extra.update(frozenset(edge[:2]) for edge in s.uncovered)
    edges = sum(map(len, s.around)) // 2
    if edges + s.extra.total() >= threshold * len(s.around) * edges:
        s.extra = Counter({edge: max(1, int((1 + extra) * keep)) - 1 for edge, extra in s.extra.items()})
