"""Links whose SNR has a largest value: a threshold above it bars the hop, and a bounded Eve can be shut out."""

import numpy as np
import pytest
from scipy import stats

import seclink as sl

EVES = dict(ae=stats.uniform(0, 0.5), re=stats.uniform(0, 1))


def test_a_looser_limit_does_no_worse():
    net = sl.Network(ar=sl.from_db(stats.uniform(6, 10)), rb=5, ae=0.4, re=stats.uniform(0, 2))
    problem = dict(maximize="secure_delivered", buffer=sl.Buffer(2, aware=True), scheme=sl.NeverIdle)
    tight, loose = sl.optimize(net, at_most={"sop": [0.1, 0.3]}, **problem).value
    assert loose > tight >= 0.436


def test_an_optimum_at_the_end_of_the_support():
    """With Alice shut out, the relay sends whenever it can carry rs."""
    best = sl.optimize(sl.Network(ar=stats.uniform(2, 5), rb=stats.uniform(0, 9), **EVES), maximize="soc")
    need = np.linspace(0, 7, 10_001)
    assert best.value == pytest.approx(max(np.log2(1 + need) * (1 - need / 9)), rel=1e-6)
    assert best.policy.alpha < 7 and not best.unbounded


@pytest.mark.parametrize("level", [1e-8, 0])
def test_perfect_secrecy_against_a_bounded_eve(level):
    net, rs = sl.Network(ar=6, rb=9, **EVES), 1.75
    witness = sl.analyze(net, sl.AdaptiveRate(alpha=1.5 * 2**rs - 0.99, beta=2 * 2**rs - 0.99, rs=rs))
    best = sl.optimize(net, maximize="delivered", at_most={"sop": level})
    assert witness.sop == 0 and best.value >= witness.delivered
    assert best.metrics.sop <= level * (1 + 1e-8) + 1e-16


@pytest.mark.filterwarnings("ignore::seclink.AccuracyWarning")  # on a corner, an SOP is all rounding
def test_a_good_design_is_kept_when_the_exact_search_wanders_from_it():
    means_db = dict(
        ar=12.4184912712263, rb=14.587083812024096, ae=0.11814634371580723, re=-1.3760741377058827
    )
    net = sl.Network(**{link: stats.uniform(0, 2 * 10 ** (db / 10)) for link, db in means_db.items()})
    buffer = sl.Buffer(5, aware=True)
    witness = sl.analyze(net, sl.FixedRate(alpha=5.4, beta=10.5, rs=2.66, ra=4.28), buffer=buffer)
    best = sl.optimize(net, maximize="secure_delivered", at_most={"delay": 5}, buffer=buffer, ra="free")
    assert witness.delay <= 5 and best.value >= witness.secure_delivered > 1
