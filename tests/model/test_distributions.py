"""Distributions as researchers write them, and settings that the literature uses."""

import math
import pickle
import warnings

import numpy as np
import pytest
from reference import PAPER, by_density
from scipy import integrate, special, stats
from support.agreement import check_agreement

import seclink as sl

POLICY = sl.AdaptiveRate(alpha=7, beta=8, rs=2)
MEANS = {link: getattr(PAPER, link) for link in ("ar", "rb", "ae", "re")}
needs_random_variables = pytest.mark.skipif(
    not hasattr(stats, "make_distribution"), reason="needs SciPy 1.15"
)


def network(**links):
    return sl.Network(**MEANS | links)


def assert_alike(first, second, links=MEANS, rel=1e-8):
    for link in links:
        for policy in (POLICY, sl.NeverIdle(alpha=2, beta=3, rs=1, ra=2.5), sl.Alternating(rs=0)):
            found, expected = (
                sl.analyze(network(**{link: distribution}), policy) for distribution in (first, second)
            )
            for name in sl.METRICS:
                assert found[name] == pytest.approx(expected[name], rel=rel, abs=0), (link, name)


@pytest.mark.parametrize(
    "density, twin",
    [
        (lambda x: np.exp(-x), 4.0),
        (lambda x: math.exp(-x) if x > 0 else 1.0, 4.0),
        (lambda x: np.exp(-x) / np.sqrt(np.pi * x), stats.gamma(0.5, scale=4)),
        (lambda x: 2 / (1 + x) ** 3, stats.lomax(2, scale=4)),
        (lambda x: 4 * np.exp(-3 - 4 * x) * special.iv(0, np.sqrt(48 * x)), sl.Rician(mean=4, k=3)),
        (lambda x: (x > 0.3) * (x < 5.3) / 5, stats.uniform(1.2, 20)),
    ],
    ids=["exponential", "scalar", "singular", "heavy", "kappa-mu", "jumps"],
)
def test_a_density_alone_is_enough(density, twin):
    assert_alike(by_density(density)(scale=4), twin)


def test_a_skewed_distribution_in_db_agrees_with_scipys_cdf():
    skewed = stats.skewnorm(-3, 8, 6)
    found = sl.analyze(network(ar=sl.from_db(skewed)), POLICY)
    idle = skewed.cdf(sl.to_db(POLICY.alpha)) * -np.expm1(-POLICY.beta / PAPER.rb)
    assert found.p_idle == pytest.approx(idle, rel=1e-9)


def test_a_cdf_alone_is_enough():
    distribution = type("Mine", (stats.rv_continuous,), {"_cdf": lambda self, x: 1 - np.exp(-x)})(a=0)(
        scale=PAPER.ar
    )
    assert sl.analyze(network(ar=distribution), POLICY).sop == pytest.approx(
        sl.analyze(PAPER, POLICY).sop, rel=1e-9
    )


def test_gamma_gamma_in_every_call():
    net = network(ar=by_density(lambda x: 2 * 8**3 / 6 * x**2 * special.kv(2, 2 * np.sqrt(8 * x)))(scale=3))
    assert sl.analyze(net, POLICY).sop == pytest.approx(0.336268, abs=1e-6)
    best = sl.optimize(net, maximize="secure_delivered", buffer=sl.Buffer(5))
    check_agreement([(sl.simulate(net, best.policy, buffer=sl.Buffer(5), slots=2e6, seed=1), best.metrics)])


@needs_random_variables
def test_random_variables():
    gamma = stats.make_distribution(stats.gamma)
    assert_alike(gamma(a=2) * 1.5, sl.Nakagami(mean=3, m=2))
    assert_alike(gamma(a=2) * 1.5 + 0.5, stats.gamma(2, 0.5, 1.5))
    assert_alike(sl.from_db(stats.Normal(mu=5, sigma=8)), sl.from_db(stats.norm(5, 8)))
    gap = stats.Mixture([stats.Uniform(a=0.0, b=2.0), stats.Uniform(a=9.0, b=30.0)], weights=[0.25, 0.75])
    assert_alike(gap, stats.rv_histogram(([1, 0, 3], [0, 2, 9, 30]), density=False))
    check_agreement([(sl.simulate(network(rb=gap), POLICY, seed=1), sl.analyze(network(rb=gap), POLICY))])


def test_a_rough_histogram_bin_by_bin():
    counts, edges = np.arange(200) % 7, np.linspace(0, 40, 201)
    rough = stats.rv_histogram((counts, edges), density=False)

    def relay_leaks(y):
        return -np.expm1(-7 * y / 8 / PAPER.ar) * np.exp(-(y - 3) / 4 / PAPER.re)

    bins = zip(counts[40:] / counts.sum() / 0.2, edges[40:], edges[41:], strict=False)
    expected = sum(height * integrate.quad(relay_leaks, low, high)[0] for height, low, high in bins)
    found = sl.analyze(network(rb=rough), POLICY)
    assert found.p_relay * found.sop_hop2 == pytest.approx(expected, rel=1e-10)
    assert found.p_alice + found.p_relay + found.p_idle == pytest.approx(1, rel=1e-10)
    assert_alike(rough(scale=0.5), stats.rv_histogram((counts, edges / 2), density=False), ["ar", "re"])


