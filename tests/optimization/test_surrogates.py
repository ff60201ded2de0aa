"""Other distributions are searched on surrogates, and finished on the exact analysis."""

import numpy as np
import pytest
from reference import LINKS, PAPER
from scipy import stats

import seclink as sl
from seclink._analysis import integrals, quadrature
from seclink._analysis.surrogates import FineSurrogate, Surrogate
from seclink._model.links import distribution_of

LIMITS = {"sop": 0.1, "p_idle": 0.3}


def network(distribution):
    return sl.Network(**{name: distribution(getattr(PAPER, name)) for name in LINKS})


def histogram(mean):
    """1,000 rough bins, some of them empty."""
    counts = np.histogram(np.random.default_rng(0).gamma(2, mean / 2, 20_000), 1000)
    return stats.rv_histogram(counts, density=False)()


def count_quadratures(monkeypatch):
    calls, exact = [], quadrature.integrate
    monkeypatch.setattr(quadrature, "integrate", lambda *given: calls.append(given) or exact(*given))
    return calls


@pytest.mark.parametrize(
    "problem",
    [
        dict(maximize="soc", at_most=LIMITS),
        dict(maximize="soc", at_most={"sop": 1e-20}),
        dict(maximize="secure_delivered", rs=1),
        dict(maximize="tau_rb", equal=("tau_ar", "tau_rb"), ra=2),
        dict(maximize="delivered", at_most={"late": 0.01}, deadline=9, buffer=sl.Buffer(4, aware=True)),
        dict(minimize="sop", at_least={"delivered": 0.2}, scheme=sl.NeverIdle),
        dict(maximize="secure_delivered", scheme=sl.MaxLink),
    ],
)
def test_rayleigh_as_a_distribution_finds_the_closed_forms_optimum(problem, monkeypatch):
    calls = count_quadratures(monkeypatch)
    best = sl.optimize(network(lambda mean: sl.Nakagami(mean=mean, m=1)), **problem)
    known = sl.optimize(PAPER, **problem)
    assert best.value == pytest.approx(known.value, rel=1e-7, abs=0) and best.binding == known.binding
    assert len(calls) < 150


def test_a_limit_at_the_edge_of_what_is_feasible():
    net, problem = network(lambda mean: sl.Rician(mean=mean, k=3)), dict(maximize="soc", rs=1)
    least = sl.optimize(net, minimize="sop", at_most={"p_idle": 0.3}, rs=1).value
    with pytest.raises(sl.Infeasible) as caught:
        sl.optimize(net, **problem, at_most={"sop": least * (1 - 1e-7), "p_idle": 0.3})
    assert caught.value.nearest == pytest.approx(least, rel=1e-8)
    best = sl.optimize(net, **problem, at_most={"sop": least * (1 + 1e-7), "p_idle": 0.3})
    assert best.metrics.sop <= least * (1 + 1.01e-7)


def test_a_poor_surrogate_costs_only_time(monkeypatch):
    monkeypatch.setattr(
        Surrogate, "of", lambda distribution: Surrogate(distribution_of(2 * float(distribution.median)))
    )
    best = sl.optimize(network(lambda mean: sl.Nakagami(mean=mean, m=1)), maximize="secure_delivered", rs=1)
    assert best.value == pytest.approx(sl.optimize(PAPER, maximize="secure_delivered", rs=1).value, rel=1e-7)


@pytest.mark.skipif(not hasattr(stats, "Mixture"), reason="needs SciPy 1.15")
def test_a_distribution_with_two_peaks():
    """Its surrogate is poor, and puts the optimum at alpha = 2^ra - 1."""
    peaks = [stats.exp(stats.Normal(mu=mu, sigma=0.3)) for mu in (-1, 1)]
    net = network(lambda mean: stats.Mixture([mean * peak for peak in peaks]))
    best = sl.optimize(net, minimize="sop", at_least={"soc": 0.3}, at_most={"p_idle": 0.3}, ra=3)
    witness = sl.analyze(net, sl.FixedRate(alpha=6.5, beta=6.275, rs=0.5863, ra=3))
    assert witness.soc >= 0.3 and witness.p_idle <= 0.3 and best.value <= witness.sop


def test_histograms_meet_their_limits_exactly(monkeypatch):
    calls, net = count_quadratures(monkeypatch), network(histogram)
    best = sl.optimize(net, maximize="soc", at_most=LIMITS)
    assert len(calls) < 60 and best.binding == tuple(LIMITS)
    assert [best.metrics[name] for name in LIMITS] == pytest.approx(list(LIMITS.values()), rel=1e-9)
    source = sl.optimize(network(lambda mean: sl.Nakagami(mean=mean, m=2)), maximize="soc", at_most=LIMITS)
    assert best.value == pytest.approx(source.value, rel=0.02)


@pytest.mark.parametrize(
    "kind, distribution, tolerance",
    [
        (Surrogate, lambda mean: sl.Rician(mean=mean, k=8), 1e-4),
        (Surrogate, lambda mean: stats.lomax(1.5, scale=mean), 1e-4),
        (FineSurrogate, histogram, 1e-3),
    ],
)
@np.errstate(all="ignore")
def test_a_surrogate_is_close(kind, distribution, tolerance):
    distributions, levels = (
        [distribution_of(distribution(mean)) for mean in (3.0, 10.0, 1.0)],
        (np.array([1.0, 4.0]), 5.0, 9.0, 0.8),
    )
    np.testing.assert_allclose(
        integrals.hop(*map(kind, distributions), *levels),
        integrals.hop(*distributions, *levels),
        rtol=tolerance,
    )
