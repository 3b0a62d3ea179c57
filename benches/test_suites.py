"""Run the asv suites' timings under pytest-benchmark: ``pytest benches``."""

import importlib
import inspect
import pkgutil
import sys

import pytest

import plumrain_kernels
from plumrain.capi.functions import DECLARATIONS, FIND_MODEL, body_of
from plumrain_kernels import threads

from . import suites


def members(package, wanted):
    for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        module = importlib.import_module(found.name)
        yield from (one for one in vars(module).values() if wanted(one) and one.__module__ == found.name)


TIMINGS = [
    pytest.param(suite, name, arguments, id="-".join([suite.__name__, name, *map(str, arguments)]))
    for suite in members(suites, inspect.isclass)
    for name in dir(suite)
    if name.startswith("time_")
    for arguments in [(value,) for value in getattr(suite, "params", ())] or [()]
]


def run(suite, name, arguments, how):
    instance = suite()
    instance.setup(*arguments)
    how(getattr(instance, name), *arguments)
    if hasattr(instance, "teardown"):
        instance.teardown()


@pytest.mark.parametrize(("suite", "name", "arguments"), TIMINGS)
def test_time(benchmark, suite, name, arguments):
    assert hasattr(suite, name.replace("time_", "peakmem_"))
    run(suite, name, arguments, benchmark)


def is_kernel(value):
    return hasattr(value, "py_func")


def test_every_kernel_is_timed():
    """A kernel counts if a timed call enters it from Python or C, or a kernel that counts names it."""
    entered = {body_of(name) for name in DECLARATIONS if name != FIND_MODEL}

    def watched(call, *arguments):
        before = sys.getprofile()
        sys.setprofile(lambda frame, event, _: event == "call" and codes.add(frame.f_code))
        with threads.using(1):
            call(*arguments)
        sys.setprofile(before)

    codes, kernels = set(), {one.py_func for one in members(plumrain_kernels, is_kernel)}
    for timing in TIMINGS:
        run(*timing.values, watched)
    waiting, reached = [*entered, *(one for one in kernels if one.__code__ in codes)], set()
    while waiting:
        reached.add(function := waiting.pop())
        names = function.__code__.co_names
        named = [function.__globals__.get(name) for name in names]
        named += [getattr(one, name, None) for one in named if inspect.ismodule(one) for name in names]
        waiting += [one.py_func for one in named if is_kernel(one) and one.py_func not in reached]
    assert not kernels - reached, " ".join(sorted(one.__name__ for one in kernels - reached))
