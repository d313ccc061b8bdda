"""The orders of lattices' groups from skewed bases, beside PARI's `qfauto`. Both are whole commands on one thread.

Usage: python benches/groups.py
It runs target/release/phipack, and needs Debian's pari-gp. PARI reduces the basis first, and its faster depth counts.
"""

import json
import random
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

PHIPACK = Path(__file__).parent.parent / "target" / "release" / "phipack"
#: The seconds after which PARI is given up.
PATIENCE = 60

Gram = NDArray[np.int64]


def diagram(d: int, fork: int) -> Gram:
    """A row of nodes, whose last hangs from another than its neighbour."""
    links = np.eye(d, k=-1, dtype=np.int64)
    links[-1] = np.eye(d, dtype=np.int64)[fork]
    gram: Gram = 2 * np.eye(d, dtype=np.int64) - links - links.T
    return gram


def dual(gram: Gram) -> Gram:
    inverse: Gram = np.rint(np.linalg.det(gram) * np.linalg.inv(gram)).astype(np.int64)
    return inverse


def glued(d: int) -> Gram:
    basis = 2 * (np.eye(d, dtype=np.int64) - np.eye(d, k=-1, dtype=np.int64))
    basis[0, 0], basis[-1] = 4, 1
    gram: Gram = basis @ basis.T
    return gram // int(np.gcd.reduce(gram, axis=None))


def lattices() -> Iterator[tuple[str, Gram]]:
    yield from [("A8*", dual(diagram(8, 6))), ("D8", diagram(8, 5)), ("E8", diagram(8, 2))]
    yield from [(f"D{d}+", glued(d)) for d in (10, 12, 16)]
    yield "E8 + E8", np.kron(np.eye(2, dtype=np.int64), diagram(8, 2))
    for d in (12, 16, 24):
        command = [PHIPACK, "lattice", f"--dimension={d}", "--starts=40", "--seed=1", "--json"]
        found = json.loads(subprocess.check_output([*map(str, command), "--global=arithmetic"]))
        yield found["name"], np.array(found["gram"])


def skewed(gram: Gram) -> Gram:
    change, rng = np.eye(len(gram), dtype=np.int64), random.Random(1)
    for _ in range(5 * len(gram)):
        row, other = rng.sample(range(len(gram)), 2)
        change[row] += rng.choice([-1, 1]) * change[other]
    return change @ gram @ change.T


def timed(command: list[str], script: str = "") -> tuple[float, str]:
    """The best of five runs, or of as many as take a few seconds."""
    times: list[float] = []
    while len(times) < 5 and sum(times) < 3:
        began = time.perf_counter()
        try:
            printed = subprocess.check_output(command, input=script, text=True, timeout=PATIENCE)
        except subprocess.TimeoutExpired:
            return float("inf"), ""
        times.append(time.perf_counter() - began)
    return min(times), printed


def main(path: Path) -> None:
    print("| Lattice | Order | phipack | PARI |")
    for name, gram in lattices():
        path.write_text("[" + "; ".join(", ".join(map(str, row)) for row in skewed(gram)) + "]\n")
        own, printed = timed([str(PHIPACK), "analyze", str(path), "--only=automorphisms", "--threads=1", "--json"])
        order = json.loads(printed)["automorphisms"]
        script = f'G = read("{path}"); U = qflllgram(G); print(qfauto(U~ * G * U{{}})[1])'
        runs = [timed(["gp", "-q", "-f", "-s", "1G"], script.format(depth)) for depth in ("", ", [0, 0]", ", [2, 0]")]
        assert all(printed.strip() in (order, "") for _, printed in runs)
        print(f"| {name} | {order} | {own:.3f} s | {min(runs)[0]:.3f} s |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder) / "gram.gp")
