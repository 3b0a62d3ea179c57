"""Run a scheme over many columns, whose lowest levels may lie under the ground."""

import math
from typing import NamedTuple

import numpy as np

from .._runtime.jit import allocating_kernel, kernel
from .._types import Codes, Floats, Integers
from .arakawa_schubert import arakawa_schubert, settings_from
from .column import OUTPUTS, Column, Workspace, cumulus_workspace, fill
from .simple import AdjustmentSettings, KuoSettings, adjustment, kuo

_ENTRAINMENT = OUTPUTS.index("entrainment")


class Columns(NamedTuple):
    """Profiles (case, level) from the ground up, and `surface` (case, 3): its pressure and two fluxes."""

    pressure: Floats
    temperature: Floats
    specific_humidity: Floats
    temperature_tendency: Floats
    humidity_tendency: Floats
    surface: Floats
    #: By (case, level + 1), if a model has its own; else with no levels.
    edges: Floats


class Results(NamedTuple):
    """What is kept of each column."""

    status: Codes
    rain: Floats
    #: (case, output, level), for as many of the first `OUTPUTS` as are wanted.
    profiles: Floats
    #: Each layer's depth (Pa), by (case, level).
    thickness: Floats
    #: K by (case, level, level), or with no cases if it is not wanted.
    kernel: Floats


@allocating_kernel
def _column(columns: Columns, case: int, edges: Floats) -> Column:
    """Leave out the levels that are blank or under the ground, and put edges halfway between the rest."""
    pressure, ground = columns.pressure[case], columns.surface[case, 0]
    sensible, latent = columns.surface[case, 1], columns.surface[case, 2]
    first, levels = 0, pressure.size
    while first < levels - 2 and (pressure[first] > ground or math.isnan(columns.temperature[case, first])):
        first += 1
    edges[first], edges[levels] = ground, max(1.5 * pressure[-1] - 0.5 * pressure[-2], 0.0)
    for level in range(first + 1, levels):
        edges[level] = (pressure[level - 1] + pressure[level]) / 2
    for level in range(first + 1, columns.edges.shape[1]):
        edges[level] = columns.edges[case, level]
    # A blank stretch over the ground must not pass for one deep layer.
    if first and ground - pressure[first] > 10_000:
        edges[first] = math.nan
    state = columns.temperature[case, first:], columns.specific_humidity[case, first:]
    forcing = columns.temperature_tendency[case, first:], columns.humidity_tendency[case, first:]
    return Column(pressure[first:], edges[first:], *state, *forcing, sensible, latent)


@kernel
def _keep(results: Results, case: int, column: Column, out: Floats) -> None:
    first = results.thickness.shape[1] - column.pressure.size
    for level in range(results.thickness.shape[1]):
        above = level - first
        results.thickness[case, level] = (
            column.edges[above] - column.edges[above + 1] if above >= 0 else math.nan
        )
    for row in range(results.profiles.shape[1]):
        kept, found = results.profiles[case, row], out[row]
        for level in range(first):
            kept[level] = math.nan
        for level in range(found.size):
            kept[first + level] = found[level]


@kernel
def _keep_kernel(matrix: Floats, workspace: Workspace, out: Floats, tops: Integers) -> None:
    fill(matrix, math.nan)
    count = 0
    for level in range(out.shape[1]):
        if not math.isnan(out[_ENTRAINMENT, level]):
            tops[count], count = matrix.shape[0] - out.shape[1] + level, count + 1
    for row in range(count):
        for other in range(count):
            matrix[tops[row], tops[other]] = workspace.squares[0, row, other]


@allocating_kernel
def _scratch(levels: int) -> tuple[Workspace, Floats, Floats]:
    return cumulus_workspace(levels), np.empty(levels + 1), np.empty(len(OUTPUTS) * levels)


@allocating_kernel
def arakawa_schubert_all(columns: Columns, settings: Floats, results: Results) -> None:
    """Run `arakawa_schubert` on each column, with its own row of settings."""
    workspace, edges, memory = _scratch(columns.pressure.shape[1])
    for case in range(results.rain.size):
        column = _column(columns, case, edges)
        out = memory[: len(OUTPUTS) * column.pressure.size].reshape(len(OUTPUTS), -1)
        own = settings_from(settings[case])
        results.status[case], results.rain[case] = arakawa_schubert(column, own, workspace, out)
        _keep(results, case, column, out)
        if results.kernel.shape[0]:
            _keep_kernel(results.kernel[case], workspace, out, workspace.indices[0])


@allocating_kernel
def kuo_all(columns: Columns, settings: Floats, results: Results) -> None:
    """Run `kuo` on each column, with its own row of settings."""
    workspace, edges, memory = _scratch(columns.pressure.shape[1])
    for case in range(results.rain.size):
        column = _column(columns, case, edges)
        out = memory[: len(OUTPUTS) * column.pressure.size].reshape(len(OUTPUTS), -1)
        own = KuoSettings(settings[case, 0], settings[case, 1])
        results.status[case], results.rain[case] = kuo(column, own, workspace, out)
        _keep(results, case, column, out)


@allocating_kernel
def adjustment_all(columns: Columns, settings: Floats, results: Results) -> None:
    """Run `adjustment` on each column, with its own row of settings."""
    workspace, edges, memory = _scratch(columns.pressure.shape[1])
    for case in range(results.rain.size):
        column = _column(columns, case, edges)
        out = memory[: len(OUTPUTS) * column.pressure.size].reshape(len(OUTPUTS), -1)
        own = AdjustmentSettings(settings[case, 0], settings[case, 1])
        results.status[case], results.rain[case] = adjustment(column, own, workspace, out)
        _keep(results, case, column, out)
