"""One time step: kicks by the perturbation, with exact motion of the normal modes between them.

This is the sixth-order, eleven-stage Runge-Kutta-Nyström splitting of Blanes and Moan (2002).
All values are fractions of the step.
"""

import numpy as np

_KICKS = [
    0.0414649985182624,
    0.198128671918067,
    -0.0400061921041533,
    0.0752539843015807,
    -0.0115113874206879,
]
_DRIFTS = [
    0.123229775946271,
    0.290553797799558,
    -0.127049212625417,
    -0.246331761062075,
    0.357208872795928,
]

KICKS = np.array([*_KICKS, 0.5 - sum(_KICKS), 0.5 - sum(_KICKS), *reversed(_KICKS)])
DRIFTS = np.array([*_DRIFTS, 1 - 2 * sum(_DRIFTS), *reversed(_DRIFTS)])
KICK_TIMES = np.append(0.0, np.cumsum(DRIFTS))
