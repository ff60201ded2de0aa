"""The two solvers on awkward ground."""

import pytest
from reference import LINKS
from scipy import stats
from scipy.optimize import OptimizeResult

import seclink as sl
from seclink._optimization.problem import Problem


def narrow(*means_db):
    links = zip(LINKS, means_db, strict=True)
    return sl.Network(**{link: sl.Nakagami.from_db(mean=mean, m=200) for link, mean in links})


@pytest.fixture
def evaluations(monkeypatch):
    calls, evaluate = [], Problem.evaluate
    monkeypatch.setattr(Problem, "evaluate", lambda *given: calls.append(1) or evaluate(*given))
    return calls


def test_a_search_that_stops_short_of_a_plateau_still_names_it():
    net = sl.Network(
        ar=70.08434143367734, rb=5.551133158610361, ae=1.6534743334841329, re=2.366480138943777, relays=2
    )
    limits = {"sop": 0.2991697657657916, "p_idle": 0.62252163553069, "delay": 28.749275470452627}
    assert sl.optimize(net, maximize="soc", at_most=limits).unbounded == ("alpha",)


@pytest.mark.parametrize(
    "means, size, delay, idle, rate, witness",
    [
        ((16.6, 32.2, -12.8, 4.2), 2, 2.549535, 0.935364, 0.050134, (35.923, 1392.634, 1.551078, 7.3)),
        ((24.91, 16.92, -4.54, -3.95), 3, 1.7229, 0.79956, 0.14257, (120.565, 15.32794, 1.422542, 9.469)),
    ],
)
def test_the_search_leaves_a_plateau(means, size, delay, idle, rate, witness):
    """Far below 2^ra - 1, alpha has no effect. A better design, the witness, lies where it begins to."""
    net = sl.Network.from_db(**dict(zip(("ar", "rb", "ae", "re"), means, strict=True)))
    buffer = sl.Buffer(size, aware=True)
    alpha, beta, rs, ra = witness
    known = sl.analyze(net, sl.FixedRate(alpha=alpha, beta=beta, rs=rs, ra=ra), buffer=buffer)
    best = sl.optimize(
        net, minimize="sop", ra=ra, buffer=buffer,
        at_most={"delay": delay, "p_idle": idle}, at_least={"secure_delivered": rate},
    )  # fmt: skip
    for found, slack in ((known, 0), (best.metrics, 1e-8)):
        assert found.delay <= delay * (1 + slack) and found.p_idle <= idle * (1 + slack)
        assert found.secure_delivered >= rate * (1 - slack)
    assert best.value <= known.sop


def test_a_limit_with_room_to_spare_does_not_hide_a_plateau():
    """Below the relay's usual SNR, beta moves only the logarithm of a tiny idle probability."""
    net = narrow(3.35, 5.36, -4.55, 3.68)
    known = sl.analyze(net, sl.FixedRate(alpha=39, beta=2.917, rs=0.3041, ra=3))
    best = sl.optimize(net, minimize="sop", at_least={"soc": 0.3}, at_most={"p_idle": 0.3}, ra=3)
    assert known.soc >= 0.3 and known.p_idle <= 0.3 and best.value <= known.sop


def test_narrow_fading_does_not_send_the_search_along_a_ridge(evaluations):
    sl.optimize(narrow(5, 10, 0, 2), maximize="secure_delivered", at_most={"delay": 10})
    assert 0 < len(evaluations) < 600


@pytest.mark.filterwarnings("ignore::seclink.AccuracyWarning")  # on that corner, an SOP is all rounding
def test_the_search_does_not_circle_the_corner_where_a_bounded_eve_is_shut_out(evaluations):
    means = zip(LINKS, sl.from_db([10.71, 6.09, 4.46, 1.75]), strict=True)
    net = sl.Network(**{link: stats.uniform(0, 2 * mean) for link, mean in means})
    best = sl.optimize(net, maximize="secure_delivered", buffer=sl.Buffer(5, aware=True), ra="free")
    assert best.metrics.sop_hop1 < 1e-4 and 0 < len(evaluations) < 5000


def test_algorithm_3_reports_a_failed_linear_program(monkeypatch):
    failure = OptimizeResult(x=None, success=False, status=4, message="numerical difficulties")
    monkeypatch.setattr("scipy.optimize.linprog", lambda *_, **__: failure)
    net = sl.Network.from_db(ar=5, rb=10, ae=0, re=2)
    with pytest.raises(ArithmeticError, match="numerical difficulties.*default method"):
        sl.optimize(net, maximize="soc", at_most={"sop": 0.1, "p_idle": 0.3}, method="feasible-direction")
