import pint
import pytest
import xarray as xr

from plumrain import InputError
from plumrain._core import units
from plumrain._core.inputs import in_unit

EVERY_UNIT = [(quantity, name) for quantity, known in units.UNITS.items() for name in known]


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.mark.parametrize(("quantity", "name"), EVERY_UNIT)
def test_every_spelling_converts_as_pint_does_its_unit(registry, quantity, name):
    for wanted in units.UNITS[quantity]:
        exact = registry.Quantity(7.0, units.for_pint(name)).m_as(units.for_pint(wanted))
        for spelling in units.UNITS[quantity][name].spellings.split("|"):
            assert units.convert(7.0, f" {spelling.upper()}", wanted) == pytest.approx(exact, rel=1e-12)


def test_no_spelling_has_two_meanings():
    spellings = [
        one for known in units.UNITS.values() for u in known.values() for one in u.spellings.split("|")
    ]
    assert len(spellings) == len(set(spellings))


def test_headings_and_attributes_know_the_same_spellings():
    assert units.factors_to("knot")["kph"] == pytest.approx(1 / 1.852)
    assert in_unit(xr.DataArray(1.852, attrs={"units": "kph"}), "wind", "knot") == pytest.approx(1)


def test_a_known_spelling_reaches_pint_as_what_it_means():
    assert units.convert(1.0, "kt", "km/day") == pytest.approx(24 * 1.852)


@pytest.mark.parametrize("given", ["m", "ms", "furlongs of fog"])
def test_another_quantity_is_refused(given):
    with pytest.raises(InputError, match="wind cannot be taken as m s-1"):
        units.conversion(given, "m s-1", "wind")
