"""A user's rule does what the same function does in plain Python, or the call says why not."""
# ruff: noqa: NPY002

import itertools
import math
import random
import sys
import types
import warnings
from collections import deque
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from numpy.random import rand
from reference import PAPER

import seclink as sl
from seclink._simulation import slot_rules

pytestmark = pytest.mark.filterwarnings("ignore:Numba cannot compile")
AR, RB = np.random.default_rng(0).exponential([[3], [10]], (2, 400))


def replayed(function, ar=AR, rb=RB):
    played = sl.replay(sl.SlotRule(function, rs=1), ar=ar, rb=rb, ae=None, re=None, buffer=sl.Buffer(5))
    return played.decision.tolist()


def plainly(function, ar=AR, rb=RB):
    held, decisions = 0, []
    for number, snrs in enumerate(zip(ar, rb, strict=True)):
        slot = dict(ar=np.array(snrs[:1]), rb=np.array(snrs[1:]), queue=np.array([held]), size=5.0)
        side, _ = function(types.SimpleNamespace(**slot, number=number))
        decisions.append(side if side != sl.IDLE and 0 <= held + 1 - 2 * side <= 5 else sl.IDLE)
        held += (1 - 2 * side) * (decisions[-1] != sl.IDLE and snrs[side] >= 1)
    return decisions


def p_alice(policy, network=PAPER, **options):
    return sl.simulate(network, policy, buffer=sl.Buffer(5), slots=2000, seed=1, **options).p_alice.value


def by_nonlocal():
    mean = 0.0

    def rule(slot):
        nonlocal mean
        mean = 0.99 * mean + 0.01 * slot.ar[0]
        return (sl.ALICE if slot.ar[0] > mean else sl.RELAY), 0

    return rule


def by_default_argument():
    def rule(slot, calls=np.zeros(1)):  # noqa: B008
        calls[0] += 1
        return (sl.ALICE if calls[0] % 7 < 3 else sl.RELAY), 0

    return rule


def by_array_in_place():
    calls = np.zeros(1)

    def rule(slot):
        calls.fill(calls[0] + 1)
        return (sl.ALICE if calls[0] % 700 < 300 else sl.RELAY), 0

    return rule


def by_global():
    scope = {"calls": 0}
    exec("def rule(slot):\n global calls\n calls += 1\n return calls % 7 // 4, 0", scope)
    return scope["rule"]


def by_history():
    past = deque(maxlen=3)

    def rule(slot):
        past.append(slot.ar)
        return (sl.ALICE if slot.ar[0] > past[0][0] else sl.RELAY), 0

    return rule


class ByAttribute:
    def __init__(self):
        self.seen = {"calls": 0}

    def __call__(self, slot):
        self.seen["calls"] += 1
        return self.seen["calls"] % 7 // 4, 0


STATEFUL = [by_nonlocal, by_default_argument, by_array_in_place, by_global, by_history, ByAttribute]


@pytest.mark.parametrize("make", STATEFUL)
def test_state_is_kept_as_python_keeps_it(make):
    ours, plain = make(), make()
    with pytest.warns(UserWarning, match="runs in Python"):
        assert [replayed(ours), replayed(ours)] == [plainly(plain), plainly(plain)]


@pytest.mark.parametrize("make", STATEFUL)
def test_every_point_of_a_sweep_starts_from_the_same_state(make):
    used = make()
    with ThreadPoolExecutor(2) as pool:
        first, second = (p_alice(sl.SlotRule(used, rs=[1] * 3), executor=where) for where in (None, pool))
    assert first.tolist() == second.tolist() and plainly(used) == plainly(make())
    assert first[0] == p_alice(sl.SlotRule(make(), rs=1))


def test_a_budget_is_whole_at_every_point():
    sent = [0]

    def rationed(slot):
        sent[0] += 1
        return (sl.ALICE if sent[0] <= 5 else sl.IDLE), 0

    assert p_alice(sl.SlotRule(rationed, rs=[1] * 3)).tolist() == [5 / 2000] * 3


@pytest.mark.parametrize(
    "opening",
    [
        "import ledger; sent = ledger.sent",
        "from ledger import sent",
        "from office.books import sent",
        "from office import books; sent = books.sent",
        "import office.books; sent = office.books.sent",
    ],
)
def test_state_in_a_module_that_the_rule_imports_is_put_back(opening, tmp_path, monkeypatch):
    (tmp_path / "office").mkdir()
    for file in ("ledger.py", "office/books.py"):
        (tmp_path / file).write_text("sent = []")
    monkeypatch.syspath_prepend(tmp_path)
    scope = {}
    exec(f"def rule(slot):\n {opening}\n sent.append(1)\n return (0 if len(sent) <= 5 else -1), 0", scope)
    try:
        assert p_alice(sl.SlotRule(scope["rule"], rs=[1] * 3)).tolist() == [5 / 2000] * 3
    finally:
        for name in ("ledger", "office", "office.books"):
            sys.modules.pop(name, None)


