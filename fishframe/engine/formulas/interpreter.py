"""Runs programs, one instruction at a time over many rows, so that its loops vectorise.

An instruction is an operation and three numbers: a register, and two operands. An operand is a
register, or for loads and stores a *column*: a place in the flat vector of values for each row.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fishframe.numerics.arrays import Array
from fishframe.numerics.kernel import kernel

ADD, SUBTRACT, MULTIPLY, RECIPROCAL, SQRT, EXP, LOG, EXPM1, LOG1P, LOG_GAMMA = range(10)
DIGAMMA, TRIGAMMA, TETRAGAMMA = range(10, 13)
CONSTANT, LOAD, LOAD_VECTOR, LOAD_COVARIANCE = range(13, 17)
TO_TOTAL, TO_VECTOR, TO_BAND, TO_MATRIX, TO_ROW = range(17, 22)

# Every index is unsigned, or numba's test for negative ones stops the loops from vectorising.
Unsigned: TypeAlias = NDArray[np.uintp]
CHUNK: Any = np.uintp(64)


@kernel
def run(
    code: Unsigned,
    constants: Array,
    blocks: Unsigned,
    places: Unsigned,
    values: Array,
    covariance: Array,
    vector: Array,
    matrix: Array,
    registers: Array,
) -> float:
    """Each of the `blocks` gives a range of `code`, its count of rows, and where its columns begin.

    `covariance` is a band as `band.inverse` gives it. `matrix` is a band for `TO_BAND`; has a row
    for each state and parameter, and a column for each parameter, for `TO_MATRIX`; and has a row
    for each row of the model for `TO_ROW`.
    """
    total, r = 0.0, registers
    states, width = np.uintp(matrix.shape[0] - matrix.shape[1]), np.uintp(covariance.shape[1] // 2)
    for block in range(blocks.shape[0]):
        rows, done = blocks[block, 2], np.uintp(0)
        while done < rows:
            count = CHUNK if rows - done > CHUNK else rows - done
            for step in range(blocks[block, 0], blocks[block, 1]):
                operation, own = code[step, 0], code[step, 1] * CHUNK
                if operation < CONSTANT:
                    _compute(r, operation, own, code[step, 2] * CHUNK, code[step, 3] * CHUNK, count)
                    continue
                a = blocks[block, 3] + code[step, 2] * rows + done
                b = blocks[block, 3] + code[step, 3] * rows + done
                if operation == LOAD:
                    for i in range(count):
                        r[own + i] = values[places[a + i]]
                elif operation == CONSTANT:
                    constant = constants[step]
                    for i in range(count):
                        r[own + i] = constant
                elif operation == LOAD_VECTOR:
                    for i in range(count):
                        r[own + i] = vector[places[a + i]]
                elif operation == LOAD_COVARIANCE:
                    for i in range(count):
                        row = places[a + i]
                        r[own + i] = covariance[row, width + places[b + i] - row]
                elif operation == TO_VECTOR:
                    for i in range(count):
                        vector[places[a + i]] += r[own + i]
                elif operation == TO_BAND:
                    # Two columns may name one state. Their mixed derivative then counts twice.
                    on_diagonal = 1.0 if a == b else 2.0
                    for i in range(count):
                        first, second = places[a + i], places[b + i]
                        if first < second:
                            matrix[first, second - first] += r[own + i]
                        elif second < first:
                            matrix[second, first - second] += r[own + i]
                        else:
                            matrix[first, 0] += on_diagonal * r[own + i]
                elif operation == TO_MATRIX:
                    for i in range(count):
                        matrix[places[a + i], places[b + i] - states] += r[own + i]
                elif operation == TO_ROW:
                    for i in range(count):
                        matrix[places[a + i], code[step, 3]] += r[own + i]
                else:
                    for i in range(count):
                        total += r[own + i]
            done += count
    return total


@kernel
def _compute(r: Array, operation: int, own: int, a: int, b: int, count: int) -> None:
    if operation == MULTIPLY:
        for i in range(count):
            r[own + i] = r[a + i] * r[b + i]
    elif operation == ADD:
        for i in range(count):
            r[own + i] = r[a + i] + r[b + i]
    elif operation == SUBTRACT:
        for i in range(count):
            r[own + i] = r[a + i] - r[b + i]
    elif operation == RECIPROCAL:
        for i in range(count):
            r[own + i] = 1.0 / r[a + i]
    else:
        # Neighbouring rows often have the same argument, such as one sd.
        argument = value = math.nan
        for i in range(count):
            if r[a + i] != argument:
                argument = r[a + i]
                value = _function(operation, argument)
            r[own + i] = value


@kernel
def _function(operation: int, x: float) -> float:
    if operation == EXP:
        return math.exp(x)
    if operation == LOG:
        return math.log(x)
    if operation == EXPM1:
        return math.expm1(x)
    if operation == SQRT:
        return math.sqrt(x)
    if operation == LOG1P:
        return math.log1p(x)
    if not x > 0:
        return math.nan
    if operation == LOG_GAMMA:
        return math.lgamma(x)
    # The derivatives of ln Gamma: step up to where their asymptotic series hold.
    first = second = third = 0.0
    while x < 15:
        first -= 1 / x
        second += 1 / (x * x)
        third -= 2 / (x * x * x)
        x += 1
    s = 1 / (x * x)
    if operation == DIGAMMA:
        series = 1 / 12 - s * (1 / 120 - s * (1 / 252 - s / 240))
        return first + math.log(x) - 0.5 / x - s * series
    if operation == TRIGAMMA:
        return second + (1 + 0.5 / x + s * (1 / 6 - s * (1 / 30 - s * (1 / 42 - s / 30)))) / x
    return third - s * (1 + 1 / x + s * (1 / 2 - s * (1 / 6 - s * (1 / 6 - s * 0.3))))
