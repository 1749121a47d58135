"""What runs on a worker. Tasks get paths or small graphs, so workers need no shared disk."""

import dataclasses
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

from tivc_dist.base.amounts import Amount
from tivc_dist.base.arrays import pack, unpack
from tivc_dist.base.console import collected_notes
from tivc_dist.base.errors import FetchError, InputError, StoreError, describe
from tivc_dist.base.files import cache_folder, write_text
from tivc_dist.base.memory import limited
from tivc_dist.engine.context import Context, interrupting
from tivc_dist.engine.executor import Loop
from tivc_dist.engine.spec import FunctionVariant, RunSpec, Variant
from tivc_dist.io.store.memos import cache_key
from tivc_dist.lab.cluster.admission import bundle_seconds
from tivc_dist.lab.cluster.dask_internals import cancellation
from tivc_dist.lab.cluster.dispatch import Failed
from tivc_dist.lab.dashboard.reporter import Channel, Reporter
from tivc_dist.lab.sweeping.config import ExternalVariant
from tivc_dist.lab.sweeping.converting import Read, as_small, convert
from tivc_dist.lab.sweeping.instances import Instance, open_instance
from tivc_dist.lab.sweeping.looking import look_at, stamp_of
from tivc_dist.lab.sweeping.own_runs import run_in_child
from tivc_dist.lab.sweeping.reductions import stored_reduction
from tivc_dist.lab.sweeping.rows import bound_of
from tivc_dist.lab.sweeping.runs import Carried, Commission, Finished, Placed, finished, run_here
from tivc_dist.lab.warm import warm_up
from tivc_dist.model.limits import Limits
from tivc_dist.output.result import Result, checked_result
from tivc_dist.problems.merging import disputing, usual_steps
from tivc_dist.problems.running import run

Given = TypeVar("Given")
Found = TypeVar("Found")


def _if_reached(
    instance: Instance, stamp: str, memory: int | None, read: Callable[[list[str]], Found]
) -> Found | None:
    """Calls `read` with the list that collects its notes.

    It returns None if this worker cannot reach what the client sees, or lacks the extra for it.
    """
    if stamp and stamp_of(instance, look_at(instance.source)) != stamp:
        return None
    try:
        with limited(memory), collected_notes() as notes:
            return read(notes)
    except InputError as error:
        if isinstance(error, FetchError) or isinstance(error.__cause__, ImportError):
            return None
        raise


def convert_task(instance: Instance, stamp: str, memory: int | None = None) -> Read | None:
    read = _if_reached(instance, stamp, memory, lambda notes: Read(convert(instance), None, notes))
    if read:
        write_text(_signpost(read.instance.key), read.instance.store)
    return read


def read_task(
    bundle: list[tuple[Instance, str]], memory: int | None, slots: int
) -> list[Read | Failed | None]:
    """Reads small instances, each of which comes with its stamp. One that is large is left to the client."""

    def do(stamped: tuple[Instance, str]) -> Read | None:
        instance, stamp = stamped
        problem = partial(open_instance, instance.source, instance.options, cache=False)
        return _if_reached(instance, stamp, memory, lambda notes: as_small(instance, problem(), notes))

    return in_turn(do, bundle, slots)


def fetch_task(instance: Instance) -> str | None:
    """Returns the store of an instance that another worker has converted, if this one can get it alone."""
    stores = [instance.store]
    with suppress(OSError, ValueError):
        stores.append(_signpost(instance.key).read_text())
    for store in stores:
        with suppress(OSError, InputError):
            _ = Placed.of(instance, store).problem().graph.csr
            return store
    with suppress(InputError):
        converted = convert_task(instance, "")
        if converted and converted.instance.key == instance.key:
            return converted.instance.store
    return None


def _signpost(key: str) -> Path:
    """Returns the path of a signpost.

    It names this host's store of a graph, which could otherwise be found only by a download.
    """
    return cache_folder("hashes") / cache_key("store", key)


def reduce_task(placed: Placed, variant: Variant, memory: int | None) -> None:
    warm_up(variant)
    with limited(memory):
        stored_reduction(placed.problem(), variant, cancellation())


def run_task(orders: list[Commission], memory: int | None, channel: Channel) -> list[Finished | Failed]:
    reporter, certified = Reporter(channel), dict[Placed | Carried, Amount]()

    def do(order: Commission) -> Finished:
        reporter.run = {"solver": order.label, "seed": order.spec.seed, "instance": order.title}
        order = order._replace(certified=certified.get(order.instance, order.certified))
        problem = order.instance.problem()  # A store that has gone must raise here, and not in a child.
        if isinstance(order.spec.variant, ExternalVariant | FunctionVariant):
            done = run_in_child(order, memory, reporter.cancelled, reporter.tell)
        else:
            result = run_here(problem, order.spec, memory, [reporter], reporter.cancelled)
            done = finished(result, order.certified)
        if done.certificate:
            certified[order.instance] = bound_of(done.row)
        return done

    return in_turn(do, orders, channel.slots)


def solve_task(
    problems: list[Carried], spec: RunSpec, memory: int | None, slots: int
) -> list[Result | Failed]:
    """Solves some problems in turn. The results come back without their problems, which the client has."""
    cancelled = cancellation()

    def do(carried: Carried) -> Result:
        result = run_here(carried.problem(), spec, memory, [interrupting(cancelled)], cancelled)
        return dataclasses.replace(result, _problem=None)  # type: ignore[arg-type]

    return in_turn(do, problems, slots)


def in_turn(do: Callable[[Given], Found], bundle: list[Given], slots: int) -> list[Found | Failed]:
    """Does the first job of a bundle, and further ones while there is time and they succeed."""
    due = time.monotonic() + bundle_seconds(slots)
    cancelled = cancellation()
    outcomes = list[Found | Failed]()
    for given in bundle:
        try:
            outcomes.append(do(given))
        except Exception as error:
            if not outcomes:
                raise
            lacks_store = isinstance(error, StoreError | FileNotFoundError)  # the client will place it again
            return outcomes if lacks_store else [*outcomes, Failed(describe(error))]
        if time.monotonic() > due or cancelled():
            break
    return outcomes


def merge_task(placed: Placed | Carried, covers: list[bytes]) -> tuple[bytes, Amount]:
    """Returns the merged set, and what it is judged by."""
    problem = placed.problem()
    merging = disputing(problem, (unpack(bits, problem.graph.vertices) for bits in covers))
    spec = RunSpec(Variant.of("auto"), limits=Limits(steps=usual_steps(merging)))
    merged = checked_result(
        merging, spec, run(merging, Context(spec, Loop(), [interrupting(cancellation())]))
    )
    return pack(merged._mask), merged._value