def test_a_sweep_refuses_state_that_it_cannot_reset():
    class Counter:
        calls = 0

    def by_class(slot):
        Counter.calls += 1
        return Counter.calls % 2, 0

    turns = itertools.cycle([0, 0, 1])
    for function in (by_class, lambda slot: (next(turns), 0)):
        with pytest.raises(ValueError, match="state that cannot be reset"):
            p_alice(sl.SlotRule(function, rs=[1, 1]))


settings = types.ModuleType("settings")
settings.inner = types.ModuleType("inner")


def by_settings(slot):
    level = settings.LEVELS[0] * settings.GAIN * settings.inner.GAIN * settings.gain()
    return (sl.ALICE if slot.ar[0] > level else sl.RELAY), 0


def test_every_change_in_a_module_is_seen():
    def gain(value):
        return numba.njit(lambda: value)

    settings.LEVELS, settings.GAIN, settings.inner.GAIN, settings.gain = (1.0,), np.int8(1), 1, gain(1)
    with warnings.catch_warnings(action="error"):
        assert replayed(by_settings) == plainly(by_settings)
        settings.LEVELS = (2.0,)
        assert replayed(by_settings) == plainly(by_settings)

    def key():
        return slot_rules.fingerprint(slot_rules.reachable(by_settings))

    for module, name, value in [
        (settings, "GAIN", np.int8(2)),
        (settings.inner, "GAIN", 2),
        (settings, "gain", gain(2)),
    ]:
        before = key()
        assert key() == before
        setattr(module, name, value)
        assert key() != before


def forgets_a_rare_case(slot):
    if slot.number != 300:
        side = sl.IDLE
    return side, 0


@pytest.mark.parametrize(
    "function, error",
    [
        (forgets_a_rare_case, UnboundLocalError),
        (lambda slot: (int(slot.number == 300 and 2 ** -slot.queue[0] < 1), 0), ValueError),
        (lambda slot: (int(1 / (slot.number - 300) > 0), 0), ZeroDivisionError),
        (lambda slot: (int(math.sqrt(slot.ar[0] - np.sort(AR)[1]) > 1), 0), ValueError),
        (lambda slot: (int(math.log(abs(slot.number - 300)) > 1), 0), ValueError),
        (lambda slot: (int(math.exp(710 * (slot.number == 300)) > 1), 0), OverflowError),
        (lambda slot: (int(int(np.inf if slot.number == 300 else 1.5) > 1), 0), OverflowError),
    ],
    ids=["unassigned", "negative power", "division", "root", "logarithm", "range", "infinite whole number"],
)
def test_a_mistake_in_one_late_slot_is_pythons_error(function, error):
    for play in (plainly, replayed):
        with pytest.raises(error):
            play(function)


