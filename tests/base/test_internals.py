"""If one of these fails after an upgrade, mend tivc_dist/base/numba_internals.py."""

import inspect
import re

import numba
import numpy as np
import pytest
from numba.core.caching import NullCache

from tests.support import ROOT
from tivc_dist.base import numba_internals


def parameters(function):
    return list(inspect.signature(function).parameters)


def test_numba_has_what_is_replaced_and_called():
    dispatcher = numba.njit(lambda: 0)
    assert isinstance(dispatcher._cache, NullCache), "Dispatcher._cache is no longer the cache"
    assert parameters(dispatcher.compile) == ["sig"], "Dispatcher.compile has changed"
    assert parameters(dispatcher.get_call_template) == ["args", "kws"], "get_call_template has changed"
    assert parameters(NullCache().load_overload) == ["sig", "target_context"], (
        "the cache's methods have changed"
    )
    assert parameters(NullCache().save_overload) == ["sig", "cres"], "the cache's methods have changed"
    dispatcher()
    result = dispatcher.overloads[()]
    assert len(parameters(result._rebuild)) == 1 + len(result._reduce()), "_rebuild no longer takes _reduce()"
    assert result.codegen.magic_tuple() == numba_internals.processor(), "the processor can no longer be told"


def test_the_options_and_the_pass_still_take_effect():
    with pytest.raises(numba.NumbaError, match="NRT"):
        numba_internals.compiled(lambda: [1, 2])()
    last = numba_internals.compiled(lambda array, i: array[i], boundscheck=True)
    with pytest.raises(IndexError):
        last(np.arange(3), -1)


@pytest.mark.parametrize(
    ("private", "home"),
    [
        (r"numba\.(core|np)\b", "base/numba_internals.py"),
        (
            r"distributed\.dashboard|\._state\b|\.asyncio_loop|\.scheduler\.\w+\(|\.state\.tasks|new_spec",
            "lab/cluster/dask_internals.py",
        ),
    ],
)
def test_private_apis_stay_in_one_file(private, home):
    package = ROOT / "tivc_dist"
    users = [path for path in package.rglob("*.py") if re.search(private, path.read_text())]
    assert users == [package / home]
