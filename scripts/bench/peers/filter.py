"""A Liu-West filter on the SIRU model: compiled by numba where it loops over particles, and NumPy elsewhere."""
import json
import sys
import time

import numpy as np
from numba import njit

work = json.load(sys.stdin)
values, count = work["parameters"], work["particles"]
NU, ETA, N, GROWTH, DECAY_FROM = (values[name] for name in ("nu", "eta", "N", "chi2", "tDecay"))
LOW, HIGH = np.array(work["bounds"]).T.reshape(2, 2, 1)
NOISE = np.array(work["stateNoise"]).reshape(-1, 1)
SHRINKAGE = (3 * work["discount"] - 1) / (2 * work["discount"])
LEVELS = [0.025, 0.5, 0.975]


@njit
def transmission(time, share, decay):
    first = (GROWTH + NU) / N * (ETA + GROWTH) / ((1 - share) * NU + ETA + GROWTH)
    return first * np.exp(-decay * max(time - DECAY_FROM, 0.0))


@njit(inline="always")
def slopes(s, i, r, u, daily, tau, share):
    infection, reported, unreported = tau * s * (i + u), NU * share * i, NU * (1 - share) * i
    return -infection, infection - NU * i, reported - ETA * r, unreported - ETA * u, reported, unreported, reported - daily


@njit
def advance(states, theta, day):
    """One Runge-Kutta step of a day for each particle."""
    moved = np.empty_like(states)
    for p in range(states.shape[1]):
        share, decay = theta[0, p], theta[1, p]
        s, i, r, u, d = states[0, p], states[1, p], states[2, p], states[3, p], states[6, p]
        middle = transmission(day + 0.5, share, decay)
        a = slopes(s, i, r, u, d, transmission(day, share, decay), share)
        b = slopes(s + a[0] / 2, i + a[1] / 2, r + a[2] / 2, u + a[3] / 2, d + a[6] / 2, middle, share)
        c = slopes(s + b[0] / 2, i + b[1] / 2, r + b[2] / 2, u + b[3] / 2, d + b[6] / 2, middle, share)
        e = slopes(s + c[0], i + c[1], r + c[2], u + c[3], d + c[6], transmission(day + 1.0, share, decay), share)
        for k in range(7):
            moved[k, p] = states[k, p] + (a[k] + 2 * (b[k] + c[k]) + e[k]) / 6
    return moved


@njit
def resample(weights, uniform):
    ancestors, at, reached = np.empty(len(weights), np.int64), 0, weights[0]
    for child in range(len(weights)):
        while reached < (child + uniform) / len(weights) and at < len(weights) - 1:
            at += 1
            reached += weights[at]
        ancestors[child] = at
    return ancestors


@njit
def reproduction(states, theta, day):
    rt = np.empty(states.shape[1])
    for p in range(len(rt)):
        rt[p] = transmission(day, theta[0, p], theta[1, p]) * states[0, p] * (1 / NU + (1 - theta[0, p]) / ETA)
    return rt


def bounded(logits):
    return LOW + (HIGH - LOW) / (1 + np.exp(-logits))


def normalised(logs):
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def band(column, weights):
    order = np.argsort(column)
    return column[order[np.searchsorted(np.cumsum(weights[order]), LEVELS)]]


def run():
    random = np.random.default_rng(1)
    logits = random.logistic(size=(2, count))
    states = np.repeat(np.array(work["states"]).reshape(-1, 1), count, axis=1)
    weights = np.full(count, 1 / count)
    stepping = summarising = 0.0
    for day, total in enumerate(work["totals"]):
        began = time.process_time()
        sd = np.hypot(work["sd"], work["relativeSd"] * total)
        mean = (logits @ weights).reshape(2, 1)
        spread = (1 - SHRINKAGE**2) * ((logits - mean) * weights) @ (logits - mean).T
        located = SHRINKAGE * logits + (1 - SHRINKAGE) * mean
        ahead = -0.5 * ((total - advance(states, bounded(located), float(day))[4]) / sd) ** 2
        ancestors = resample(normalised(np.log(weights) + ahead), random.random())
        logits = located.take(ancestors, axis=1) + np.linalg.cholesky(spread) @ random.standard_normal((2, count))
        theta = bounded(logits)
        before = states.take(ancestors, axis=1)
        states = advance(before, theta, float(day))
        states[:4] *= np.maximum(1 + NOISE * random.standard_normal((4, count)), 0)
        weights = normalised(-0.5 * ((total - states[4]) / sd) ** 2 - ahead[ancestors])
        hidden = [states[1] + states[3], *(states[4:6] - before[4:6]), reproduction(states, theta, day + 1.0)]
        stepped = time.process_time()
        bands = [band(column, weights) for column in (*states, *hidden, *theta)]
        stepping += stepped - began
        summarising += time.process_time() - stepped
    steps = len(work["totals"])
    return 1000 * stepping / steps, 1000 * summarising / steps, bands[-1][1]


run()
step, summaries, mu = np.median([run() for _ in range(7)], axis=0)
print(json.dumps({"step": step, "summaries": summaries, "mu": mu}))
