import numpy as np
import oracles
import pytest
import reference
from reference import PAPER

import seclink as sl

SYMMETRIC = sl.Network(ar=4, rb=4, ae=1, re=1)


def test_reference_values():
    for row in reference.rows("buffers"):
        found = sl.analyze(
            reference.network(row), reference.policy(row), buffer=sl.Buffer(row["size"], bool(row["aware"]))
        )
        for name in ("delivered", "secure_delivered", "delay"):
            assert found[name] == pytest.approx(row[name], rel=1e-9, abs=0)


@pytest.mark.parametrize("size", [1, 2, 50, 10**4, 10**6])
@pytest.mark.parametrize("tilt", [0, 1e-15, -1e-12, 1e-9, -1e-7, 1e-6, -1e-4, 0.05, -0.5])
def test_accurate_near_balance(size, tilt):
    found = sl.analyze(SYMMETRIC, sl.AdaptiveRate(alpha=3 * (1 + tilt), beta=3, rs=1), buffer=sl.Buffer(size))
    assert (found.delivered, found.delay) == pytest.approx(
        oracles.blind_queue(found.p_alice, found.p_relay, size), rel=1e-9
    )


def test_unlimited_buffer_is_the_limit():
    policy = sl.AdaptiveRate(alpha=[7, 1], beta=8, rs=1)
    large, unlimited = sl.analyze(PAPER, policy, buffer=sl.Buffer(10**6)), sl.analyze(PAPER, policy)
    np.testing.assert_allclose(large.secure_delivered, unlimited.secure_delivered, rtol=1e-12)
    assert unlimited.delay == pytest.approx([large.delay[0], np.inf])
    assert sl.analyze(SYMMETRIC, sl.AdaptiveRate(alpha=3, beta=3, rs=1)).delay == np.inf


@pytest.mark.parametrize("buffer", [None, sl.Buffer(1), sl.Buffer(6), sl.Buffer(6, aware=True)])
@pytest.mark.parametrize("alpha", [1.5, 3])
def test_occupancy_matches_a_trace(buffer, alpha):
    policy, held = sl.AdaptiveRate(alpha=alpha, beta=6.4, rs=1), np.arange(200)
    distribution, exact = sl.occupancy(PAPER, policy, buffer=buffer), sl.analyze(PAPER, policy, buffer=buffer)
    probabilities = distribution.probability(held)
    if np.isinf(exact.delay):
        assert distribution.empty == 0 and not probabilities.any()
        return
    assert probabilities.sum() == pytest.approx(1) and probabilities @ held == pytest.approx(
        exact.delay * exact.delivered
    )
    ar, rb = np.random.default_rng(0).exponential([[PAPER.ar], [PAPER.rb]], (2, 500_000))
    queue = sl.replay(policy, ar=ar, rb=rb, ae=1.0, re=1.0, buffer=buffer, seed=0).queue
    np.testing.assert_allclose(np.bincount(queue, minlength=200) / len(queue), probabilities, atol=0.01)
    assert (distribution.empty, distribution.full) == (
        probabilities[0],
        probabilities[buffer.size] if buffer else 0,
    )
