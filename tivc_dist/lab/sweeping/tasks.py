"""What runs on a worker. Tasks get paths and return plain values, so workers need no shared disk."""

import time
from contextlib import suppress
from pathlib import Path

from tivc_dist.base.amounts import Amount
from tivc_dist.base.arrays import pack, unpack
from tivc_dist.base.console import collected_notes
from tivc_dist.base.errors import FetchError, InputError, StoreError
from tivc_dist.base.files import cache_folder, write_text
from tivc_dist.base.memory import limited
from tivc_dist.engine.context import Context, interrupting
from tivc_dist.engine.executor import Loop
from tivc_dist.engine.spec import FunctionVariant, RunSpec, Variant
from tivc_dist.io.store.memos import cache_key
from tivc_dist.lab.cluster.admission import bundle_seconds
from tivc_dist.lab.cluster.dask_internals import cancellation
from tivc_dist.lab.cluster.dispatch import Failed, describe
from tivc_dist.lab.dashboard.reporter import Channel, Reporter
from tivc_dist.lab.sweeping.config import ExternalVariant
from tivc_dist.lab.sweeping.converting import convert, look_at
from tivc_dist.lab.sweeping.instances import Instance
from tivc_dist.lab.sweeping.own_runs import run_in_child
from tivc_dist.lab.sweeping.reductions import stored_reduction
from tivc_dist.lab.sweeping.runs import Finished, Placed, run_here
from tivc_dist.lab.warm import warm_up
from tivc_dist.model.limits import Limits
from tivc_dist.output.result import checked_result
from tivc_dist.problems.merging import disputing, usual_steps
from tivc_dist.problems.running import run


def convert_task(
    instance: Instance, stamp: str, memory: int | None = None
) -> tuple[Instance, list[str]] | None:
    """Returns the converted instance and its notes.

    It returns None if this worker cannot reach what the client sees, or lacks the extra for it.
    """
    if stamp and look_at(instance.source).stamp != stamp:
        return None
    try:
        with limited(memory), collected_notes() as notes:
            converted = convert(instance)
    except InputError as error:
        if isinstance(error, FetchError) or isinstance(error.__cause__, ImportError):
            return None
        raise
    write_text(_signpost(converted.key), converted.store)
    return converted, notes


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
        if converted and converted[0].key == instance.key:
            return converted[0].store
    return None


def _signpost(key: str) -> Path:
    """It names this host's store of a graph, which could otherwise be found only by a download."""
    return cache_folder("hashes") / cache_key("store", key)


def reduce_task(placed: Placed, variant: Variant, memory: int | None) -> None:
    warm_up(variant)
    with limited(memory):
        stored_reduction(placed.problem(), variant, cancellation())


def run_task(
    placed: Placed, runs: list[tuple[RunSpec, str]], memory: int | None, channel: Channel
) -> list[Finished | Failed]:
    """Does the first run, and further ones while there is time and they succeed. Each comes with a label."""
    due, outcomes = time.monotonic() + bundle_seconds(channel.slots), list[Finished | Failed]()
    reporter = Reporter(channel)
    for spec, label in runs:
        reporter.run = {"solver": label, "seed": spec.seed}
        try:
            outcomes.append(_run(placed, spec, memory, reporter))
        except Exception as error:
            if not outcomes:
                raise
            lacks_store = isinstance(error, StoreError | FileNotFoundError)  # the client will place it again
            return outcomes if lacks_store else [*outcomes, Failed(describe(error))]
        if time.monotonic() > due or reporter.cancelled():
            break
    return outcomes


def _run(placed: Placed, spec: RunSpec, memory: int | None, reporter: Reporter) -> Finished:
    problem = placed.problem()
    if isinstance(spec.variant, ExternalVariant | FunctionVariant):
        return run_in_child(placed, spec, memory, reporter.cancelled, reporter.tell)
    return run_here(problem, spec, memory, [reporter], reporter.cancelled)


def merge_task(placed: Placed, covers: list[bytes]) -> tuple[bytes, Amount]:
    """Returns the merged set, and what it is judged by."""
    problem = placed.problem()
    merging = disputing(problem, (unpack(bits, problem.graph.vertices) for bits in covers))
    spec = RunSpec(Variant.of("auto"), limits=Limits(steps=usual_steps(merging)))
    merged = checked_result(
        merging, spec, run(merging, Context(spec, Loop(), [interrupting(cancellation())]))
    )
    return pack(merged._mask), merged._value
