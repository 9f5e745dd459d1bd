"""Print the seconds for one random square matrix: polarlab's rank, FLINT's rank, and a float64 product."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

import numpy as np
from flint import fmpz_mat, nmod_mat

from polarlab.modular.echelon import rank
from polarlab.modular.field import Field
from polarlab.runtime.chance import Chance


def seconds(work: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return sorted(times)[runs // 2]


def main(size: int) -> None:
    chance = Chance(0)
    field = Field.random(chance)
    matrix = field.draw(chance, size, size)
    matrix[-1] = field.reduce(matrix[0] + matrix[1])
    theirs = nmod_mat(fmpz_mat(matrix.astype(np.int64).tolist()), field.prime)
    if rank(field, matrix) != theirs.rank():
        sys.exit("The two ranks differ.")
    print(
        seconds(lambda: rank(field, matrix), 3), seconds(theirs.rank, 1), seconds(lambda: matrix @ matrix, 3)
    )


if __name__ == "__main__":
    main(int(sys.argv[1]))
