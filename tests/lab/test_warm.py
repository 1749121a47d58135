import subprocess
import sys
import uuid

from tivc_dist.engine.spec import Variant
from tivc_dist.lab import warm

PRELUDE = """
import gc, importlib, pkgutil, sys
import tivc_dist
from numba.core.dispatcher import Dispatcher
from tivc_dist.lab import warm

def kernels():
    found = [each for each in gc.get_objects() if type(each).__mro__[1:2] == (Dispatcher,)]
    return [each for each in found if hasattr(each._cache, "store")]
"""
UNREACHED = """
layers = tuple(f"tivc_dist.{name}." for name in ("engine", "methods", "reductions"))
for module in pkgutil.walk_packages(tivc_dist.__path__, "tivc_dist."):
    if module.name.startswith(layers):
        importlib.import_module(module.name)
exec(sys.argv[1])
print(*(each.__name__ for each in kernels() if each.__module__.startswith(layers) and not each.signatures))
"""
NEW_SIGNATURES = """
def signatures():
    return {(each.__name__, types) for each in kernels() for types in each.signatures}

warm.everything(); warm.weighing(); warm.reading()
warmed = signatures()
for graph in ("delaunay:30000", "road:30000", "cubic:3000"):
    for weights in (None, "mod200"):
        tivc_dist.solve(graph, steps=300_000, weights=weights)
print(*(name for name, _ in signatures() - warmed))
"""


def names_printed_by(script, *arguments):
    command = [sys.executable, "-c", PRELUDE + script, *arguments]
    return set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())


def unreached(code):
    return names_printed_by(UNREACHED, code)


def test_a_sweep_warms_every_kernel_of_its_solvers():
    assert "_fill" in unreached("")
    assert not unreached("warm.everything(); warm.searching(); warm.weighing()")


def test_real_runs_call_the_kernels_with_the_types_that_were_warmed():
    assert not names_printed_by(NEW_SIGNATURES)


def test_another_processor_warms_up_for_itself(monkeypatch):
    warmed, variant = [], Variant.of("tivc")
    monkeypatch.setattr(warm, "exercise", warmed.append)
    for processor in 2 * [uuid.uuid4().hex] + [uuid.uuid4().hex]:
        monkeypatch.setattr(warm, "processor", lambda name=processor: name)
        monkeypatch.setattr(warm, "_compiled", set())
        warm.warm_up(variant)
    assert len(warmed) == 2
