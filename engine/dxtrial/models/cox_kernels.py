"""The compiled core of the Cox lasso: proximal Newton steps along a path, with all folds in step.

Subjects come in order of decreasing time, so a risk set is a leading run of them. `markers` has one row per
marker. `ends` gives the last subject at risk at each distinct event time. A fit is described by `used`, 1 for
each of its subjects and else 0, and `deaths`, its number of events at each event time.
"""

import math

import numpy as np

from dxtrial.core.arrays import Floats, Ints
from dxtrial.core.compiled import kernel

LARGEST_SCORE = 250.0  # keeps exp() and the products of risk sums finite
SPARE_MARKERS = 32  # in the working set, beyond those in the model
MAX_STEPS = 200
MAX_SWEEPS = 2000
EXACT_HESSIAN_EVERY = 4  # steps at one penalty; secant updates serve in between

LOG_2, LOG_2_HEAD, LOG_2_TAIL = math.log(2), 0.693145751953125, 1.4286068203094173e-06
EXP_SERIES = np.array([1 / math.factorial(power) for power in range(13, -1, -1)])

# Where glmnet ends a path: the deviance explained has grown by under 0.1% in 4 steps, or exceeds 99%.
STALL_STEPS, STALL_GAIN, SATURATED = 4, 1e-3, 0.99


@kernel
def _exponentiate(scores: Floats, out: Floats, spare: Floats) -> None:
    """Clip the scores and put their exponentials in `out`, as 2^k times a Taylor series in the remainder.

    It is good to two units in the last place, and unlike the C library's exp it vectorises.
    """
    bits = spare.view(np.int64)
    for i in range(len(scores)):
        scores[i] = score = min(max(scores[i], -LARGEST_SCORE), LARGEST_SCORE)
        power = np.floor(score * (1 / LOG_2) + 0.5)
        rest, series = score - power * LOG_2_HEAD - power * LOG_2_TAIL, 0.0
        for term in range(14):
            series = series * rest + EXP_SERIES[term]
        out[i], bits[i] = series, (np.int64(power) + 1023) << 52
    for i in range(len(scores)):
        out[i] *= spare[i]


@kernel
def _log_risk(risk: Floats, ends: Ints, deaths: Floats) -> float:
    """The sum of deaths * log(risk sum), with one logarithm for many factors."""
    total, product = 0.0, 1.0
    for g in range(len(ends)):
        if deaths[g] > 1:
            total += deaths[g] * math.log(risk[np.uint64(ends[g])])
        else:
            product *= risk[np.uint64(ends[g])] * deaths[g] + (1 - deaths[g])
            if not 1e-150 < product < 1e150:
                total, product = total + math.log(product), 1.0
    return total + math.log(product)


@kernel
def _evaluate(
    markers: Floats,
    event: Floats,
    ends: Ints,
    used: Floats,
    deaths: Floats,
    all_deaths: Floats,
    beta: Floats,
    gradient: Floats,
    work: Floats,
) -> tuple[float, float]:
    """Minus Breslow's log partial likelihood, of the fit's subjects and of all. Fills the first's gradient.

    Leaves the relative hazards, risk sums and martingale residuals (negated) in the first rows of `work`.
    """
    hazard, risk, residual, all_risk = work[0], work[1], work[2], work[3]
    np.dot(beta, markers, residual)
    _exponentiate(residual, hazard, risk)
    own = every = own_scores = all_scores = 0.0
    for i in range(len(event)):
        every += hazard[i]
        hazard[i] *= used[i]
        own += hazard[i]
        risk[i], all_risk[i] = own, every
        all_scores += event[i] * residual[i]
        own_scores += event[i] * residual[i] * used[i]
        residual[i] = 0.0
    for g in range(len(ends)):
        residual[np.uint64(ends[g])] = deaths[g] / max(risk[np.uint64(ends[g])], 1e-300)
    cumulative = 0.0
    for back in range(len(event)):
        at = np.uint64(len(event) - 1 - back)  # unsigned, which spares the check for a negative index
        cumulative += residual[at]
        residual[at] = hazard[at] * cumulative - event[at] * used[at]
    np.dot(markers, residual, gradient)
    return _log_risk(risk, ends, deaths) - own_scores, _log_risk(all_risk, ends, all_deaths) - all_scores