def test_distributions_in_db():
    shadowing = sl.from_db(stats.norm(5, 8))
    assert_alike(pickle.loads(pickle.dumps(shadowing)), stats.lognorm(0.8 * np.log(10), scale=sl.from_db(5)))
    flat = stats.rv_histogram((np.ones(30), np.arange(-10, 21)), density=False)
    assert_alike(sl.from_db(flat), stats.loguniform(0.1, 100))
    with pytest.warns(UserWarning, match="linear"):
        kept = sl.Network.from_db(ar=5, rb=(distribution := stats.uniform(10, 10)), ae=0, re=2)
    assert kept.rb is distribution
    with warnings.catch_warnings(action="error"):
        sl.Network.from_db(ar=shadowing, rb=sl.Nakagami(mean=3, m=2), ae=None, re=2)


@pytest.mark.parametrize(
    "distribution, instead",
    [(stats.rayleigh(), "mean SNR"), (stats.rice(2), "Rician"), (stats.nakagami(2), "Nakagami")],
)
def test_an_amplitude_is_questioned_once(distribution, instead):
    with pytest.warns(UserWarning, match=f"amplitude.*{instead}") as caught:
        sl.analyze(network(ar=[3, 4], ae=distribution), POLICY)
    assert [warning.filename for warning in caught] == [__file__]


@needs_random_variables
def test_a_squared_amplitude_is_not_questioned():
    amplitude = stats.make_distribution(stats.rayleigh)()
    with pytest.warns(UserWarning, match="amplitude"):
        network(ae=amplitude)
    with warnings.catch_warnings(action="error"):
        assert_alike(amplitude**2, 2.0, ["ar", "ae"])


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: network(ar=stats.lognorm(1, loc=-0.2)), "floc=0"),
        (lambda: network(ar=by_density(lambda x: np.exp(-x), a=None)), "a=0"),
        (lambda: network(ar=by_density(lambda x: 2 * np.exp(-x))), "integrates to 2"),
        (lambda: sl.Nakagami(mean=3, m=0.33), "stats.gamma"),
        (lambda: sl.from_db(sl.Nakagami(mean=3, m=2)), "already"),
        (lambda: network(ae=0), "0 dB.*ae=None"),
        (lambda: network(rb=None), "rb = None"),
    ],
)
def test_the_message_names_the_cause(call, words):
    with pytest.raises((ValueError, TypeError), match=words):
        call()


@pytest.mark.parametrize("ar", [PAPER.ar, sl.Nakagami(mean=PAPER.ar, m=1)])
@pytest.mark.parametrize("deaf", [["ae"], ["re"], ["ae", "re"]])
def test_a_hop_that_eve_does_not_hear(ar, deaf):
    net, faint = network(ar=ar, **dict.fromkeys(deaf)), network(**dict.fromkeys(deaf, 1e-14))
    for policy, buffer in [
        (POLICY, None),
        (sl.FixedRate(alpha=3, beta=8, rs=1, ra=2), sl.Buffer(3, aware=True)),
        (sl.NeverIdle(alpha=7, beta=8, rs=2), sl.Buffer(3)),
    ]:
        found, limit = (sl.analyze(links, policy, buffer=buffer) for links in (net, faint))
        assert [found[name] for name in sl.METRICS] == pytest.approx([limit[name] for name in sl.METRICS])
        check_agreement([(sl.simulate(net, policy, buffer=buffer, seed=1), found)])


def test_no_eve_in_optimize_and_importance_sampling():
    problem = dict(maximize="secure_delivered", at_most={"sop": 0.1, "delay": 10})
    best = sl.optimize(network(ae=None), **problem)
    assert best.value == pytest.approx(sl.optimize(network(ae=1e-9), **problem).value, rel=1e-6)
    run = sl.simulate(network(ae=None), best.policy, method="importance", seed=1)
    assert run.sop_hop1.value == 0
    check_agreement([(run, best.metrics)])


@pytest.mark.parametrize("ar", [PAPER.ar, stats.expon(scale=PAPER.ar)])
def test_a_rate_of_zero_gives_the_intercept_probability(ar):
    assert sl.analyze(network(ar=ar), sl.Alternating(rs=0)).sop_hop1 == pytest.approx(
        1 / (1 + PAPER.ar), rel=1e-9
    )
    for policy in (
        sl.Alternating(rs=0),
        sl.FixedRate(alpha=1, beta=2, rs=0, ra=1),
        sl.NeverIdle(alpha=1, beta=2, rs=0),
    ):
        check_agreement([(sl.simulate(network(ar=ar), policy, seed=1), sl.analyze(network(ar=ar), policy))])


@pytest.mark.parametrize("call", [sl.analyze, sl.occupancy, sl.simulate])
def test_a_sweep_beyond_memory_is_refused(call):
    axis = np.linspace(8, 9, 3000)
    with pytest.raises(ValueError, match=r"broadcast to \(3000, 3000, 3000\)"):
        call(network(ar=axis[:, None, None]), sl.AdaptiveRate(alpha=axis[:, None], beta=axis, rs=1))
