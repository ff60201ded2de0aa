"""Leading terms, against the full formulas far out."""

import mpmath
import pytest
import sympy as sp

from seclink import symbolic as sy
from seclink.symbolic import ae, alpha, ar, beta, ra, rb, re, rs

DISTRIBUTIONS = {"ar": sy.nakagami(3), "rb": sy.strongest(2), "ae": sy.strongest(2), "re": sy.nakagami(2)}
SETTING = {ar: 3, rb: 10, ae: 1, re: 2, alpha: 7, beta: 8, rs: 2, ra: 4}


@pytest.mark.parametrize(
    "rate, metric, means, diversity",
    [
        ("adaptive", "sop", (ar, rb), 5),
        ("adaptive", "sop_hop1", (ar,), 3),
        ("adaptive", "sop", (ar, rb, ae, re), 0),
        ("fixed", "sop_hop2", (ar, rb), 5),
        ("fixed", "sop", (ar, rb), 0),
        ("fixed", "p_idle", (rb,), 2),
    ],
)
def test_the_leading_term_is_approached(rate, metric, means, diversity):
    formula = sy.closed_forms(rate, **DISTRIBUTIONS)[metric]
    both = sp.lambdify(
        list(SETTING), [sy.high_snr(formula, *means), formula], "mpmath", cse=True, docstring_limit=0
    )
    with mpmath.workdps(120):
        near, _ = both(*map(mpmath.mpf, SETTING.values()))
        far, exact = both(
            *(mpmath.mpf(value * 10**9 if s in means else value) for s, value in SETTING.items())
        )
    assert float(far / exact) == pytest.approx(1, rel=1e-6)
    assert float(near / far) == pytest.approx(1e9**diversity)


def test_known_limits_and_refusals():
    assert sy.high_snr("1 - (1 + alpha/ar) * exp(-alpha/ar)") == alpha**2 / (2 * ar**2)
    assert sy.high_snr(rs) == rs
    for formula in ("exp(-ar)", "log(1 + ar)", "(ar + 1)^2 - ar^2 - 2*ar - 1"):
        with pytest.raises(ValueError, match="no leading power"):
            sy.high_snr(formula)
    with pytest.raises(ValueError, match="floats"):
        sy.high_snr(0.5 / ar)