@kernel
def _hessian(
    markers: Floats, members: Ints, event: Floats, ends: Ints, used: Floats, deaths: Floats, work: Floats
) -> Floats:
    """The exact Hessian for the markers in `members`, at the point last given to `_evaluate`."""
    hazard, risk, residual = work[0], work[1], work[2]
    root = np.empty(len(event))
    for i in range(len(event)):
        root[i] = math.sqrt(max(residual[i] + event[i] * used[i], 0.0))
    scale = np.empty(len(ends))
    for g in range(len(ends)):
        scale[g] = math.sqrt(deaths[g]) / max(risk[ends[g]], 1e-300)
    weighted, means = np.empty((len(members), len(event))), np.empty((len(members), len(ends)))
    running = work[3]
    for a in range(len(members)):
        values, total = markers[members[a]], 0.0
        for i in range(len(event)):
            total += hazard[i] * values[i]
            running[i] = total
            weighted[a, i] = root[i] * values[i]
        for g in range(len(ends)):
            means[a, g] = running[ends[g]] * scale[g]
    hessian: Floats = np.dot(weighted, weighted.T) - np.dot(means, means.T)
    for a in range(len(members)):
        hessian[a, a] = max(hessian[a, a], 0.0) + 1e-9  # a marker may be constant within every risk set
    return hessian


@kernel
def _descend(hessian: Floats, slope: Floats, penalty: Floats, beta: Floats, tolerance: float) -> None:
    """Minimise the penalised quadratic by coordinate descent. Updates `beta` and its gradient, `slope`."""
    for _ in range(MAX_SWEEPS):
        largest = 0.0
        for a in range(len(beta)):
            pull = hessian[a, a] * beta[a] - slope[a]
            excess = abs(pull) - penalty[a]
            if excess <= 0 and beta[a] == 0:
                continue
            new = math.copysign(max(excess, 0.0), pull) * (1 / hessian[a, a])
            change, beta[a] = new - beta[a], new
            for b in range(len(beta)):
                slope[b] += change * hessian[a, b]
            largest = max(largest, abs(change) * hessian[a, a])
        if largest <= tolerance:
            return


@kernel
def _secant_update(hessian: Floats, step: Floats, expected: Floats, observed: Floats) -> None:
    """The BFGS update, from the change in the gradient that the Hessian `expected` and the one `observed`."""
    modelled = actual = 0.0
    for a in range(len(step)):
        modelled += step[a] * expected[a]
        actual += step[a] * observed[a]
    if modelled > 1e-14 and actual > 0.2 * modelled:
        for a in range(len(step)):
            up, down = observed[a] / actual, expected[a] / modelled
            for b in range(len(step)):
                hessian[a, b] += up * observed[b] - down * expected[b]


@kernel
def _violation(beta: float, gradient: float, penalty: float) -> float:
    """How far one coefficient is from the Karush-Kuhn-Tucker condition."""
    return abs(gradient) - penalty if beta == 0 else abs(gradient + math.copysign(penalty, beta))


@kernel
def _working_set(beta: Floats, gradient: Floats, weights: Floats) -> Ints:
    """The markers in the model and those nearest to entering it."""
    if len(beta) <= SPARE_MARKERS:
        return np.arange(len(beta))
    priority, size = np.empty(len(beta)), SPARE_MARKERS
    for j in range(len(beta)):
        priority[j] = -np.inf if beta[j] else -abs(gradient[j]) / weights[j]
        size += beta[j] != 0
    return np.argsort(priority)[:size]


