"""Rules that see the buffers, and max-ratio, against reference values and against what they generalise."""

import pickle

import numpy as np
import pytest
from buffer_rules import RULES, most_room, plain, setting, sliding
from reference import rows
from scipy import integrate, stats

import seclink as sl

ALL = [*sl.METRICS, "outage", "late"]
AWARE = sl.Buffer(3, aware=True)
TWO = sl.Network.from_db(ar=10, rb=12, ae=0, re=2, relays=2)
UNLIKE = sl.Network.from_db(ar=sl.Each(8, 12), rb=sl.Each(13, 9), ae=1, re=sl.Each(2, None))
FADING = sl.Network(
    ar=sl.Each(sl.Nakagami(mean=8, m=2), 12), rb=sl.Rician(mean=10, k=3), ae=sl.Nakagami(mean=1, m=3), re=2
)


def assert_same(found, expected, rtol=1e-9, names=ALL):
    for name in names:
        np.testing.assert_allclose(found[name], expected[name], rtol=rtol, atol=1e-30, err_msg=name)


def exact(network, policy, buffer=AWARE):
    return sl.analyze(network, policy, buffer=buffer, deadline=6)


def constant(**choice):
    return lambda queue, size: sl.Choice(**choice)


@pytest.mark.parametrize("row", rows("buffer_rules"))
def test_reference_values(row):
    network, policy, buffer = setting(row)
    names = [name for name in ALL if name in row]
    assert len(names) == 8
    assert_same(exact(network, policy, buffer), row, names=names)
    if row["rule"] == "plain":
        named = (sl.MaxRatio if row["sees_eve"] else sl.MaxLink)(rs=row["rs"])
        assert_same(exact(network, named, buffer), row, names=names)


@pytest.mark.parametrize("network", [sl.Network.from_db(ar=5, rb=10, ae=0, re=2), TWO, UNLIKE, FADING])
def test_constant_choices_are_the_named_schemes(network):
    thresholds = constant(alpha=7, beta=8)
    for rule, scheme in (
        (sl.BufferRule(plain, rs=[0, 1.5]), sl.MaxLink(rs=[0, 1.5])),
        (sl.BufferRule(thresholds, rs=2), sl.AdaptiveRate(alpha=7, beta=8, rs=2)),
        (sl.BufferRule(thresholds, rs=2, ra=[2.5, 4]), sl.FixedRate(alpha=7, beta=8, rs=2, ra=[2.5, 4])),
    ):
        assert_same(exact(network, rule), exact(network, scheme), 1e-8)
        found, expected = (sl.occupancy(network, policy, buffer=AWARE) for policy in (rule, scheme))
        np.testing.assert_allclose(found.relays[-1].probability(1), expected.relays[-1].probability(1), 1e-8)


def test_a_long_buffer_agrees_with_the_closed_form():
    network, buffer = sl.Network.from_db(ar=9, rb=10, ae=0, re=2), sl.Buffer(150, aware=True)
    rule = sl.BufferRule(constant(alpha=7, beta=8), rs=2)
    assert_same(exact(network, rule, buffer), exact(network, sl.AdaptiveRate(alpha=7, beta=8, rs=2), buffer))


def favours_the_first(queue, size):
    return sl.Choice(alpha=3 + np.arange(len(queue)) * (queue[0] + 1), relay_priority=queue == queue[0])


def by_total(queue, size):
    return sl.Choice(beta=20 - queue.sum(), alice_priority=queue == queue.min())


@pytest.mark.parametrize("sees_eve", [False, True])
@pytest.mark.parametrize("rule", [*RULES.values(), favours_the_first, by_total])
def test_merging_alike_relays_changes_nothing(rule, sees_eve):
    policy, buffer = sl.BufferRule(rule, rs=1, sees_eve=sees_eve), sl.Buffer(2, aware=True)
    alike = sl.Network(ar=10, rb=sl.Each(15, 9, 15), ae=1, re=2)
    apart = sl.Network(ar=sl.Each(10, 10, 10 + 1e-11), rb=alike.rb, ae=1, re=2)
    assert_same(exact(alike, policy, buffer), exact(apart, policy, buffer))
    found, expected = (
        [relay.full for relay in sl.occupancy(net, policy, buffer=buffer).relays] for net in (alike, apart)
    )
    np.testing.assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize("rule", [plain, most_room, sliding])
