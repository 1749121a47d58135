"""A whole search. Before the scheduler come the cheap exact cases, a first bound and the kernel."""

from tivc_dist.engine.allowance import explain_ending, has_time_to_settle, sample_of
from tivc_dist.engine.executor import Loop
from tivc_dist.engine.reducing import reduce_as_published, reduce_in_time
from tivc_dist.engine.scheduler import Scheduler
from tivc_dist.engine.state import State
from tivc_dist.engine.tiling import HUGE_TILES, Tiling, exceeds, local_tiling
from tivc_dist.engine.turns import Assignment, Bundle, take_turns
from tivc_dist.methods.bounds.branching import BranchAndBound
from tivc_dist.methods.bounds.first_bounds import CliquePartition, MatchingBound
from tivc_dist.methods.interface import WORK_PER_STEP, Method, Terms
from tivc_dist.methods.search.on_kernel import Plateau
from tivc_dist.methods.search.on_tiles import FirstPass

_MATCHING_PASSES, _FLOW_PASSES = 500, 4000
"""Where matching, or with weights a flow, needs more than this, reductions and searches go first."""
_PASSES_OF_A_LONG_RUN, _PASSES_OF_SEARCH, _LARGE_TILES = 1000, 20, 0.5
"""A run of so many passes over a graph of so many tiles can spare that many passes before it reduces."""
_PASSES_FOR_BOTH, _COVER_SHARE = 8, 0.8
"""A run on a large graph that lasts fewer passes than this keeps that share of its time for the cover."""
_SHORT_BORDER = (
    0.05  # with longer borders, a first search of tiles is no better than a brief one of the whole
)
_TINY, _TINY_WITH_WEIGHTS = 600, 64
"""Branching mostly ends sooner than reducing would begin, on a graph with so few vertices and edge ends
together. With weights its bound is weaker, and the second number limits the vertices.
"""


def search(state: State, *, given_a_start: bool) -> str:
    """Improve the state's cover and bound for as long as its limits allow. Returns why that has ended."""
    tiling = presolve(state, given_a_start=given_a_start)
    if not state.stopped():
        Scheduler(state, state.spec.variant.definition.methods, tiling).run()
    return state.finish()


def presolve(state: State, *, given_a_start: bool) -> Tiling | None:
    """Leaves the state on the graph that is to be searched. Returns its tiling, if it has one."""
    variant = state.spec.variant
    if not variant.reduces:
        if variant.preprocesses:
            with state.crediting("reductions"):
                state.enter(reduce_as_published(state), follow=given_a_start, merge=given_a_start)
        _bound_by_cliques(state)
        return None
    portfolio, n = variant.is_portfolio, len(state.cover)
    sample = sample_of(state.csr) if state.is_postponed else None
    if state.is_postponed and not (sample and sample.reduces_well and has_time_to_settle(state, sample)):
        state.make_first_cover()
    if portfolio and not state.is_postponed:
        _solve_if_tiny(state)
        _solve_if_bipartite(state)
        if state.stopped() == "optimal":
            return None

    searched = portfolio and not state.is_postponed and _search_while_there_is_time(state)
    sample = sample or sample_of(state.csr)
    tiling = sample.tiling if sample else None
    in_tiles = tiling is not None and (tiling.border <= _SHORT_BORDER or exceeds(state.csr, HUGE_TILES))
    if portfolio and exceeds(state.csr, 1) and not (sample and sample.reduces_well) and not state.stopped():
        searched, began = True, state.clock.elapsed
        first = FirstPass("first pass") if in_tiles else Plateau("plateau")
        Scheduler(state, [first], tiling if in_tiles else None).run_batch()
        explain_ending(state, began)
    if not (in_tiles or (sample and sample.reduces_well)):  # tiles get this bound in their first pass
        short = exceeds(state.csr, 1) and state.seconds_left < _PASSES_FOR_BOTH * state.one_pass
        _bound_by_cliques(state, _COVER_SHARE * state.seconds_left if short else 0)

    with state.crediting("reductions"):
        reduction = reduce_in_time(state, sample, state.context.stored)
        if reduction is not None and (tiling or len(reduction.kept) < n):
            tiling = sample = None  # this frees their memory
            follow = given_a_start or (searched and exceeds(reduction.csr, 1))
            state.enter(reduction, follow=follow, merge=given_a_start)
    if state.is_postponed:
        state.make_first_cover()
    if portfolio and not state.stopped():
        _solve_if_bipartite(state)
    if not (portfolio and exceeds(state.csr, 1)):
        _bound_by_cliques(state)
        return None
    return tiling or (None if state.stopped() else local_tiling(state.csr))


def _search_while_there_is_time(state: State) -> bool:
    """Searches briefly before reducing.

    Reducing a large graph takes seconds, in which any plain search would pull ahead. So a long run first
    takes the gains that such a search would have. Returns whether it has.
    """
    long = state.limits.steps is None and state.seconds_left > _PASSES_OF_A_LONG_RUN * state.one_pass
    if not (long and exceeds(state.csr, _LARGE_TILES)):
        return False
    scheduler = Scheduler(state, [Plateau("plateau")], None)
    while state.clock.elapsed < _PASSES_OF_SEARCH * state.one_pass and not state.stopped():
        if not scheduler.run_batch():
            break
    return True


def _solve_if_tiny(state: State) -> None:
    """Tries to prove a tiny graph at once.

    Branch and bound gets one slice. A certificate does without it, since reductions give a shorter one.
    """
    tiny = state.kernel.size <= _TINY and (
        state.csr.weights is None or len(state.cover) <= _TINY_WITH_WEIGHTS
    )
    if tiny and not state.certifying:
        _apply(state, BranchAndBound("branching"), 0, most_steps=0)


def _solve_if_bipartite(state: State) -> None:
    """Solves a bipartite graph. Matching gets at most half of the time that is left."""
    passes = _MATCHING_PASSES if state.csr.weights is None else _FLOW_PASSES
    spare = 0 if state.limits.time is None else state.seconds_left / 2
    if not state.stopped():
        _apply(state, MatchingBound("matching"), spare, passes * state.kernel.size // WORK_PER_STEP + 1000)


def _bound_by_cliques(state: State, spare: float = 0) -> None:
    _apply(state, CliquePartition("cliques"), spare)


def _apply(state: State, method: Method, spare: float, most_steps: int = 2**62) -> None:
    """Give a method one turn on all of the graph, which costs no steps and leaves `spare` seconds."""
    if method.name not in state.kernel.finished:
        state.begin(method.phase)
        terms = Terms(1, 0, steps_left=most_steps, certifying=state.certifying, free=True)
        turn = Assignment(method, state.kernel, terms)
        list(
            take_turns(
                state, Loop(), [Bundle(("presolve", 0), [turn], 0)], lambda: state.poll() - max(spare, 0)
            )
        )
