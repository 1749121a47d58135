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
