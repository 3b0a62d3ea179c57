"""Files that a release wrote must open in every later one. Never rewrite those under stored/."""

import json
import shutil
from pathlib import Path

import pytest

from benches.suites.synthetic import igra_text, storm_profile, zonal_case
from plumrain import InputError, hail, io, typhoon, zonal
from plumrain.screening import ScreeningRegression

STORED = Path(__file__).parent / "stored" / "v1"


def test_version_1_gives_the_numbers_that_it_gave(bess):
    result = typhoon.forecast(
        typhoon.storm_state(**bess), STORED / "track.json", STORED / "rain.json", members=50
    )
    expected = json.loads((STORED / "expected.json").read_text())
    for name, values in expected["bess"].items():
        assert result[name].values.tolist() == pytest.approx(values), name
    model = ScreeningRegression.load(STORED / "screening.json")
    assert model.predict([[1, 2, 3]]).tolist() == pytest.approx(expected["screening"])
    assert model.table().term.tolist() == ["1", "x0*x1", "x2"]
    sizes = hail.forecast(io.soundings_from_arrays(**storm_profile()), STORED / "hail.json")
    assert sizes.calibrated_diameter_mm.item() == pytest.approx(expected["hail"])
    rain = zonal.forecast(zonal_case(3)[0], STORED / "zonal.json").rain_mm[-1]
    assert rain.values.ravel().tolist() == pytest.approx(expected["zonal"])


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("track", {"format_version": 99}, "upgrade plumrain"),
        ("track", {"kind": "typhoon-rain"}, "holds a 'typhoon-rain' model"),
        ("track", {"lead_h": [24]}, "damaged"),
        ("track", {"meridian": None}, "meridian"),
        ("track", {"spread": {"cone_km": [1, 2], "covariance": [[1]]}}, "covariance has shape"),
        ("track", {"equations": {}}, "'predictors' is missing"),
        ("rain", {"rate_mm_h": [[1, 2, 3], [1, 2, 3]]}, "square"),
        ("rain", {"radius_km": 0}, "out of range"),
    ],
)
def test_a_damaged_model_is_named(save, name, change, message):
    path = save(json.dumps(json.loads((STORED / f"{name}.json").read_text()) | change), "model.json")
    with pytest.raises(InputError, match=f"model.json: .*{message}"):
        getattr(typhoon, f"load_{name}_model")(path)


@pytest.mark.parametrize("content", [b"{\n]", b"[]", b"\xff\xff\xff", b"[" * 100_000])
def test_what_is_no_model_is_named(save, content):
    with pytest.raises(InputError, match=r"model\.json"):
        typhoon.load_track_model(save(content, "model.json"))


def test_a_version_1_checkpoint_resumes(run, monkeypatch):
    Path("s.txt").write_text(igra_text(6))
    shutil.copytree(STORED / "checkpoint", "h.csv.partial")
    monkeypatch.setattr("plumrain.io._sources.BLOCK_BYTES", 2**13)
    monkeypatch.setattr("plumrain.bulk._jobs.hail.SoundingHail.work", lambda *_: pytest.fail("done again"))
    rows = run("hail s.txt --out h.csv --resume --json", model=STORED / "hail.json").json
    assert [row["time"][:13] for row in rows[-2:]] == ["2001-01-03T00", "2001-01-03T12"]
    assert (len(rows), rows[-1]["calibrated_diameter_mm"]) == (6, 31.791)
