"""`analyze`, `occupancy` and `optimize` for several relays."""

from itertools import product
from math import comb

import mpmath
import numpy as np
import pytest
import reference
from numpy.testing import assert_allclose
from scipy import integrate, stats
from support.agreement import distances

import seclink as sl

PAPER = dict(ar=5, rb=10, ae=0, re=2)
UNLIKE = dict(ar=sl.Each(5, 8, 5), rb=sl.Each(10, 7, 10), ae=0, re=sl.Each(2, -1, 2))
ADAPTIVE = sl.AdaptiveRate(alpha=3, beta=8, rs=1)
POLICIES = [
    ADAPTIVE,
    sl.FixedRate(alpha=2, beta=6, rs=1, ra=2.5),
    sl.FixedRate(alpha=6, beta=9, rs=1, ra=2),
    sl.MaxLink(rs=1.5),
    sl.MaxLink(rs=0),
]
BUFFERS = [None, sl.Buffer(3), sl.Buffer(1, aware=True), sl.Buffer(3, aware=True)]


def assert_same(found, expected, rtol, index=()):
    for name in sl.METRICS:
        assert_allclose(np.asarray(found[name])[index], expected[name], rtol=rtol, atol=1e-290, err_msg=name)


def as_distributions(links):
    """The same Rayleigh links, in a form that takes the quadrature."""

    def distribution(db):
        return (
            sl.Each(*map(distribution, db.entries))
            if isinstance(db, sl.Each)
            else sl.Nakagami.from_db(mean=db, m=1)
        )

    return {name: distribution(db) for name, db in links.items()}


@pytest.mark.parametrize("row", reference.rows("relays"))
def test_reference_values(row):
    links = {name: sl.Each(*np.atleast_1d(row[f"{name}_db"])) for name in ("ar", "rb", "re")}
    policy = reference.threshold_policy(row["alpha"], row["beta"], row["rs"])
    net = sl.Network.from_db(**links, ae=row["ae_db"])
    found = sl.analyze(net, policy, buffer=sl.Buffer(row["size"], aware=True))
    for name in row.keys() & sl.METRICS.keys():
        assert found[name] == pytest.approx(row[name], rel=1e-10), name


def test_max_link_reference_values():
    net = sl.Network.from_db(ar=10, rb=10, ae=0, re=0, relays=[1, 2, 3])
    found = sl.analyze(net, sl.MaxLink(rs=2), buffer=sl.Buffer([5, 2, 5], aware=True))
    assert_allclose(found.p_idle, [0.1131464509, 0.0325257644, 0.0018245070], rtol=0, atol=1e-10)
    assert_allclose(found.delay, [5.6379094441, 4.1344770257, 15.0274176293], rtol=0, atol=1e-10)


@pytest.mark.parametrize("buffer", BUFFERS)
@pytest.mark.parametrize("policy", POLICIES)
def test_one_relay_in_a_sweep_is_the_paper(policy, buffer):
    swept, alone = (sl.Network.from_db(**PAPER, relays=count) for count in ([1, 2], 1))
    assert_same(sl.analyze(swept, policy, buffer=buffer), sl.analyze(alone, policy, buffer=buffer), 1e-12, 0)
    distributions = [
        sl.occupancy(net, policy, buffer=buffer).probability(np.arange(5)[:, None]) for net in (swept, alone)
    ]
    assert_allclose(distributions[0][:, :1], distributions[1], rtol=1e-12)


@pytest.mark.parametrize("buffer", BUFFERS)
@pytest.mark.parametrize("policy", POLICIES)
def test_quadrature_agrees_with_the_closed_forms(policy, buffer):
    closed, integrated = (sl.Network.from_db(**links) for links in (UNLIKE, as_distributions(UNLIKE)))
    assert_same(
        sl.analyze(integrated, policy, buffer=buffer), sl.analyze(closed, policy, buffer=buffer), 1e-9
    )


@pytest.mark.parametrize("seed", range(12))
def test_extreme_snrs_keep_their_digits(seed):
    rng = np.random.default_rng(seed)
    links = {name: sl.Each(*rng.uniform(-20, 60, 2)) for name in ("ar", "rb", "re")} | {
        "ae": rng.uniform(-20, 60)
    }
    rs = 10 ** rng.uniform(-2, 0.5)
    alpha, beta = (2**rs - 1) * 10 ** rng.uniform(0, 2, 2)
    policy, buffer = sl.AdaptiveRate(alpha=alpha, beta=beta, rs=rs), BUFFERS[seed % 4]
    closed, integrated = (
        sl.analyze(sl.Network.from_db(**x), policy, buffer=buffer) for x in (links, as_distributions(links))
    )
    assert_same(integrated, closed, 1e-8)
    assert closed.p_alice + closed.p_relay + closed.p_idle == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("buffer", BUFFERS)
