"""The public surface: what a release had is still there, and the six methods look alike.

``python -m tests.test_public`` prints today's surface, to be stored with a release.
"""

import enum
import importlib
import inspect
import json
import pkgutil
from pathlib import Path

import pytest
import typer
import xarray as xr

import plumrain
import plumrain_kernels
from benches.suites import synthetic
from plumrain import InputError, budget, capi, cli, convergence, cumulus, hail, indices, typhoon, zonal
from plumrain.capi.functions import DECLARATIONS
from plumrain.typhoon._state import BESS

STORED = Path(__file__).parent / "stored"


def arguments(name, function):
    """Name each argument, with its place if it may be given by place."""
    for place, one in enumerate(
        inspect.signature(getattr(function, "py_func", function)).parameters.values()
    ):
        yield f"{name}({'*' if one.kind in (one.KEYWORD_ONLY, one.VAR_KEYWORD) else place}: {one.name})"


def options(name, command):
    yield name
    yield from (
        f"{name} {flag}" for one in command.params for flag in (*one.opts, *one.secondary_opts) if "-" in flag
    )
    for own, inner in getattr(command, "commands", {}).items():
        yield from options(f"{name} {own}", inner)


def surface():
    for package in (plumrain, plumrain_kernels):
        inner = [
            one.name
            for one in pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
            if "._" not in one.name
        ]
        for module in map(importlib.import_module, [package.__name__, *inner]):
            for own in module.__all__:
                yield (name := f"{module.__name__}.{own}")
                value = getattr(module, own)
                if isinstance(value, enum.EnumType):
                    yield from (f"{name}.{member.name} = {member.value}" for member in value)
                elif inspect.isclass(value) and not issubclass(value, BaseException):
                    yield from arguments(name, value)
                    members = {
                        key for kind in value.__mro__ if "plumrain" in kind.__module__ for key in vars(kind)
                    }
                    yield from (f"{name}.{key}" for key in members if not key.startswith("_"))
                elif inspect.isfunction(getattr(value, "py_func", value)):
                    yield from arguments(name, value)
    yield from options("plumrain", typer.main.get_command(cli.build_app()))
    yield from (f"{name}: {declared.pointer_type}" for name, declared in DECLARATIONS.items())
    yield from (f"{name} = {value}" for name, value in capi.constants.items())


@pytest.mark.parametrize("path", sorted(STORED.glob("*/surface.txt")), ids=lambda path: path.parent.name)
def test_nothing_released_has_gone(path):
    assert sorted(set(path.read_text().splitlines()) - set(surface())) == []


RESULTS = {
    "typhoon": lambda: typhoon.forecast(typhoon.storm_state(**BESS), members=8),
    "typhoon rain": lambda: typhoon.rain(synthetic.storm_tracks(storms=5, lon=124)),
    "hail": lambda: hail.forecast(synthetic.storm_soundings(2)),
    "indices": lambda: indices.compute(synthetic.world_grid()),
    "cumulus": lambda: cumulus.convect(**synthetic.tropical_columns(2), diagnostics=True),
    "budget": lambda: budget.diagnose(synthetic.sounding_array(), members=8),
    "convergence": lambda: convergence.pulse(4, 0.3, times_h=[1, 9]),
    "convergence field": lambda: convergence.field(synthetic.low_pressure_grid(step=2)),
    "zonal": lambda: zonal.forecast(synthetic.zonal_case(3)[0], STORED / "v1/zonal.json"),
}


@pytest.mark.parametrize("method", RESULTS)
def test_results_are_alike(method, tmp_path):
    RESULTS[method]().to_netcdf(tmp_path / "result.nc")
    result = xr.load_dataset(tmp_path / "result.nc", decode_timedelta=False)
    assert (result.plumrain_version, bool(json.loads(result.parameters))) == (plumrain.__version__, True)
    assert (result.status.flag_meanings.split()[0], "ok" in plumrain.status_names(result.status)) == (
        "ok",
        True,
    )
    assert [name for name, values in result.items() if "long_name" not in values.attrs] == []
    assert [
        name for name, values in result.items() if values.dtype.kind == "f" and "units" not in values.attrs
    ] == []


@pytest.mark.parametrize(
    "function",
    [
        *(typhoon.forecast, typhoon.hindcast, typhoon.rain, typhoon.fit, typhoon.scores, typhoon.state_at),
        *(
            hail.forecast,
            indices.compute,
            cumulus.semi_prognostic,
            cumulus.scores,
            budget.gather,
            budget.diagnose,
        ),
        *(
            convergence.field,
            convergence.scores,
            lambda fields: zonal.forecast(fields, STORED / "v1/zonal.json"),
        ),
    ],
)
@pytest.mark.parametrize("wrong", ["file.nc", xr.Dataset()], ids=["name", "empty"])
def test_errors_are_alike(function, wrong):
    with pytest.raises(InputError):
        function(wrong)


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
