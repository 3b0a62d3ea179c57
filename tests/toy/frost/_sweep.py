import xarray as xr

from plumrain import io
from plumrain.bulk.adapter import Parameter, SweepAdapter, column

from ._margin import margin


class Cooled(SweepAdapter):
    block = 100

    def __init__(self, soundings):
        self.soundings = soundings
        self.parameters = {"cooling_k": Parameter("the night's cooling", "K", 0.0, 0, 40)}

    def run(self, values, count):
        return xr.concat(
            [margin(self.soundings, one) for one in column(values["cooling_k"], count)], "member"
        )


def adapter(source, on_problem):
    return Cooled(io.read_soundings(source, on_problem=on_problem))
