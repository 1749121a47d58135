import subprocess
import sys

UNREACHED = """
import gc, importlib, pkgutil, sys
import tivc_dist
from numba.core.dispatcher import Dispatcher
from tivc_dist.solving import warm

layers = tuple(f"tivc_dist.{name}." for name in ("auto", "exact", "reduce", "search", "tiles"))
for module in pkgutil.walk_packages(tivc_dist.__path__, "tivc_dist."):
    if module.name.startswith(layers):
        importlib.import_module(module.name)
exec(sys.argv[1])
for found in gc.get_objects():
    if type(found).__mro__[1:2] == (Dispatcher,) and hasattr(found._cache, "store"):
        if found.__module__.startswith(layers) and not found.signatures:
            print(found.__name__)
"""
CALLED_BY_KERNELS = {"upper_bound"}


def unreached(code):
    done = subprocess.run([sys.executable, "-c", UNREACHED, code], capture_output=True, text=True, check=True)
    return set(done.stdout.split()) - CALLED_BY_KERNELS


def test_a_sweep_warms_every_kernel_of_its_solvers():
    assert "_fill" in unreached("")
    assert not unreached("warm.everything(); warm.searching(); warm.weighing()")


NEW_SIGNATURES = """
import gc
from numba.core.dispatcher import Dispatcher
import tivc_dist
from tivc_dist.solving import warm

def signatures():
    found = [each for each in gc.get_objects() if type(each).__mro__[1:2] == (Dispatcher,)]
    kernels = [each for each in found if hasattr(each._cache, "store")]
    return {(each.__name__, types) for each in kernels for types in each.signatures}

warm.everything(); warm.weighing(); warm.reading()
warmed = signatures()
for graph in ("delaunay:30000", "road:30000", "cubic:3000"):
    for weights in (None, "mod200"):
        tivc_dist.solve(graph, steps=300_000, weights=weights)
print(*(name for name, _ in signatures() - warmed))
"""


def test_real_runs_call_the_kernels_with_the_types_that_were_warmed():
    done = subprocess.run([sys.executable, "-c", NEW_SIGNATURES], capture_output=True, text=True, check=True)
    assert not done.stdout.split()
