"""A quasi-Newton minimiser that kernels drive from their own loop.

numba cannot cache a kernel that receives a function, so the caller evaluates the objective:

    state = start(x, 100, 1e-8)
    while advance(state, x, objective(x)):
        pass

`x` then holds the best point, and `state[VALUE]` the objective there. Gradients are forward
differences, so parameters should be unconstrained and the objective a mean, both of order one.
An objective that is not finite marks a point to step back from. One that is written for `lanes`
takes its points from `fan_out` and answers to `advance_lanes`: the same path, in fewer passes.
"""

import math
from typing import Any

import numpy as np
from numba import njit

from .interface import Array
from .lanes import WIDTH, with_lane

VALUE, CONVERGED, ITERATIONS = 0, 1, 2
_PHASE, _COORDINATE, _STEP, _SLOPE, _LIMIT, _TOLERANCE, _FRESH, _QUIET = range(3, 11)
_HEADER = 11
_FIRST_VALUE, _GRADIENT, _LINE_SEARCH = 0.0, 1.0, 2.0
_DIFFERENCE = 1e-7
_LONGEST_MOVE = 1.0


@njit(cache=True, error_model="numpy")
def start(x: Array, max_iterations: int, tolerance: float) -> Array:
    """The search stops once two steps in a row gain less than `tolerance`."""
    n = x.size
    state = np.zeros(_HEADER + 5 * n + n * n)
    state[_LIMIT] = max_iterations
    state[_TOLERANCE] = tolerance
    return state


@njit(cache=True, error_model="numpy")
def advance(state: Array, x: Array, value: float) -> bool:
    """Take the objective at `x`; move `x` to the next point wanted, or to the best and say stop."""
    n = x.size
    best = _HEADER
    gradient, previous, direction, scratch = best + n, best + 2 * n, best + 3 * n, best + 4 * n
    inverse = best + 5 * n
    finite = math.isfinite(value)
    restart = False

    if state[_PHASE] == _GRADIENT:
        i = int(state[_COORDINATE])
        state[gradient + i] = (value - state[VALUE]) / _DIFFERENCE if finite else 0.0
        x[i] = state[best + i]
        if i + 1 < n:
            state[_COORDINATE] = i + 1
            x[i + 1] += _DIFFERENCE
            return True
        restart = state[ITERATIONS] == 0
        curvature, change_squared = 0.0, 0.0
        for i in range(n):
            state[previous + i] = state[gradient + i] - state[previous + i]
            state[direction + i] *= state[_STEP]
            curvature += state[previous + i] * state[direction + i]
            change_squared += state[previous + i] ** 2
        if not restart and curvature > 1e-14:
            if state[_FRESH]:
                for i in range(n):
                    state[inverse + i * n + i] = max(curvature / change_squared, 1.0)
                state[_FRESH] = 0.0
            quadratic = 0.0
            for i in range(n):
                total = 0.0
                for j in range(n):
                    total += state[inverse + i * n + j] * state[previous + j]
                state[scratch + i] = total
                quadratic += total * state[previous + i]
            factor = 1.0 + quadratic / curvature
            for i in range(n):
                for j in range(n):
                    s_i, s_j = state[direction + i], state[direction + j]
                    cross = state[scratch + i] * s_j + s_i * state[scratch + j]
                    state[inverse + i * n + j] += (factor * s_i * s_j - cross) / curvature
        elif not restart:
            # No curvature along the step: the surface is flat or concave, so stride out.
            for i in range(n * n):
                state[inverse + i] *= 3.0
    elif state[_PHASE] == _FIRST_VALUE or (
        finite and value <= state[VALUE] + 1e-4 * state[_STEP] * state[_SLOPE]
    ):
        if state[_PHASE] == _LINE_SEARCH:
            state[ITERATIONS] += 1
            state[_QUIET] = state[_QUIET] + 1 if state[VALUE] - value < state[_TOLERANCE] else 0.0
        state[VALUE] = value
        for i in range(n):
            state[best + i] = x[i]
        state[CONVERGED] = 1.0 if finite and (n == 0 or state[_QUIET] >= 2) else 0.0
        if state[CONVERGED] or not finite or state[ITERATIONS] >= state[_LIMIT]:
            return False
        state[_PHASE], state[_COORDINATE] = _GRADIENT, 0.0
        x[0] += _DIFFERENCE
        return True
    else:
        step, slope = state[_STEP], state[_SLOPE]
        shrink = -0.5 * slope * step / (value - state[VALUE] - slope * step) if finite else 0.2
        state[_STEP] = step * min(max(shrink, 0.1), 0.5)
        if -slope * state[_STEP] < 0.01 * state[_TOLERANCE]:
            restart = True
            if state[_FRESH]:
                state[CONVERGED] = 1.0
                for i in range(n):
                    x[i] = state[best + i]
                return False
        else:
            for i in range(n):
                x[i] = state[best + i] + state[_STEP] * state[direction + i]
            return True

    if restart:
        state[_FRESH] = 1.0
        for i in range(n * n):
            state[inverse + i] = 1.0 if i % (n + 1) == 0 else 0.0
    slope, longest = 0.0, _LONGEST_MOVE
    for i in range(n):
        total = 0.0
        for j in range(n):
            total -= state[inverse + i * n + j] * state[gradient + j]
        state[direction + i] = total
        state[previous + i] = state[gradient + i]
        slope += total * state[gradient + i]
        longest = max(longest, abs(total))
    if not slope < -1e-4 * state[_TOLERANCE]:
        state[CONVERGED] = 1.0
        for i in range(n):
            x[i] = state[best + i]
        return False
    state[_PHASE], state[_SLOPE], state[_STEP] = _LINE_SEARCH, slope, _LONGEST_MOVE / longest
    for i in range(n):
        x[i] = state[best + i] + state[_STEP] * state[direction + i]
    return True


@njit(cache=True, error_model="numpy")
def fan_out(state: Array, x: Array, points: Array) -> None:
    """Put `x` in the first lane of `points`, and the next differences wanted in the others."""
    begun = state[_PHASE] == _GRADIENT
    following = int(state[_COORDINATE]) + 1 if begun else 0
    for i in range(x.size):
        centre, lane = state[_HEADER + i] if begun else x[i], 1 + i - following
        points[i] = centre
        points[i] = with_lane(points[i], 0, x[i])
        if 0 < lane < WIDTH:
            points[i] = with_lane(points[i], lane, centre + _DIFFERENCE)


@njit(cache=True, error_model="numpy")
def advance_lanes(state: Array, x: Array, values: Any) -> bool:
    for lane in range(WIDTH):
        if not advance(state, x, values[lane]):
            return False
        if state[_PHASE] != _GRADIENT:
            break
    return True