@pytest.mark.parametrize(
    "function",
    [
        lambda slot: (int(slot.number * 6364136223846793005 % 7 < 3), 0),
        lambda slot: (int((slot.ar[0] > 12) + (slot.rb[0] > 12) > 1), 0),
        lambda slot: (int(max(slot.number - 299, 0) * 2**62 * 4 > 0), 0),
        lambda slot: (int(1 << slot.number // 5 > 0), 0),
        lambda slot: (int(2 ** (300 - slot.number if slot.number > 300 else 0) > 0), 0),
    ],
    ids=["overflow", "sum of flags", "late overflow", "late shift", "late negative power"],
)
def test_where_numba_would_decide_otherwise_python_decides(function):
    assert replayed(function) == plainly(function)


def test_arithmetic_that_fits_stays_compiled():
    def rule(slot):
        level = 2 ** slot.queue[0] + (1 << slot.number % 3) * math.floor(math.sqrt(slot.rb[0])) - 1
        return (sl.ALICE if slot.ar[0] ** 1.5 > level else sl.RELAY), 0

    with warnings.catch_warnings(action="error"):
        assert replayed(rule) == plainly(rule)


def test_a_decision_may_come_from_np_where():
    def rule(slot):
        return np.where(slot.queue[0] > 0, sl.RELAY, sl.ALICE), 0

    assert replayed(rule) == plainly(rule)


def test_rules_run_without_numbas_private_modules(monkeypatch):
    monkeypatch.delitem(sys.modules, "seclink._simulation.rule_compiler", raising=False)
    monkeypatch.setitem(sys.modules, "numba.core.base", None)

    def rule(slot):
        return int(slot.rb[0] > 3.21 * slot.ar[0]), 0

    with pytest.warns(UserWarning, match="runs in Python"):
        assert replayed(rule) == plainly(rule)


@pytest.mark.parametrize(
    "policy",
    [
        sl.SlotRule(lambda slot: (int(random.random() < rand()), 0), rs=1),
        sl.SlotRule(lambda slot: (np.random.choice([0, random.choice([0, 1])]), 0), rs=1),
        sl.Rule(lambda ar, rb: 1 * (rand(len(ar)) < random.random()), rs=1),
    ],
    ids=["compiled", "in Python", "on arrays"],
)
def test_the_seed_fixes_a_random_rule_and_leaves_the_users_generators_alone(policy):
    before = random.getstate(), np.random.get_state()[1].tolist()
    links = dict(ar=AR, rb=RB, ae=None, re=None)
    first, other = sl.replay(policy, **links), sl.replay(policy, **links, seed=1)
    again = sl.replay(policy, **links, seed=first.seed)
    assert first.decision.tolist() == again.decision.tolist() != other.decision.tolist()
    assert p_alice(policy) == p_alice(policy, workers=1)
    assert before == (random.getstate(), np.random.get_state()[1].tolist())


def buffer_rules_that_do_not_repeat():
    own, turns, last = np.random.default_rng(0), itertools.cycle([0, 1]), [0]

    def follows_the_last_call(queue, size):
        rising, last[0] = queue[0] > last[0], queue[0]
        return sl.Choice(relay_priority=rising)

    return [
        lambda queue, size: sl.Choice(relay_priority=rand() < 1e-9),
        lambda queue, size: sl.Choice(relay_priority=random.random() < 1e-9),
        lambda queue, size: sl.Choice(relay_priority=own.random() < 1e-9),
        lambda queue, size: sl.Choice(relay_priority=np.random.default_rng().random()),
        lambda queue, size: sl.Choice(relay_priority=next(turns)),
        follows_the_last_call,
    ]


@pytest.mark.parametrize("call", [sl.analyze, sl.simulate])
@pytest.mark.parametrize("function", buffer_rules_that_do_not_repeat())
def test_a_buffer_rule_that_draws_or_remembers_is_refused(function, call):
    with pytest.raises(ValueError, match="random.*SlotRule"):
        call(PAPER, sl.BufferRule(function, rs=1), buffer=sl.Buffer(3, True))


def test_a_buffer_rule_may_keep_a_cache_even_of_random_numbers():
    table = {}

    def rule(queue, size):
        if queue[0] not in table:
            table[queue[0]] = 1 + 9 * rand()
        return sl.Choice(alpha=table[queue[0]])

    policy, buffer = sl.BufferRule(rule, rs=[1] * 4), sl.Buffer(3, True)
    run = sl.simulate(PAPER, policy, buffer=buffer, slots=1e5, seed=1)
    assert run.outage.value == pytest.approx(sl.analyze(PAPER, policy, buffer=buffer).outage, abs=0.01)


def test_state_behind_a_base_class_is_put_back():
    sent = [0]

    class Budget:
        @property
        def is_left(self):
            sent[0] += 1
            return sent[0] <= 5

    class Rationed(Budget):
        def __call__(self, slot):
            return (sl.ALICE if self.is_left else sl.IDLE), 0

    assert p_alice(sl.SlotRule(Rationed(), rs=[1] * 3)).tolist() == [5 / 2000] * 3


def test_a_generator_that_the_seed_cannot_fix_is_named():
    own = np.random.default_rng()
    for policy in (
        sl.SlotRule(lambda slot: (own.integers(2), 0), rs=1),
        sl.Rule(lambda ar, rb: np.random.default_rng().integers(2, size=len(ar)), rs=1),
    ):
        with pytest.warns(UserWarning, match="seed does not fix"):
            p_alice(policy)


def test_the_word_random_does_not_excuse_memory():
    calls = []

    def taking_turns(ar, rb):
        """Not random."""
        calls.append("random")
        return np.full(len(ar), len(calls) % 3 - 1)

    with pytest.raises(ValueError, match="SlotRule"):
        p_alice(sl.Rule(taking_turns, rs=1))


def test_a_rule_is_shown_a_whole_trace():
    rising = sl.Rule(lambda ar, rb: 1 * (ar < np.roll(ar, 1)), rs=0)
    assert sl.replay(rising, ar=AR, rb=RB, ae=None, re=None).decision.tolist() == list(AR < np.roll(AR, 1))