def test_quadrature_over_eve_agrees_with_the_closed_form(rule):
    """Nakagami fading with m = 1 is Rayleigh, but takes the other road."""
    policy, buffer = sl.BufferRule(rule, rs=1, sees_eve=True), sl.Buffer(2, aware=True)
    rayleigh = sl.Network(ar=sl.Each(10, 30), rb=20, ae=1, re=2)
    nakagami = sl.Network(ar=rayleigh.ar, rb=20, ae=sl.Nakagami(mean=1, m=1), re=sl.Nakagami(mean=2, m=1))
    assert_same(exact(nakagami, policy, buffer), exact(rayleigh, policy, buffer))


def test_a_fixed_rate_with_eve_in_view_against_direct_integration():
    """With one place in the buffer, each state has one link, so each hop is a double integral."""
    own, eve, threshold, need, margin = stats.gamma(2, scale=6), stats.gamma(3, scale=0.5), 2.5, 7, 3

    def selected(low, high):
        def given(y):
            return eve.pdf(y) * own.sf(max(need, threshold * (1 + y) - 1))

        return integrate.quad(given, low, high, points=[(1 + need) / threshold - 1], epsrel=1e-12)[0]

    network = sl.Network(ar=sl.Nakagami(mean=12, m=2), rb=10, ae=sl.Nakagami(mean=1.5, m=3), re=None)
    policy = sl.BufferRule(constant(alpha=threshold), rs=1, ra=3, sees_eve=True)
    found = sl.analyze(network, policy, buffer=sl.Buffer(1, aware=True))
    arrival, service = selected(0, 60), np.exp(-1 / 10)
    assert found.delivered == pytest.approx(1 / (1 / arrival + 1 / service), rel=1e-9)
    assert found.sop_hop1 == pytest.approx(1 - selected(0, margin) / arrival, rel=1e-8)
    assert found.sop_hop2 == 0


@pytest.mark.parametrize("sees_eve", [False, True])
def test_tiny_outages_keep_their_digits(sees_eve):
    """One relay with two places, under most room: a three-state chain, whose outage is known by hand."""
    mean = np.array([1e4, 1e10, 1e16])
    network = sl.Network(ar=mean, rb=mean, ae=1 if sees_eve else None, re=1 if sees_eve else None)
    weak = (2 / mean - np.expm1(-1 / mean)) / (1 + 2 / mean) if sees_eve else -np.expm1(-1 / mean)
    found = sl.analyze(network, sl.BufferRule(most_room, rs=1, sees_eve=sees_eve), buffer=sl.Buffer(2, True))
    np.testing.assert_allclose(found.outage, (weak * (1 + weak) + weak**2) / (2 + weak), rtol=1e-9)


def test_most_room_reaches_twice_the_number_of_relays_in_diversity():
    network = sl.Network.from_db(ar=[100, 110], rb=[100, 110], ae=None, re=None, relays=3)
    outage = sl.analyze(network, sl.BufferRule(most_room, rs=1), buffer=AWARE).outage
    assert np.log10(outage[0] / outage[1]) == pytest.approx(6, abs=1e-6)


def test_a_relay_that_is_barred_or_stuck_does_not_count():
    one = exact(sl.Network.from_db(ar=10, rb=12, ae=0, re=2), sl.AdaptiveRate(alpha=5, beta=6, rs=1))
    for alpha in (np.inf, 5):  # with 5, the second relay fills and keeps its packets for ever
        assert_same(exact(TWO, sl.BufferRule(constant(alpha=[5, alpha], beta=[6, np.inf]), rs=1)), one)


@pytest.mark.parametrize("sees_eve", [False, True])
def test_a_link_that_is_always_a_candidate_shuts_out_those_below_it(sees_eve):
    """Alice fills both buffers. From then on only the first relay sends, and she refills it at once."""
    strong = sl.Network(ar=stats.uniform(5, 10), rb=stats.uniform(5, 10), ae=None, re=None, relays=2)
    rule = sl.BufferRule(constant(alice_priority=[2, 1], relay_priority=[0, -1]), rs=1, sees_eve=sees_eve)
    assert exact(strong, rule).delay == pytest.approx(5)
    first, second = sl.occupancy(strong, rule, buffer=AWARE).relays
    assert (first.full, first.empty, second.full) == (pytest.approx(0.5), 0, pytest.approx(1))


