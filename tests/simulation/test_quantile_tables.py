"""Draws from the quantile tables, against each distribution's own tails."""

import numpy as np
import pytest
from reference import PAPER, by_density
from scipy import stats
from support.agreement import check_agreement

import seclink as sl
from seclink._simulation import draws

GAPS = stats.rv_histogram(([3, 0, 1, 0, 0.001], [0.5, 2, 9, 12, 50, 60]), density=False)
ROUGH = stats.rv_histogram((np.arange(1000) % 7 + 1, np.linspace(0, 40, 1001)), density=False)
DISTRIBUTIONS = {
    "Nakagami": (sl.Nakagami(mean=3, m=0.5), stats.gamma(0.5, scale=6)),
    "narrow Nakagami": (sl.Nakagami(mean=3, m=1e5), stats.gamma(1e5, scale=3e-5)),
    "Rician": (sl.Rician(mean=2, k=100), stats.ncx2(2, 200, scale=1 / 101)),
    "strongest": (sl.Strongest(mean=2, n=4), stats.exponweib(4, 1, scale=2)),
    "shadowing": (sl.from_db(stats.norm(5, 8)), stats.lognorm(0.8 * np.log(10), scale=10**0.5)),
    "density": (by_density(lambda x: x * np.exp(-x)), stats.gamma(2)),
    "density with a pole": (by_density(stats.gamma(0.5).pdf), stats.gamma(0.5)),
    "heavy density": (by_density(stats.lomax(0.8).pdf), stats.lomax(0.8)),
    "heavy": (stats.lomax(0.3),) * 2,
    "steep at 0": (stats.gamma(0.1),) * 2,
    "gaps": (GAPS,) * 2,
    "rough": (ROUGH,) * 2,
}
if hasattr(stats, "Mixture"):  # SciPy 1.15
    parts = [stats.Uniform(a=0.0, b=2.0), stats.Uniform(a=9.0, b=30.0)]
    DISTRIBUTIONS["mixture"] = (
        stats.Mixture(parts, weights=[0.25, 0.75]),
        stats.rv_histogram(([1, 0, 3], [0, 2, 9, 30]), density=False),
    )


@pytest.mark.parametrize("upper", [False, True])
@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_each_draw_has_the_probability_that_its_bits_ask_for(name, upper):
    distribution, twin = DISTRIBUTIONS[name]
    source, rng = draws.source_of((distribution,), single=True), np.random.default_rng(0)
    counts = np.r_[0:50, 2 ** rng.uniform(5, 31, 20_000), rng.integers(2**31, size=20_000)].astype(np.uint32)
    found, bits = np.empty(len(counts), source.scales.dtype), counts | np.uint32(upper << 31)
    draws.fill_from_table(bits, source.knots[0], source.listed[0], source.lists, found)
    snr, tail = found * float(source.scales[0]), twin.sf if upper else twin.cdf
    # The probability asked for must lie between the tails a rounding either side of the draw.
    ends = [tail(snr.astype(float) * (1 + side * 2 * np.finfo(found.dtype).eps)) for side in (-1, 1)]
    asked = (counts + 0.5) / 2**32
    assert np.all((np.min(ends, axis=0) <= asked * (1 + 2e-5)) & (asked * (1 - 2e-5) <= np.max(ends, axis=0)))
    if name == "gaps":
        assert not np.any((snr > 2) & (snr < 9) | (snr > 12) & (snr < 50))


def test_unlike_tables_side_by_side():
    net = sl.Network(ar=GAPS, rb=ROUGH, ae=sl.Strongest(mean=0.5, n=[1, 3]), re=stats.gamma(0.1, scale=20))
    policy = sl.AdaptiveRate(alpha=3, beta=8, rs=1)
    check_agreement([(sl.simulate(net, policy, slots=4e6, seed=1), sl.analyze(net, policy))])


def test_the_strongest_of_n_is_scipys_exponentiated_exponential():
    policy = sl.FixedRate(alpha=3, beta=8, rs=1, ra=2.5)
    ours, theirs = (
        sl.analyze(
            sl.Network(**{link: distribution(getattr(PAPER, link)) for link in ("ar", "rb", "ae", "re")}),
            policy,
        )
        for distribution in (
            lambda mean: sl.Strongest(mean=mean, n=3),
            lambda mean: stats.exponweib(3, 1, scale=mean),
        )
    )
    assert [ours[name] for name in sl.METRICS] == pytest.approx(
        [theirs[name] for name in sl.METRICS], rel=1e-9
    )