def test_merging_alike_relays_changes_nothing(buffer):
    alike = sl.Network.from_db(**PAPER, relays=3)
    apart = sl.Network.from_db(**PAPER | {"ar": sl.Each(5, 5 + 1e-13, 5 - 1e-13)})
    assert_same(sl.analyze(apart, ADAPTIVE, buffer=buffer), sl.analyze(alike, ADAPTIVE, buffer=buffer), 1e-11)


@pytest.mark.parametrize("relays, size, db", [(2, 30, 60), (4, 5, 90), (32, 2, 30), (5, 10, 10)])
def test_max_link_outage_on_equal_links(relays, size, db):
    """The chain is reversible, and a state with n links has weight n / (1 - p^n)."""
    p, links = -np.expm1(-3 / 10 ** (db / 10)), relays + np.arange(relays + 1)
    states = [float(comb(relays, k) * (size - 1) ** k * 2 ** (relays - k)) for k in range(relays + 1)]
    net = sl.Network.from_db(ar=db, rb=db, ae=0, re=0, relays=relays)
    found = sl.analyze(net, sl.MaxLink(rs=2), buffer=sl.Buffer(size, aware=True))
    assert_allclose(found.p_idle, np.average(p**links, weights=states * links / (1 - p**links)), rtol=1e-11)
    assert_allclose(sl.analyze(net, sl.MaxLink(rs=2)).p_idle, p ** (2 * relays), rtol=1e-11)
    assert sl.analyze(net, sl.MaxLink(rs=2)).delay == np.inf


def exact_distribution(means, size, need):
    """Max-link's joint distribution for two relays: inclusion and exclusion, and elimination, with 150 digits."""
    states = list(product(range(size + 1), repeat=2))
    balance = mpmath.zeros(len(states))
    for at, state in enumerate(states):
        after = [(state[0] + a, state[1] + b) for a, b in ((1, 0), (0, 1), (-1, 0), (0, -1))]
        rates = {to: 1 / mpmath.mpf(mean) for to, mean in zip(after, means, strict=True) if to in states}
        for to, rate in rates.items():
            rivals = [(0, other) for key, other in rates.items() if key != to]
            for chosen in product(*rivals):
                total = rate + sum(chosen)
                term = (-1) ** sum(map(bool, chosen)) * rate / total * mpmath.exp(-need * total)
                balance[states.index(to), at] += term
                balance[at, at] -= term
    balance[0, :] = mpmath.ones(1, len(states))
    distribution = mpmath.lu_solve(balance, mpmath.eye(len(states))[:, 0])
    return np.array(distribution.tolist(), float).reshape(size + 1, -1)


@pytest.mark.parametrize(
    "means", [(10, 0.02, 5, 0.021), (1e6, 1e5, 3, 1), (0.1, 1e4, 1e5, 0.2), (3, 0.006, 9, 0.0061)]
)
def test_the_chain_keeps_tiny_chances_and_slow_relays(means):
    with mpmath.workdps(150):
        joint = exact_distribution(means, 3, 1)
    net = sl.Network(ar=sl.Each(*means[:2]), rb=sl.Each(*means[2:]), ae=1, re=1)
    found = sl.occupancy(net, sl.MaxLink(rs=1), buffer=sl.Buffer(3, aware=True))
    for relay, distribution in zip(found.relays, (joint.sum(axis=1), joint.sum(axis=0)), strict=True):
        assert_allclose(relay.probability(range(5)), [*distribution, 0], rtol=1e-11)
        assert_allclose([relay.empty, relay.full], distribution[[0, -1]], rtol=1e-11)


@pytest.mark.parametrize("buffer", BUFFERS)
@pytest.mark.parametrize("far", [-12, -40, stats.uniform(0, 1)])
def test_a_relay_out_of_reach_carries_nothing(far, buffer):
    ar = sl.from_db(far) if isinstance(far, int) else far
    net = sl.Network(ar=sl.Each(3, ar), rb=sl.Each(10, 0.05), ae=1, re=2)
    found, alone = (
        sl.analyze(n, ADAPTIVE, buffer=buffer) for n in (net, sl.Network(ar=3, rb=10, ae=1, re=2))
    )
    for name in sl.METRICS.keys() - {"delay"} if far == -12 else sl.METRICS:  # at -12 dB it traps packets
        assert found[name] == pytest.approx(alone[name], rel=1e-9), name