def test_each_point_of_a_sweep_has_its_own_recurrent_states():
    """At rs = 0 every link is a candidate, so a relay that goes first never holds two packets."""
    rule = sl.BufferRule(constant(relay_priority=1), rs=[0, 1])
    full = sl.occupancy(TWO, rule, buffer=AWARE).full
    assert full[0] == 0 and full[1] == pytest.approx(
        sl.occupancy(TWO, sl.BufferRule(rule.function, rs=1), buffer=AWARE).full, rel=1e-9
    )


def test_a_threshold_that_cannot_be_reached_bars_its_link():
    bounded = sl.Network(ar=stats.uniform(0, 10), rb=stats.uniform(0, 10), ae=1, re=2, relays=2)

    def unreachable(queue, size):
        answer = first_come(queue, size)
        return sl.Choice(alpha=np.minimum(answer.alpha, 20), beta=np.minimum(answer.beta, 20))

    with pytest.raises(ValueError, match=r"deadlocks at queue = \[3, 3\]"):
        exact(bounded, sl.BufferRule(constant(beta=20), rs=1))
    with pytest.raises(ValueError, match="no single long run"):
        exact(
            sl.Network(ar=bounded.ar, rb=bounded.rb, ae=1, re=sl.Each(2, 3)), sl.BufferRule(unreachable, rs=1)
        )


def test_the_faster_of_two_slow_relays_sets_the_pace():
    """The second relay takes a packet only while the first is empty, which it finds half of the time."""

    def second_waits(queue, size):
        return sl.Choice(alpha=[3, np.inf if queue[0] else 3], beta=3)

    means = sl.Each(3 / 300, 3 / 340)
    network = sl.Network(ar=means, rb=means, ae=None, re=None)
    found = sl.occupancy(network, sl.BufferRule(second_waits, rs=1), buffer=sl.Buffer(1, aware=True))
    assert found.relays[1].full == pytest.approx(1 / 3, rel=1e-9)


def test_max_ratio_on_histograms_against_direct_integration():
    """With one place in the buffer Alice has no rival, and her probability is an integral over Eve's SNR."""
    own = stats.rv_histogram(([1, 4, 2, 5, 1, 3], np.linspace(0, 18, 7)), density=False)()
    eve = stats.rv_histogram(([5, 1, 3, 1, 2], np.linspace(0, 4, 6)), density=False)()
    steps = np.r_[np.linspace(0, 4, 6), 1, 2.5]
    arrival = integrate.quad(lambda y: eve.pdf(y) * own.sf(2 * y + 1), 0, 4, points=steps, epsrel=1e-12)[0]
    found = sl.analyze(
        sl.Network(ar=own, rb=10, ae=eve, re=None), sl.MaxRatio(rs=1), buffer=sl.Buffer(1, True)
    )
    assert found.delivered == pytest.approx(1 / (1 / arrival + np.exp(1 / 10)), rel=1e-9)


@pytest.mark.parametrize("mean", [0.01, 0.1, 1.0])
def test_a_fixed_rate_far_in_the_tail_with_eve_in_view(mean):
    """Alice needs an SNR of 3 while Eve's is below 1, and of 1 + twice Eve's above that, where she leaks."""
    network = sl.Network(ar=mean, rb=10, ae=1, re=None)
    found = sl.analyze(network, sl.BufferRule(plain, rs=1, ra=2, sees_eve=True), buffer=sl.Buffer(1, True))
    secret, leaking = -np.expm1(-1), np.exp(-1) / (1 + 2 / mean)
    arrival = np.exp(-3 / mean) * (secret + leaking)
    np.testing.assert_allclose(found.delivered, 1 / (1 / arrival + np.exp(1 / 10)), rtol=1e-9)
    np.testing.assert_allclose(found.sop_hop1, leaking / (secret + leaking), rtol=1e-9)


