import pytest

from plumrain import io
from tests.io.test_track_formats import B_DECK

from . import samples


@pytest.mark.filterwarnings("ignore::plumrain.PlumrainWarning")
@pytest.mark.parametrize(
    ("text", "meanings"),
    [
        (
            samples.raob(samples.sounding()),
            ["pressure", "height", "temperature", "dewpoint", "direction", "speed"],
        ),
        (samples.CODIS, ["date", "", "", "gauge", "time", "", "", "", "rain", ""]),
        (samples.AUSTRALIAN, ["name", "storm", "time", "lat", "lon", "wind"]),
        ("station,lat,lon,colour\nA,25,121,red\n", ["station", "lat", "lon", ""]),
        ("time_h,vorticity_per_h\n0,0\n1,0.1\n", ["elapsed", "vorticity"]),
        ("time,Hill\n2031-08-01 00:00,0\n2031-08-01 01:00,2\n", ["time", "rain"]),
        (B_DECK, ["tracks"]),
    ],
    ids=["sounding", "weather", "track", "stations", "vorticity", "gauges", "b-deck"],
)
def test_each_kind_of_table_is_told_and_every_column_has_a_fate(save, text, meanings):
    fates = io.inspect(save(text))
    assert fates["meaning"].tolist() == meanings
    assert fates["why"].str.len().min() > 0


def test_a_table_that_is_refused_still_shows_its_columns(save, run):
    path = save(samples.sounding().rename(columns={"temperature_C": "Lufttemperatur"}).to_csv(index=False))
    outcome = run("inspect", path)
    assert "unused: Lufttemperatur (its name is not known)" in outcome.out
    assert "no column of temperature" in outcome.err
    rows = run("inspect --json --meaning Lufttemperatur=temperature:degC", path).json
    assert [rows[2][key] for key in ("meaning", "unit", "why")] == ["temperature", "c", "your word"]