def test_a_relay_that_bob_can_never_hear_fills_and_drops_out():
    net, buffer = sl.Network(ar=3, rb=sl.Each(10, stats.uniform(0, 1)), ae=1, re=2), sl.Buffer(3, aware=True)
    alone = sl.analyze(sl.Network(ar=3, rb=10, ae=1, re=2), ADAPTIVE, buffer=buffer)
    assert_same(sl.analyze(net, ADAPTIVE, buffer=buffer), alone, 1e-9)
    assert sl.occupancy(net, ADAPTIVE, buffer=buffer).relays[1].full == pytest.approx(1)
    assert sl.analyze(net, ADAPTIVE).delay == np.inf
    with pytest.raises(ValueError, match="a hop is never selected"):
        sl.analyze(sl.Network(ar=3, rb=stats.uniform(0, 1), ae=1, re=2, relays=2), ADAPTIVE, buffer=buffer)


def test_mixed_distributions_against_plain_integration():
    ar, rb, eve = (
        (stats.uniform(1, 9), stats.gamma(3, scale=2)),
        (stats.lognorm(1, scale=8), stats.expon(scale=5)),
        stats.gamma(2),
    )
    net = sl.Network(ar=sl.Each(*ar), rb=sl.Each(*rb), ae=eve, re=sl.Each(None, eve))
    found = sl.analyze(net, POLICIES[1])
    floor = 2**2.5 - 1

    def relay_wins(k, weight):
        def density(y):
            beaten = np.prod([distribution.cdf(max(floor, y / 3)) for distribution in ar]) * rb[1 - k].cdf(y)
            return rb[k].pdf(y) * beaten * weight(y)

        return sum(
            integrate.quad(density, *ends, epsabs=0)[0]
            for ends in ((6, 3 * floor), (3 * floor, 30), (30, np.inf))
        )

    share = relay_wins(0, lambda _: 1) + relay_wins(1, lambda _: 1)
    expected = share, relay_wins(1, lambda y: eve.sf((y - 1) / 2)) / share, eve.sf(2**1.5 - 1)
    assert_allclose([found.p_relay, found.sop_hop2, found.sop_hop1], expected, rtol=1e-8)


@pytest.mark.parametrize("buffer", BUFFERS)
def test_nothing_leaks_without_eve(buffer):
    found = sl.analyze(sl.Network.from_db(**UNLIKE | {"ae": None, "re": None}), POLICIES[1], buffer=buffer)
    assert found.sop == 0 and found.secure_delivered == pytest.approx(found.delivered, rel=1e-12)


@pytest.mark.parametrize("buffer", BUFFERS[:2])
def test_32_relays(buffer):
    alike = sl.Network.from_db(**PAPER, relays=32)
    apart = sl.Network.from_db(**PAPER | {"rb": sl.Each(*10 + 1e-13 * np.arange(32))})
    assert_same(sl.analyze(apart, ADAPTIVE, buffer=buffer), sl.analyze(alike, ADAPTIVE, buffer=buffer), 1e-9)


@pytest.mark.parametrize("aware", [False, True])
def test_a_sweep_is_its_points(aware):
    def setting(relays, size, ar, rs):
        return (
            sl.Network.from_db(**PAPER | {"ar": ar}, relays=relays),
            sl.MaxLink(rs=rs),
            sl.Buffer(size, aware),
        )

    axes = [1, 3], [4, 2], [3, 9], [0.5, 1]
    net, policy, buffer = setting(*np.ix_(*axes))
    swept, distributions = (call(net, policy, buffer=buffer) for call in (sl.analyze, sl.occupancy))
    for index in np.ndindex(2, 2, 2, 2):
        net, policy, buffer = setting(*(axis[k] for axis, k in zip(axes, index, strict=True)))
        assert_same(swept, sl.analyze(net, policy, buffer=buffer), 1e-12, index)
        distribution = sl.occupancy(net, policy, buffer=buffer)
        assert_allclose(
            [distributions.full[index], distributions.probability(3)[index]],
            [distribution.full, distribution.probability(3)],
            rtol=1e-12,
        )


