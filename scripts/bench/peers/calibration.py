"""Three calibrations as a SciPy or numba user would write them. Times exclude imports and compilation."""
import json
import sys
import time

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import differential_evolution
from scipy.special import ndtr, ndtri

work = json.load(sys.stdin)
if work["compiled"]:
    from numba import njit
else:
    def njit(**_):
        return lambda function: function


def measure(fit):
    """The median CPU milliseconds, objective and evaluations over the seeds."""
    if work["compiled"]:
        fit(0)
    runs = []
    for seed in range(1, work["seeds"] + 1):
        before = time.process_time()
        objective, evaluations = fit(seed)
        runs.append([1000 * (time.process_time() - before), objective, evaluations])
    return dict(zip(["milliseconds", "objective", "evaluations"], np.median(runs, axis=0)))


def runge_kutta(slope):
    """A compiled solver that gives two of the states on each day, for each row of parameters."""
    @njit(fastmath=True)
    def solve(starts, rows, days, per_day, first, second):
        size, step = starts.shape[1], 1.0 / per_day
        paths = np.empty((len(rows), days, 2))
        k1, k2, k3, k4, trial = np.empty(size), np.empty(size), np.empty(size), np.empty(size), np.empty(size)
        for row in range(len(rows)):
            state, p = starts[row].copy(), rows[row]
            for day in range(days):
                paths[row, day, 0], paths[row, day, 1] = state[first], state[second]
                for part in range(per_day if day + 1 < days else 0):
                    t = day + part * step
                    slope(t, state, p, k1)
                    for i in range(size):
                        trial[i] = state[i] + step / 2 * k1[i]
                    slope(t + step / 2, trial, p, k2)
                    for i in range(size):
                        trial[i] = state[i] + step / 2 * k2[i]
                    slope(t + step / 2, trial, p, k3)
                    for i in range(size):
                        trial[i] = state[i] + step * k3[i]
                    slope(t + step, trial, p, k4)
                    for i in range(size):
                        state[i] += step / 6 * (k1[i] + 2 * (k2[i] + k3[i]) + k4[i])
        return paths
    return solve


@njit(fastmath=True, inline="always")
def seir_ahd(t, state, p, out):
    S, E, I, A, H, N = state[0], state[1], state[2], state[3], state[4], state[7]
    alpha, symptomatic, gamma, rho, delta = p[1], p[2], p[3], p[4], p[5]
    beta = p[0] + (p[9] - p[0]) / (1 + np.exp(min(-p[10] * (t - p[11]), 700.0)))
    infection = beta * S * (I + A + p[8] * H) / N
    death = delta * (I + p[6] * A + p[7] * H)
    out[0] = -infection
    out[1] = infection - alpha * E
    out[2] = symptomatic * alpha * E - (gamma + rho + delta) * I
    out[3] = (1 - symptomatic) * alpha * E - (gamma + p[6] * delta) * A
    out[4] = rho * I - (gamma + p[7] * delta) * H
    out[5] = gamma * (I + A + H)
    out[6] = death
    out[7] = -death


def ce_abc():
    """Cross-entropy, ABC, then the band of as many accepted draws as the product keeps. The start is given."""
    lower, upper, start, data = (np.array(work[key]) for key in ("lower", "upper", "state", "data"))
    compiled = runge_kutta(seir_ahd)

    def slope(state, t, p):
        out = np.empty(8)
        seir_ahd(t, state, p, out)
        return out

    def solve(rows, days):
        if work["compiled"]:
            return compiled(np.tile(start, (len(rows), 1)), rows, days, work["stepsPerDay"], 4, 6)
        return np.array([odeint(slope, start, np.arange(days), (p,), rtol=1e-6)[:, [4, 6]] for p in rows])

    def discrepancy(rows):
        return (((solve(rows, len(data)) - data) ** 2).sum(1) / (data ** 2).sum(0)) @ [0.75, 0.25]

    def fit(seed):
        random = np.random.default_rng(seed)
        mean, sd = (lower + upper) / 2, (upper - lower) / np.sqrt(12)

        def draw(count):
            low, high = ndtr((lower - mean) / sd), ndtr((upper - mean) / sd)
            return mean + sd * ndtri(random.uniform(low, high, (count, len(mean))))

        for iteration in range(1, 151):
            rows = draw(100)
            elite = rows[np.argsort(discrepancy(rows))[:10]]
            weight = 0.8 * (1 - (1 - 1 / iteration) ** 5)
            mean, before = 0.7 * elite.mean(0) + 0.3 * mean, sd
            sd = weight * elite.std(0, ddof=1) + (1 - weight) * sd
            if np.mean(((sd - before) / (0.001 + 0.025 * (sd + before))) ** 2) <= 1:
                break
        rows = draw(2000)
        losses = discrepancy(rows)
        np.percentile(solve(rows[losses < 0.1][:work["draws"]], work["days"]), [2.5, 50, 97.5], axis=0)
        return losses.min(), 100 * iteration + 2000
    return fit


@njit(fastmath=True, inline="always")
def seirpd_q(t, state, p, out):
    S, E, I, P = state[0], state[1], state[2], state[3]
    beta, omega, death, sigma, rho, gamma = p[0], p[1], p[2], 1 / 5.8, 0.6, 1 / 16.7
    out[0] = -beta * S * I - omega * S
    out[1] = beta * S * I - (sigma + omega) * E
    out[2] = sigma * rho * E - (gamma + omega) * I
    out[3] = sigma * (1 - rho) * E - (death + gamma) * P
    out[4] = sigma * (1 - rho) * E
    out[5] = death * P


def quarantine():
    """SciPy's differential evolution on a compiled loss, a whole generation at a time."""
    data, solve = np.array(work["data"]), runge_kutta(seirpd_q)
    evaluations = 0

    def loss(columns):
        nonlocal evaluations
        rows = np.ascontiguousarray(columns.T)
        evaluations += len(rows)
        starts = np.tile([work["population"] - 16.0, 0, 8, 8, 8, 0], (len(rows), 1))
        starts[:, 0] -= rows[:, 3]
        starts[:, 1] = rows[:, 3]
        errors = solve(starts, rows, len(data), work["stepsPerDay"], 4, 5) - data
        return np.nan_to_num(np.einsum("ijk,ijk->i", errors, errors) / len(data), nan=np.inf)

    def fit(seed):
        before = evaluations
        best = differential_evolution(loss, work["bounds"], popsize=20, mutation=0.6, recombination=0.95, tol=1e-6,
                                      polish=False, vectorized=True, updating="deferred", seed=seed)
        return best.fun, evaluations - before
    return fit


def school():
    """odeint and differential_evolution, both with their defaults."""
    data = np.array(work["data"])
    times = np.arange(len(data) + 1)

    def slope(state, _, beta, gamma):
        infection = beta * state[0] * state[1] / 763
        return [-infection, infection - gamma * state[1], gamma * state[1]]

    def loss(point):
        return ((odeint(slope, [762, 1, 0], times, tuple(point))[1:, 1] - data) ** 2).sum()

    def fit(seed):
        best = differential_evolution(loss, work["bounds"], seed=seed)
        return best.fun, best.nfev
    return fit


json.dump(measure({"ce-abc": ce_abc, "quarantine": quarantine, "school": school}[work["name"]]()), sys.stdout)
