"""Time for the feasible reference problems, and for other fading against Rayleigh. Needs `tests` on PYTHONPATH."""

from collections.abc import Callable

import numpy as np
import reference
from scipy import stats
from timing import NETWORK, once, seconds

import seclink as sl

PROBLEMS = [
    dict(maximize="soc", at_most={"sop": 0.1, "p_idle": 0.3}),
    dict(minimize="sop", at_least={"soc": 0.3}, at_most={"p_idle": 0.3}, ra=3),
    dict(maximize="secure_delivered", at_most={"delay": 10}),
    dict(maximize="secure_delivered", at_most={"delay": 5}, buffer=sl.Buffer(5, aware=True), ra="free"),
]


class DensityOnly(stats.rv_continuous):
    def _pdf(self, snr: np.ndarray) -> np.ndarray:
        return 4 * snr * np.exp(-2 * snr)


def histogram(mean: float) -> object:
    counts = np.histogram(np.random.default_rng(0).gamma(2, mean / 2, 20_000), 1000)
    return stats.rv_histogram(counts, density=False)()


GAMMA = stats.make_distribution(stats.gamma)
DISTRIBUTIONS = {
    "Nakagami": lambda mean: sl.Nakagami(mean=mean, m=2.5),
    "Rician": lambda mean: sl.Rician(mean=mean, k=4),
    "SciPy's log-normal": lambda mean: stats.lognorm(0.8, scale=mean),
    "a density alone": lambda mean: DensityOnly(a=0)(scale=mean),
    "narrow Nakagami, m = 200": lambda mean: sl.Nakagami(mean=mean, m=200),
    "a mixture with two peaks": lambda mean: stats.Mixture(
        [GAMMA(a=8) * (mean / 80), GAMMA(a=8) * (mean / 4)]
    ),
    "histograms of 1,000 bins": histogram,
}


def with_set_up(fading: Callable[[float], object], problem: dict) -> float:
    """Each repeat has new means, so that nothing is cached."""
    networks = (
        sl.Network(**{link: fading(getattr(NETWORK, link) * nudge) for link in reference.LINKS})
        for nudge in 1 + 1e-9 * np.random.default_rng().random(3)
    )
    return np.median([once(sl.optimize, network, **problem, progress=False) for network in networks])


if __name__ == "__main__":
    rows = [row for row in reference.rows("optima") if row["value"]]
    times = [
        1000 * seconds(sl.optimize, reference.network(row), **reference.problem(row), repeats=3)
        for row in rows
    ]
    print(f"optimize, {len(rows)} problems: median {np.median(times):.0f} ms, slowest {max(times):.0f} ms")
    for name, fading in DISTRIBUTIONS.items():
        times, rayleigh = np.transpose(
            [(with_set_up(fading, problem), with_set_up(float, problem)) for problem in PROBLEMS]
        )
        ratios = times / rayleigh
        print(
            f"optimize, {name} on all links: {min(ratios):.1f} to {max(ratios):.1f} times as long as Rayleigh, "
            f"slowest {max(times):.2f} s"
        )