@kernel
def _solve(
    sample: tuple[Floats, Floats, Ints, Floats, Floats],
    weights: Floats,
    level: float,
    tolerance: float,
    state: Floats,
    sets: list[Ints],
    hessians: list[Floats],
) -> tuple[float, bool]:
    """Take every fit to its optimum at the penalty `level`. Returns the held-out loss and if all converged.

    A fit's row of `state` holds its coefficients, its gradient, its own loss and that of all subjects.
    """
    markers, event, ends, used, deaths = sample
    fits, count = weights.shape
    work, small, all_deaths = np.empty((4, len(event))), np.empty((6, count)), deaths[0]
    held_out, converged = 0.0, True
    for f in range(fits):
        beta, gradient, weight = state[f, :count], state[f, count:-2], weights[f]
        own, own_deaths, members, hessian = used[f], deaths[f], sets[f], hessians[f]
        for steps in range(MAX_STEPS + 1):
            worst = worst_member = 0.0
            for j in range(count):
                worst = max(worst, _violation(beta[j], gradient[j], level * weight[j]))
            if worst <= tolerance or steps == MAX_STEPS:
                converged &= worst <= tolerance
                break
            for j in members:
                worst_member = max(worst_member, _violation(beta[j], gradient[j], level * weight[j]))
            if worst_member < worst or (steps > 0 and steps % EXACT_HESSIAN_EVERY == 0):
                _evaluate(markers, event, ends, own, own_deaths, all_deaths, beta, gradient, work)
                members = sets[f] = _working_set(beta, gradient, weight)
                hessian = hessians[f] = _hessian(markers, members, event, ends, own, own_deaths, work)

            size = len(members)
            start, start_slope, penalty = small[0, :size], small[1, :size], small[2, :size]
            target, slope, observed = small[3, :size], small[4, :size], small[5, :size]
            before = state[f, -2]
            for a in range(size):
                start[a] = target[a] = beta[members[a]]
                start_slope[a] = slope[a] = gradient[members[a]]
                penalty[a] = level * weight[members[a]]
                before += penalty[a] * abs(start[a])
            _descend(hessian, slope, penalty, target, max(0.5 * tolerance, 1e-3 * worst))

            share = 1.0
            while True:  # halve the step until the objective falls
                after = 0.0
                for a in range(size):
                    beta[members[a]] = start[a] + share * (target[a] - start[a])
                    after += penalty[a] * abs(beta[members[a]])
                state[f, -2], state[f, -1] = _evaluate(
                    markers, event, ends, own, own_deaths, all_deaths, beta, gradient, work
                )
                if after + state[f, -2] <= before + 1e-11 * (1 + abs(before)) or share < 1e-9:
                    break
                share /= 2
            for a in range(size):
                target[a] = share * (target[a] - start[a])
                slope[a] = share * (slope[a] - start_slope[a])
                observed[a] = gradient[members[a]] - start_slope[a]
            _secant_update(hessian, target, slope, observed)
        held_out += state[f, -1] - state[f, -2]
    return held_out, converged


@kernel
def follow_path(
    sample: tuple[Floats, Floats, Ints, Floats, Floats],
    weights: Floats,
    penalties: Floats,
    saturated: float,
    tolerance: float,
    stride: int,
    patience: int,
    may_stall: bool,
) -> tuple[Floats, Floats, bool]:
    """Minimise -log likelihood + penalty * sum(weights * |beta|) for each fit along the penalties.

    `sample` is (markers, event, ends, used, deaths). The last two and `weights` have one row per fit: all the
    subjects first, then each fold's complement. The search takes every `stride`-th penalty, and then walks
    downhill from the best of those. Returns the first fit's coefficients, the held-out loss summed over the
    folds (infinite at a penalty passed over), and whether all converged.
    """
    markers, event, ends, used, deaths = sample
    fits, count = weights.shape
    state, work = np.zeros((fits, 2 * count + 2)), np.empty((4, len(event)))
    sets, hessians = [], []
    for f in range(fits):
        beta, gradient = state[f, :count], state[f, count:-2]
        state[f, -2], state[f, -1] = _evaluate(
            markers, event, ends, used[f], deaths[f], deaths[0], beta, gradient, work
        )
        sets.append(_working_set(beta, gradient, weights[f]))
        hessians.append(_hessian(markers, sets[f], event, ends, used[f], deaths[f], work))

    path, held_out = np.zeros((len(penalties), count)), np.full(len(penalties), np.inf)
    explained, null_loss = np.zeros(len(penalties)), state[0, -2]
    best, last, converged, at_best = 0, 0, True, state
    for k in range(0, len(penalties), stride):
        held_out[k], solved = _solve(sample, weights, penalties[k], tolerance, state, sets, hessians)
        last, converged = k, converged and solved
        for j in range(count):
            path[k, j] = state[0, j]
        if k == 0 or held_out[k] < held_out[best]:
            best, at_best = k, state.copy()
        # The held-out loss may rise before it first falls, so an empty model never ends the search.
        if best > 0 and k - best >= patience:
            break
        explained[k] = (null_loss - state[0, -2]) / (null_loss - saturated)
        if may_stall and k >= STALL_STEPS:
            gain = explained[k] - explained[k - STALL_STEPS]
            if gain < STALL_GAIN * explained[k] or explained[k] > SATURATED:
                break

    for way in (-1, 1):
        k, state = best + way, at_best.copy()
        while 0 <= k <= last and held_out[k] == np.inf:
            held_out[k], solved = _solve(sample, weights, penalties[k], tolerance, state, sets, hessians)
            converged &= solved
            for j in range(count):
                path[k, j] = state[0, j]
            if held_out[k] >= held_out[k - way]:
                break
            k += way
    return path[: last + 1], held_out[: last + 1], converged
