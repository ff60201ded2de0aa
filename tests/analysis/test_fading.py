import mpmath as mp
import numpy as np
import pytest
import reference
from reference import LINKS, PAPER, threshold_policy
from scipy import stats
from support.agreement import check_agreement

import seclink as sl

POLICY = sl.AdaptiveRate(alpha=7, beta=8, rs=2)
DISTRIBUTIONS = {
    "nakagami": lambda mean, m: sl.Nakagami(mean=mean, m=m),
    "rician": lambda mean, k: sl.Rician(mean=mean, k=k),
}


def faded(net, distribution):
    return sl.Network(**{link: distribution(getattr(net, link)) for link in LINKS})


@pytest.mark.parametrize("row", reference.rows("fading"))
def test_reference_values(row):
    found = sl.analyze(
        faded(reference.network(row), lambda mean: DISTRIBUTIONS[row["law"]](mean, row["shape"])),
        reference.policy(row),
    )
    for name in sl.METRICS.keys() & row.keys():
        assert found[name] == pytest.approx(row[name], rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "distribution",
    [
        lambda m: sl.Nakagami(mean=m, m=1),
        lambda m: sl.Rician(mean=m, k=0),
        lambda m: sl.Rician(mean=m, k=1e-14),
        lambda m: stats.expon(scale=m),
    ],
)
def test_rayleigh_as_a_distribution_reproduces_the_closed_forms(distribution):
    rng = np.random.default_rng(0)
    for _ in range(8):
        net = sl.Network.from_db(**dict(zip(LINKS, rng.uniform(-10, 40, 4), strict=True)))
        design = dict(alpha=0.5 * 10 ** rng.uniform(0, 2), beta=0.5 * 10 ** rng.uniform(0, 2), rs=0.5)
        for policy, buffer in [
            (sl.AdaptiveRate(**design), None), (sl.FixedRate(**design, ra=3), sl.Buffer(4, aware=True)),
            (sl.NeverIdle(**design, ra=3), None), (sl.Alternating(rs=0.5), None),
        ]:  # fmt: skip
            numeric, exact = (sl.analyze(n, policy, buffer=buffer) for n in (faded(net, distribution), net))
            for name in sl.METRICS:
                assert numeric[name] == pytest.approx(exact[name], rel=1e-8, abs=1e-280), name


def gamma_law(mean, m=50):
    return lambda x: mp.exp(-m * x / mean) * x ** (m - 1) * (m / mp.mpf(mean)) ** m / mp.gamma(m)


@pytest.mark.parametrize(
    "dbs, alpha, beta", [((5, 10, 0, 2), 7, 8), ((40, 38, 33, 30), 900, 600), ((-10, 12, -5, 0), 3, 3)]
)
def test_narrow_nakagami_against_mpmath(dbs, alpha, beta):
    net = sl.Network.from_db(**dict(zip(LINKS, dbs, strict=True)))
    found = sl.analyze(
        faded(net, lambda mean: sl.Nakagami(mean=mean, m=50)), threshold_policy(alpha, beta, 2)
    )

    def wins(x):
        return gamma_law(net.ar)(x) * mp.gammainc(50, 0, 50 * beta * x / alpha / net.rb, regularized=True)

    def leaks(x):
        return wins(x) * mp.gammainc(50, 50 * (x - 3) / 4 / net.ae, regularized=True)

    edges = alpha + net.ar * np.r_[0, np.geomspace(1e-3, 0.2, 12), np.linspace(0.3, 4, 38)]
    with mp.workdps(20):
        unit = max(map(wins, edges))
        share, leak = (
            mp.quad(lambda x, f=f: f(x) / unit, edges, method="gauss-legendre") for f in (wins, leaks)
        )
    assert (found.p_alice, found.sop_hop1) == pytest.approx(
        (float(share * unit), float(leak / share)), rel=1e-8, abs=1e-300
    )


@pytest.mark.parametrize("snr", [1e-6, 0.05, 0.6, 1, 1.5, 6])
def test_strong_line_of_sight_tails(snr):
    from seclink._model.links import distribution_of

    with mp.workdps(40):  # the SNR is a Poisson mixture of gamma distributions
        bounds = (0, 101 * snr) if snr < 1 else (101 * snr, mp.inf)
        tail = mp.fsum(
            mp.exp(-100) * mp.mpf(100) ** n / mp.factorial(n) * mp.gammainc(n + 1, *bounds, regularized=True)
            for n in range(500)
        )
    assert distribution_of(sl.Rician(mean=1, k=100)).log_split(np.array([snr]))[snr >= 1][0] == pytest.approx(
        float(mp.log(tail)), abs=1e-10
    )


@pytest.mark.parametrize("buffer", [None, sl.Buffer(3, aware=True)])
def test_mixed_distributions_agree_with_simulation(buffer):
    net = sl.Network(
        ar=sl.Nakagami(mean=[5, 9], m=2.5),
        rb=sl.Rician(mean=10, k=100),
        ae=stats.uniform(0.2, 2),
        re=stats.lognorm(1),
    )
    check_agreement(
        [(sl.simulate(net, POLICY, buffer=buffer, slots=2e6, seed=1), sl.analyze(net, POLICY, buffer=buffer))]
    )


class Spiky(type(stats.expon)):
    """Complete with its own tails, so that nothing tells the quadrature where a fiftieth of its mass is."""

    def _sf(self, x):
        return 0.98 * np.exp(-x) + 0.02 * (x < 1.23456)

    def _logsf(self, x):
        return np.log(self._sf(x))


def test_a_spike_between_the_nodes_gives_a_warning():
    spiky = Spiky(a=0)(scale=10)
    with pytest.warns(sl.AccuracyWarning, match="cannot vouch"):
        sl.analyze(sl.Network(ar=spiky, rb=10, ae=1, re=1), POLICY)


def test_optimum_with_distributions_matches_the_closed_forms():
    problem = dict(maximize="soc", at_most={"sop": 0.1, "p_idle": 0.3})
    numeric = sl.optimize(faded(PAPER, lambda mean: sl.Nakagami(mean=mean, m=1)), **problem)
    assert numeric.value == pytest.approx(sl.optimize(PAPER, **problem).value, rel=1e-6)


def test_db_helpers():
    assert (
        sl.Rician.from_db(mean=10, k_db=20) == sl.Rician.from_db(mean=10, k=100) == sl.Rician(mean=10, k=100)
    )
    assert sl.Nakagami.from_db(mean=20, m=3) == sl.Nakagami(mean=100, m=3)
    assert sl.to_db(sl.from_db([-3, 7])) == pytest.approx([-3, 7])


def test_just_short_of_shutting_a_bounded_eve_out():
    """At rs = 1, only an SNR below 7 can leak to an Eve below 3. So close to 7, the leaks fill a triangle."""
    gap, eve = 2.0**-24, stats.uniform(0, 3)
    net = sl.Network(ar=6, rb=10, ae=eve, re=eve)
    found = sl.analyze(net, sl.AdaptiveRate(alpha=7 - gap, beta=8, rs=1))
    leaks = stats.expon(scale=6).pdf(7) * stats.expon(scale=10).cdf(8) * gap**2 / 12
    assert found.sop_hop1 * found.p_alice == pytest.approx(leaks, rel=1e-7, abs=0)
    with pytest.warns(sl.AccuracyWarning):
        sl.analyze(net, sl.AdaptiveRate(alpha=7 - 2.0**-40, beta=8, rs=1))
