"""Closed forms for any mix of distributions, against the notebooks and against quadrature."""

import subprocess
import sys

import numpy as np
import pytest
import sympy as sp
from scipy import stats
from support.files import derived

import seclink as sl
from seclink import symbolic as sy

MEANS = {"ar": 3.0, "rb": 10.0, "ae": 1.0, "re": 1.5}
ALPHAS = np.array([3.0, 7.0, 15.0, 22.0])  # 2^rs - 1, and then below, at and above 2^ra - 1


def two_paths(snr, mean):
    """The sum of two exponentials, with a third and two thirds of the mean."""
    return 3 * (sp.exp(-1.5 * snr / mean) - sp.exp(-3 * snr / mean)) / mean


def nakagami(m):
    return sy.nakagami(m), lambda mean: sl.Nakagami(mean=mean, m=m)


def strongest(n):
    return sy.strongest(n), lambda mean: sl.Strongest(mean=mean, n=n)


RAYLEIGH = sy.density, float
TWO_PATHS = two_paths, lambda mean: stats.exponweib(2, 1, scale=mean / 1.5)
MIXES = {
    "Nakagami": [nakagami(4)] * 4,
    "strongest": [strongest(4)] * 4,
    "mixed": [nakagami(3), strongest(2), strongest(3), nakagami(2)],
    "own density": [TWO_PATHS, nakagami(2), RAYLEIGH, TWO_PATHS],
    "highest order": [strongest(8), RAYLEIGH, RAYLEIGH, nakagami(8)],
}


@pytest.mark.parametrize("rate", ["adaptive", "fixed"])
@pytest.mark.parametrize("mix", MIXES)
def test_forms_agree_with_quadrature(mix, rate):
    distributions = dict(zip(MEANS, MIXES[mix], strict=True))
    forms = sy.closed_forms(rate, **{link: distribution for link, (distribution, _) in distributions.items()})
    network = sl.Network(
        **{link: distribution(MEANS[link]) for link, (_, distribution) in distributions.items()}
    )
    design = {"alpha": ALPHAS, "beta": 8, "rs": 2} | ({"ra": 4} if rate == "fixed" else {})
    exact = sl.analyze(network, (sl.FixedRate if rate == "fixed" else sl.AdaptiveRate)(**design))
    setting = MEANS | design
    symbols = [getattr(sy, name) for name in setting]
    function = sp.lambdify(symbols, [forms[name] for name in forms], cse=True, docstring_limit=0)
    for name, found in zip(
        forms, function(*np.array(np.broadcast_arrays(*setting.values()), float)), strict=True
    ):
        np.testing.assert_allclose(found, exact[name], rtol=1e-9, err_msg=name)


def test_rayleigh_forms_are_proved_equal_to_the_notebooks():
    adaptive, fixed = sy.closed_forms(), sy.closed_forms("fixed", ar=sy.nakagami(1), re=sy.strongest(1))
    assert list(adaptive) == list(sl.METRICS)[:9]
    for name in adaptive:
        assert sy.check(getattr(derived("adaptive_rate"), name), adaptive[name]).holds
        assert sy.check(getattr(derived("fixed_rate"), name), fixed[name], where=sy.alpha <= sy.T).holds
    for name in ("p_alice", "p_relay", "p_idle", "sop_hop2", "soc", "tau_rb"):
        assert sy.check(adaptive[name], fixed[name], where=sy.alpha >= sy.T).holds


def test_a_density_may_have_its_own_parameter():
    share = sy.symbol("share", "p")

    def blocked(snr, mean):
        return share * sy.density(snr, mean / 10) + (1 - share) * sy.density(snr, mean)

    sop = sy.closed_forms(ar=blocked).sop
    assert sy.check(sop.subs(share, 0), sy.closed_forms().sop).holds


@pytest.mark.parametrize("distribution", [sy.nakagami, sy.strongest])
@pytest.mark.parametrize("order", [0, -1, 2.5, 9, 10**6, True, "2", np.nan, np.array([1, 2]), sy.alpha])
def test_a_bad_order_is_refused(distribution, order):
    with pytest.raises(ValueError, match="whole number from 1 to 8.*analyze"):
        distribution(order)


@pytest.mark.parametrize(
    "distribution, cause",
    [
        (lambda u, mean: 2 * u / mean**2 * sp.exp(-((u / mean) ** 2)), "decay.*analyze"),
        (lambda u, mean: sp.exp(-u / mean) / sp.sqrt(sp.pi * u * mean), "whole powers.*analyze"),
        (lambda u, mean: sp.exp(-1 - u) * sp.besseli(0, 2 * sp.sqrt(u)), "whole powers.*analyze"),
        (lambda u, mean: mean / (u + mean) ** 2, "whole powers.*analyze"),
        (lambda u, mean: 1 / mean, "decay.*analyze"),
        (lambda u, mean: 500 * (1 - sp.exp(-u)) ** 499 * sp.exp(-u), "limit of 8.*analyze"),
        (lambda u, mean: u**8 * sp.exp(-u) / 40320, "limit of 8.*analyze"),
        (lambda u, mean: sp.exp(-u / mean), "integrates to rb and not to 1"),
        (lambda u, mean: 2 * sy.density(u, mean / 2) - sy.density(u, mean), "negative"),
    ],
)
def test_a_bad_density_is_refused(distribution, cause):
    with pytest.raises(ValueError, match=f"rb has the density.*{cause}"):
        sy.closed_forms(rb=distribution)


def test_other_bad_input_is_refused():
    for numerical in (3.0, sl.Nakagami(mean=3, m=2), stats.gamma(2), sy.ar, sy.nakagami, sy.density(sy.x, 1)):
        with pytest.raises(TypeError, match="ar = .*function"):
            sy.closed_forms(ar=numerical)
    with pytest.raises(ValueError, match="rate = 'Fixed'"):
        sy.closed_forms("Fixed")
    with pytest.raises(ValueError, match="'delay' has no closed form"):
        sy.closed_forms()["delay"]


def test_missing_sympy_names_the_extra():
    script = "import sys; sys.modules['sympy'] = None; import seclink.symbolic"
    assert (
        "[jupyter]" in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    )


@pytest.mark.parametrize("rate", ["adaptive", "fixed"])
def test_a_hop_that_eve_does_not_hear(rate):
    deaf, usual = sy.closed_forms(rate, ae=None), sy.closed_forms(rate)
    assert deaf.sop_hop1 == 0 and deaf.sop == usual.sop_hop2
    assert sy.closed_forms(rate, ae=None, re=None).sop == 0
