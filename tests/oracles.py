"""Slow, plain statements of the model, which share no code with the package."""

from collections import deque

import mpmath as mp
import numpy as np


def algorithm_1(ar, rb, alpha, beta):
    if ar >= alpha and ar / alpha >= rb / beta:
        return 0
    if rb >= beta and rb / beta > ar / alpha:
        return 1
    return -1


def algorithm_2(ar, rb, alpha, beta, ra):
    if ar >= max(alpha, 2**ra - 1):
        return 0 if ar / alpha >= rb / beta else 1
    return 1 if rb >= beta else -1


def decision(ar, rb, alpha, beta, ra):
    return algorithm_1(ar, rb, alpha, beta) if ra is None else algorithm_2(ar, rb, alpha, beta, ra)


def play(slots, alpha, beta, rs, ra, size, aware):
    """Decisions, queue lengths, and (wait, secret) of each delivered packet."""
    queue, decisions, lengths, packets = deque(), [], [], []
    for slot, (ar, rb, ae, re) in enumerate(slots):
        choice = decision(ar, rb, alpha, beta, ra)
        if aware and not queue:
            choice = 0 if ar >= max(alpha, 2 ** (ra or 0) - 1) else -1
        elif aware and len(queue) == size:
            choice = 1 if rb >= beta else -1
        if choice == 0 and len(queue) < size:
            queue.append((slot, (2**ra if ra else 1 + ar) / (1 + ae) >= 2**rs))
        elif choice == 1 and queue:
            arrived, secret = queue.popleft()
            packets.append((slot - arrived, secret and (1 + rb) / (1 + re) >= 2**rs))
        decisions.append(choice)
        lengths.append(len(queue))
    return decisions, lengths, packets


def _hop(mean, rival_mean, eve_mean, floor, reach, kinks, rs):
    """Share, SOP and 1 - SOP, by quadrature over the own SNR's excess above its floor."""
    eve_scale = 2**rs * eve_mean

    def integral(eve, scale):
        def integrand(t):
            own = floor + scale * t
            return mp.exp(-scale * t / mean) / mean * -mp.expm1(-reach(own) / rival_mean) * eve(own)

        # mp.quad's tolerance is absolute, so the integrand is scaled to order 1.
        unit = integrand(1)
        points = sorted(
            {0, *(mp.mpf(10) ** k for k in range(-12, 3)), *((k - floor) / scale for k in kinks if k > floor)}
        )
        return mp.quad(lambda t: integrand(t) / unit, [*points, mp.inf]) * unit * scale

    def exponent(own):
        return -(1 + own - 2**rs) / eve_scale

    share = integral(lambda own: 1, mean)
    leak = integral(lambda own: mp.exp(exponent(own)), 1 / (1 / mean + 1 / eve_scale))
    secret = integral(lambda own: -mp.expm1(exponent(own)), mean)
    return share * mp.exp(-floor / mean), leak / share, secret / share


@mp.workdps(25)
def rayleigh_metrics(ar, rb, ae, re, alpha, beta, rs, ra=None):
    ar, rb, ae, re, alpha, beta, rs = map(mp.mpf, (ar, rb, ae, re, alpha, beta, rs))
    floor = max(alpha, 2 ** mp.mpf(ra or 0) - 1)
    p_alice, leak1, secret1 = _hop(ar, rb, ae, floor, lambda x: beta * x / alpha, [], rs)
    p_relay, leak2, secret2 = _hop(
        rb, ar, re, beta, lambda y: max(floor, alpha * y / beta), [beta * floor / alpha], rs
    )
    if ra:
        leak1, secret1 = mp.exp(-(2 ** (ra - rs) - 1) / ae), -mp.expm1(-(2 ** (ra - rs) - 1) / ae)
    flow = min(p_alice, p_relay) * rs
    found = dict(
        p_alice=p_alice, p_relay=p_relay, p_idle=mp.expm1(-floor / ar) * mp.expm1(-beta / rb),
        sop_hop1=leak1, sop_hop2=leak2, sop=leak1 + leak2 - leak1 * leak2, soc=p_relay * rs,
        tau_ar=p_alice * secret1 * rs, tau_rb=p_relay * secret2 * rs,
        delivered=flow, secure_delivered=flow * secret1 * secret2,
    )  # fmt: skip
    return {name: float(value) for name, value in found.items()}


@mp.workdps(80)
def blind_queue(arrival, service, size):
    """Flow and delay, from the geometric sums in high precision."""
    ratio, n = mp.mpf(arrival) / service, size + 1
    if ratio == 1:
        full, mean = mp.mpf(1) / n, mp.mpf(size) / 2
    else:
        full, mean = (
            ratio**size * (1 - ratio) / (1 - ratio**n),
            ratio / (1 - ratio) - n * ratio**n / (1 - ratio**n),
        )
    flow = arrival * (1 - full)
    return float(flow), float(mean / flow)


def tagged_packet(deadline, size, arrival, service, if_full):
    """The late share, by following one packet through (ahead, behind), slot by slot."""
    probabilities = np.zeros((size, size))
    probabilities[:, 0] = (arrival / service) ** np.arange(size)
    probabilities /= probabilities.sum()
    full = np.add(*np.indices(probabilities.shape)) == size - 1
    up, down = np.where(full, 0, arrival), np.where(full, if_full, service)
    for _ in range(deadline):
        before, probabilities = probabilities, probabilities * (1 - up - down)
        probabilities[:, 1:] += (before * up)[:, :-1]
        probabilities[:-1] += (before * down)[1:]
    return probabilities.sum()
