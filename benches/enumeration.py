"""Counting the shortest vectors of the Barnes-Wall lattice in 32 dimensions, beside fpylll.

Usage: python benches/enumeration.py
It runs target/release/phipack, and needs `pip install fpylll cysignals`. phipack's time is that of the whole command.
"""

import json
import random
import subprocess
import tempfile
import time
from pathlib import Path

PHIPACK = Path(__file__).parent.parent / "target" / "release" / "phipack"
DIMENSION = 32
LEAST_NORM = 16
KISSING = 146_880


def skewed_basis(seed: int) -> list[list[int]]:
    """The usual basis after random row operations, so that neither program gets a reduced one."""
    axes, rng = range(DIMENSION), random.Random(seed)
    rows = [[(i & j == j) << (5 - i.bit_count()) // 2 for j in axes] for i in axes]
    for _ in range(300):
        i, j = rng.sample(axes, 2)
        sign = rng.choice([-1, 1])
        rows[i] = [a + sign * b for a, b in zip(rows[i], rows[j], strict=True)]
    return rows


def phipack_seconds(rows: list[list[int]]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "basis.txt"
        path.write_text(json.dumps(rows))
        began = time.perf_counter()
        report = subprocess.check_output([PHIPACK, "analyze", path, "--lattice", "--only=automorphisms"], text=True)
    assert str(KISSING) in report
    return time.perf_counter() - began


def fpylll_seconds(rows: list[list[int]]) -> float:
    from fpylll import BKZ, GSO, LLL, Enumeration, IntegerMatrix

    began = time.perf_counter()
    basis = BKZ.reduction(LLL.reduction(IntegerMatrix.from_matrix(rows)), BKZ.Param(20))
    heights = GSO.Mat(basis)
    heights.update_gso()
    found = Enumeration(heights, nr_solutions=KISSING).enumerate(0, DIMENSION, LEAST_NORM + 0.01, 0)
    assert 2 * len(found) == KISSING
    return time.perf_counter() - began


if __name__ == "__main__":
    print("seed  phipack  fpylll")
    for seed in (1, 2, 3):
        rows = skewed_basis(seed)
        print(f"{seed:4} {phipack_seconds(rows):6.2f} s {fpylll_seconds(rows):5.2f} s", flush=True)