@pytest.mark.parametrize("sees_eve", [False, True])
def test_a_huge_threshold_is_as_good_as_a_bar(sees_eve):
    huge, barred = (
        sl.BufferRule(constant(alpha=[3, top]), rs=1, sees_eve=sees_eve) for top in (1e300, np.inf)
    )
    assert_same(exact(TWO, huge), exact(TWO, barred))


@pytest.mark.filterwarnings("error")
def test_a_leak_too_rare_to_represent_is_zero_and_no_cause_for_a_warning():
    network = sl.Network(ar=sl.Nakagami(mean=7, m=4), rb=10, ae=sl.Nakagami(mean=0.0237, m=4), re=1)
    rule = sl.BufferRule(plain, rs=1, ra=4, sees_eve=True)
    assert sl.analyze(network, rule, buffer=sl.Buffer(2, aware=True)).sop_hop1 == 0


def test_max_ratio_where_only_the_far_lower_tail_of_eve_counts():
    own, eve = stats.uniform(0.4, 1), stats.lognorm(0.5, scale=90)
    arrival = integrate.quad(lambda y: eve.pdf(y) * own.sf(2 * y + 1), 0, 0.2, epsabs=0, epsrel=1e-12)[0]
    network = sl.Network(ar=own, rb=10, ae=eve, re=None)
    found = sl.analyze(network, sl.MaxRatio(rs=1), buffer=sl.Buffer(1, aware=True))
    np.testing.assert_allclose(found.delivered, arrival, rtol=1e-8)


def test_a_reserve_of_packets_is_a_smaller_buffer_with_a_longer_wait():
    def reserve(queue, size):
        return sl.Choice(beta=np.where(queue > 1, 1, np.inf))

    network = sl.Network.from_db(ar=10, rb=12, ae=0, re=2, relays=2)
    found, smaller = (
        exact(network, sl.BufferRule(reserve, rs=1)),
        exact(network, sl.MaxLink(rs=1), sl.Buffer(2, True)),
    )
    assert_same(found, smaller, names=["outage", "delivered", "sop"])
    assert found.delay == pytest.approx(smaller.delay + 2 / smaller.delivered)  # Little's law


@pytest.mark.parametrize("policy", [sl.BufferRule(sliding, rs=1), sl.MaxRatio(rs=1), sl.MaxLink(rs=1)])
def test_late_sums_to_the_mean_delay(policy):
    found = sl.analyze(UNLIKE, policy, buffer=sl.Buffer(2, aware=True), deadline=np.arange(150))
    assert found.late.sum() == pytest.approx(found.delay[0], rel=1e-9)


@pytest.mark.parametrize("buffer", [None, sl.Buffer(3)])
def test_late_sums_to_the_mean_delay_with_buffers_that_are_not_seen(buffer):
    policy = sl.AdaptiveRate(alpha=30, beta=3, rs=1)
    found = sl.analyze(UNLIKE, policy, buffer=buffer, deadline=np.arange(600))
    assert found.late.sum() == pytest.approx(found.delay[0], rel=1e-9)


def test_a_sweep_equals_its_points_and_calls_the_rule_once_a_state():
    calls = []

    def counted(queue, size):
        calls.append((*queue, size))
        return most_room(queue, size)

    network = sl.Network.from_db(ar=[[[5]], [[15]]], rb=10, ae=0, re=2, relays=2)
    found = exact(network, sl.BufferRule(counted, rs=[[1], [2]]), sl.Buffer([2, 3], aware=True))
    assert len(calls) == len(set(calls)) == 9 + 16
    point = exact(sl.Network.from_db(ar=15, rb=10, ae=0, re=2, relays=2), sl.BufferRule(most_room, rs=1))
    assert_same({name: found[name][1, 0, 1] for name in ALL}, point)


def test_a_rule_that_changes_its_argument_or_its_settings_is_read_afresh():
    settings = {"alpha": 3}

    def untidy(queue, size):
        queue += 7
        return sl.Choice(alpha=settings["alpha"], beta=4)

    policy = sl.BufferRule(untidy, rs=1)
    for settings["alpha"] in (3, 9):
        assert_same(exact(TWO, policy), exact(TWO, sl.AdaptiveRate(alpha=settings["alpha"], beta=4, rs=1)))


def first_come(queue, size):
    """Whichever relay gets the first packet keeps one for ever, and the other is never used."""
    return sl.Choice(
        alpha=np.where((queue > 0) | (queue.sum() == 0), 5, np.inf), beta=np.where(queue > 1, 5, np.inf)
    )