@pytest.mark.parametrize("buffer", BUFFERS)
def test_occupancy_has_a_distribution_for_each_relay(buffer):
    net, policy = sl.Network.from_db(**UNLIKE), sl.AdaptiveRate(alpha=9, beta=3, rs=1)
    found, metrics, packets = (
        sl.occupancy(net, policy, buffer=buffer),
        sl.analyze(net, policy, buffer=buffer),
        np.arange(400),
    )
    distributions = np.array([relay.probability(packets) for relay in found.relays])
    assert_allclose(distributions.sum(axis=1), [1, 1, 1])
    assert_allclose(distributions.mean(axis=0), found.probability(packets))
    assert_allclose((distributions @ packets).sum(), metrics.delay * metrics.delivered)
    assert distributions[0, 0] == distributions[2, 0] > distributions[1, 0] and "relay 2" in repr(found)


@pytest.mark.parametrize("call", [sl.analyze, sl.occupancy])
def test_refusals(call):
    net = sl.Network.from_db(**PAPER, relays=[2, 32])
    with pytest.raises(ValueError, match="relays = 32 .* size = 10.* 20,000 states.* simulate"):
        call(net, ADAPTIVE, buffer=sl.Buffer(10, aware=True))
    with pytest.raises(ValueError, match="20,000 states"):
        call(net, ADAPTIVE, buffer=sl.Buffer(1e12, aware=True))
    with pytest.raises(TypeError, match="SlotRule.*simulate.*BufferRule"):
        call(net, sl.SlotRule(lambda slot: (sl.IDLE, 0), rs=1))


TWO = sl.Network.from_db(ar=sl.Each(5, 8), rb=sl.Each(10, 7), ae=0, re=sl.Each(2, -1))


@pytest.mark.parametrize(
    "net, options",
    [
        (TWO, {"buffer": sl.Buffer(2, aware=True)}),
        (TWO, {"buffer": sl.Buffer(2, aware=True), "scheme": sl.MaxLink}),
        (TWO, {"buffer": sl.Buffer(4), "at_most": {"sop": 0.05}, "rs": 1}),
        (TWO, {}),
        (TWO, {"ra": 3}),
        (TWO, {"at_most": {"delay": 30}}),
        (sl.Network.from_db(**PAPER, relays=3), {"at_most": {"delay": 30}}),
    ],
)
def test_no_design_near_or_far_beats_the_optimum(net, options):
    best = sl.optimize(net, maximize="secure_delivered", **options)
    rng, found = np.random.default_rng(0), vars(best.policy)
    moved = found | {
        name: found[name] * np.exp(rng.normal(size=1500) * np.geomspace(1e-4, 0.7, 1500))
        for name in sorted(found.keys() - options.keys())
    }
    moved["rs"] = np.minimum(moved["rs"], options.get("ra", 100))
    moved |= {
        name: np.maximum(moved[name], 2 ** moved["rs"] - 1) for name in moved.keys() & {"alpha", "beta"}
    }
    others = sl.analyze(net, type(best.policy)(**moved), buffer=options.get("buffer"))
    values = others.secure_delivered
    for name, level in options.get("at_most", {}).items():
        assert best.metrics[name] == pytest.approx(level, rel=1e-6)
        values = values[others[name] <= level]
    assert best.value * (1 - 1e-3) < values.max() <= best.value * (1 + 1e-8)


def test_optimize_sweeps_over_relays():
    nets = [sl.Network.from_db(**PAPER, relays=count) for count in ([1, 2, 3], 1)]
    options = {"maximize": "secure_delivered", "scheme": sl.MaxLink, "buffer": sl.Buffer(1, aware=True)}
    curve, alone = (sl.optimize(net, **options) for net in nets)
    assert curve.value[0] == alone.value and np.all(np.diff(curve.value) > 0)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"method": "feasible-direction"}, "Algorithm 3 is for one relay; use the default"),
        ({"scheme": sl.NeverIdle}, "NeverIdle is for one relay"),
        ({"buffer": sl.Buffer(500, aware=True)}, "20,000 states.*tune"),
    ],
)
def test_optimize_refuses(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sl.optimize(TWO, maximize="soc", **options)


@pytest.mark.parametrize("buffer", BUFFERS)
@pytest.mark.parametrize("policy", [sl.FixedRate(alpha=5, beta=2, rs=1, ra=3), sl.MaxLink(rs=1.5)])
def test_the_simulator_agrees(policy, buffer):
    ar, rb = sl.Each(3, sl.Nakagami(mean=4, m=2), 3), sl.Each(10, sl.Rician(mean=8, k=3), 10)
    net = sl.Network(ar=ar, rb=rb, ae=1, re=sl.Each(2, None, 2))
    run = sl.simulate(net, policy, buffer=buffer, slots=1e6, seed=1)
    exact = sl.analyze(net, policy, buffer=buffer)
    for name in sl.METRICS:
        assert distances(run, exact, name).item() < 2.5, name
