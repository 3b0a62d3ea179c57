"""The Storm Prediction Center's composite parameters, as its mesoanalysis defines them.

Helicity is counted as positive for a cyclonic storm, so both parameters are positive in either hemisphere.
"""

from .._runtime.jit import kernel
from .._runtime.lanes import Number, greater, lesser, where


@kernel
def supercell_composite(mu_cape: Number, helicity: Number, shear: Number) -> Number:
    """Give SCP = (MUCAPE / 1000 J/kg) (ESRH / 50 m²/s²) (EBWD / 20 m/s).

    The effective shear's term is 0 under 10 m/s, and 1 over 20 m/s.

    >>> supercell_composite(3000.0, 300.0, 25.0)
    18.0
    """
    shear_term = where(shear < 10, 0.0, lesser(1.0, shear / 20))
    return mu_cape / 1000 * (helicity / 50) * shear_term + 0.0  # which turns -0 into 0


@kernel
def significant_tornado(
    cape: Number, cin: Number, lcl_height: Number, helicity: Number, shear: Number
) -> Number:
    """Give STP = (CAPE / 1500) ((2000 - LCL) / 1000) (SRH / 150) (BWD / 20) ((200 + CIN) / 150), from SI.

    The terms of the condensation level and of CIN are held within 0 and 1. That of the shear is 0 under
    12.5 m/s, and at most 1.5. Anticyclonic helicity gives 0.

    >>> significant_tornado(3000.0, -20.0, 1500.0, 300.0, 20.0)
    2.0
    """
    lcl_term = lesser(1.0, greater(0.0, (2000 - lcl_height) / 1000))
    cin_term = lesser(1.0, greater(0.0, (200 + cin) / 150))
    shear_term = where(shear < 12.5, 0.0, lesser(1.5, shear / 20))
    product = cape / 1500 * lcl_term * (helicity / 150) * shear_term * cin_term
    return where((cape == 0) | (product <= 0), 0.0, product)