@pytest.mark.parametrize(
    "rule, message",
    [
        (lambda queue, size: None, r"queue = \[0, 0\].*must be a seclink.Choice"),
        (lambda queue, size: sl.Choice(alpha=[3, 4, 5]), r"queue = \[0, 0\].*3 entries"),
        (lambda queue, size: sl.Choice(beta=np.where(queue == 2, np.nan, 3)), r"queue = \[0, 2\].*NaN"),
        (lambda queue, size: sl.Choice(alpha="7"), r"queue = \[0, 0\].*must be a number"),
        (
            lambda queue, size: sl.Choice(beta=2.5 - queue),
            r"queue = \[0, 2\].*beta = 0.5.*at least 2\^rs - 1",
        ),
        (constant(beta=np.inf), r"deadlocks at queue = \[3, 3\]"),
        (first_come, "no single long run"),
    ],
)
def test_a_bad_rule_is_an_error_that_gives_the_state(rule, message):
    with pytest.raises((TypeError, ValueError), match=message):
        exact(TWO, sl.BufferRule(rule, rs=1))


@pytest.mark.parametrize("buffer", [None, sl.Buffer(3), sl.Buffer(500, aware=True)])
@pytest.mark.parametrize("call", [sl.analyze, sl.occupancy])
def test_other_buffers_are_refused_before_the_rule_is_called(call, buffer):
    with pytest.raises(ValueError, match="SlotRule"):
        call(UNLIKE, sl.BufferRule(lambda queue, size: pytest.fail("called"), rs=1), buffer=buffer)


def test_rates_below_floating_point_give_a_warning():
    network = sl.Network.from_db(ar=-30, rb=-30, ae=0, re=0)
    with pytest.warns(sl.AccuracyWarning, match="not resolved"):
        sl.occupancy(network, sl.BufferRule(sliding, rs=1), buffer=AWARE)


def test_too_long_a_deadline_is_refused():
    with pytest.raises(ValueError, match="late is too slow beyond.*simulate"):
        sl.analyze(TWO, sl.MaxLink(rs=1), buffer=AWARE, deadline=1e9)


def test_outage_is_in_every_form_of_a_result():
    found = pickle.loads(pickle.dumps(sl.analyze(TWO, sl.MaxLink(rs=1), buffer=AWARE)))
    expected = found.p_idle + found.p_alice * found.sop_hop1 + found.p_relay * found.sop_hop2
    assert found.outage == found["outage"] == found.to_dataframe().outage[0] == expected
    assert "outage" not in sl.METRICS


def test_a_reserve_that_the_relays_share_against_a_dense_chain():
    """One packet always stays, at either relay, so the chain's lowest level has more than one state."""

    def shared_reserve(queue, size):
        return sl.Choice(beta=np.inf if queue.sum() <= 1 else None, alice_priority=[1, 0])

    usable, states = np.exp(-1 / 5), list(np.ndindex(3, 3))
    moves = np.zeros((9, 9))
    for start, queue in enumerate(states):
        first = [(1, 0)] * (queue[0] < 2)
        sends = [step for step in ((-1, 0), (0, -1)) if min(np.add(queue, step)) >= 0 and sum(queue) > 1]
        equals = [(0, 1)] * (queue[1] < 2) + sends
        for step in first + equals:
            among_equals = (
                (1 - usable) ** len(first) * (1 - (1 - usable) ** len(equals)) / max(len(equals), 1)
            )
            moves[start, states.index(tuple(np.add(queue, step)))] = usable if step in first else among_equals
    moves += np.diag(1 - moves.sum(axis=1))
    joint = np.linalg.matrix_power(moves, 4096)[0].reshape(3, 3)
    net, rule = sl.Network(ar=5, rb=5, ae=1, re=1, relays=2), sl.BufferRule(shared_reserve, rs=1)
    found = sl.occupancy(net, rule, buffer=sl.Buffer(2, aware=True))
    for relay, expected in zip(found.relays, (joint.sum(axis=1), joint.sum(axis=0)), strict=True):
        np.testing.assert_allclose(relay.probability([0, 1, 2]), expected, rtol=1e-10)
