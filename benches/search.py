"""Time to known optima, and the methods side by side.

Usage: python benches/search.py [optima] [global] [local] [lattices] [width] [sweep] [census] [digits]
"""

import math
import os
import statistics
import sys
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

import phipack

SEEDS = range(1, 6)


def smallest(dimension: int, radii: Sequence[float]) -> dict[str, Any]:
    return {"dimension": dimension, "balls": list(radii), "container": {"shape": "ball", "radius": "free"}}


def optima() -> None:
    """The radii are from E. Specht's Packomania tables."""
    cases = [
        ("30 circles", smallest(2, [1] * 30), 6.197741071),
        ("50 circles", smallest(2, [1] * 50), 7.947515275),
        ("200 circles", smallest(2, [1] * 200), 15.46327488),
        ("radii 1..15", smallest(2, range(1, 16)), 38.83799551),
    ]
    for name, instance, best in cases:
        runs = [phipack.solve(instance, target=best * (1 + 1e-8), time=20, seed=seed).run for seed in SEEDS]
        hits = sum(run["stopped"] == "target" for run in runs)
        print(f"{name:12} {hits} of {len(runs)} hit, median {statistics.median(r['seconds'] for r in runs):.2f} s")


def global_methods() -> None:
    """Each method's mean over three seeds, above the best single result of any."""
    cases = {
        "Circles, radii 1..20": smallest(2, range(1, 21)),
        "Circles, radii 1..50": smallest(2, range(1, 51)),
        "Circles, radii 1..150": smallest(2, range(1, 151)),
        "Circles, 40 of radius 1 and 20 of 1.7": smallest(2, [1] * 40 + [1.7] * 20),
        "Spheres, radii 1..30": smallest(3, range(1, 31)),
        "4D balls, radii 1..20": smallest(4, range(1, 21)),
    }
    methods = ("multistart", "neighborhoods", "jump", "hopping", "annealing")
    print("| Case |", " | ".join(methods), "|")
    for name, case in cases.items():
        runs = [[phipack.solve(case, time=2, seed=seed, global_=method) for seed in SEEDS[:3]] for method in methods]
        radii = np.array([[run.objective or math.inf for run in row] for row in runs])
        print(f"| {name} |", " | ".join(f"{mean / radii.min() - 1:.2%}" for mean in radii.mean(axis=1)), "|")


def local_methods() -> None:
    """One descent and its polish. The descent is the same for every method."""
    for dimension, count in ((2, 50), (2, 300), (3, 100), (3, 300)):
        settings: dict[str, Any] = {"starts": 1, "seed": 1, "init": "random", "global_": "multistart", "time": 30}
        methods = ("interior-point", "lagrange", "feasible-directions", "groups")
        found = [phipack.solve(smallest(dimension, [1] * count), local=name, **settings) for name in methods]
        best = min(x.objective or math.inf for x in found)
        cells = (f"{x.run['seconds']:.2f} s (+{(x.objective or math.inf) / best - 1:.0e})" for x in found)
        print(f"d = {dimension}, n = {count}:", ", ".join(map(" ".join, zip(methods, cells, strict=True))))


def lattices() -> None:
    """The centre densities are from Conway and Sloane's tables."""
    for d, center_density in ((8, 1 / 16), (12, 1 / 27), (16, 1 / 16), (18, 192**-0.5), (20, 1 / 8), (24, 1.0)):
        target = center_density * math.pi ** (d / 2) / math.gamma(d / 2 + 1) * (1 - 1e-8)
        runs = [phipack.lattice(d, target=target, time=60, seed=seed).run for seed in SEEDS[:3]]
        print(f"d = {d}:", ", ".join(f"{run['seconds']:.2f} s ({run['stopped']})" for run in runs))


def width() -> None:
    """The gap against the width, as a table. The best known radii are from E. Specht's Packomania tables."""
    best = {36: 136.30791082, 40: 159.05323691, 44: 182.93102006, 48: 208.04502791}
    print("| Device | Seconds |", " | ".join(f"n = {count}" for count in best), "| Mean | Host |")
    print("| --- " * (len(best) + 4) + "|")
    for slots, seconds in ((None, 20), (2048, 20), (16384, 160)):
        os.environ["PHIPACK_SIMULATE"] = str(slots or "")
        gaps, hosts = [], []
        for count, radius in best.items():
            instance = smallest(2, range(1, count + 1))
            found = [phipack.solve(instance, time=seconds, seed=seed, backend="cpu", threads=2) for seed in SEEDS[:3]]
            gaps.append(statistics.mean((x.objective or math.inf) / radius - 1 for x in found))
            hosts += [x.run["engines"][0]["host_seconds"] / (2 * x.run["seconds"]) for x in found]
        cells = [f"{gap:.3%}" for gap in (*gaps, statistics.mean(gaps))] + [f"{statistics.mean(hosts):.1%}"]
        print(f"| {f'{slots:,} slots' if slots else 'The CPU'} | {seconds} |", " | ".join(cells), "|", flush=True)
    del os.environ["PHIPACK_SIMULATE"]


def sweep() -> None:
    """Twenty counts as one search and as separate runs, each above the better of the two."""
    for dimension, first in ((3, 100), (2, 200)):
        counts, box = range(first, first + 20), {"container": {"shape": "cube", "side": "free"}}
        swept = phipack.sweep(smallest(dimension, [1]) | box, counts, time=3 * len(counts), seed=1)
        apart = [phipack.solve(smallest(dimension, [1] * count) | box, time=3, seed=1) for count in counts]
        sides = np.array([[x.objective or math.inf for x in row] for row in ([swept[n] for n in counts], apart)])
        together, alone = (sides / sides.min(axis=0) - 1).mean(axis=1)
        print(f"d = {dimension}, from {first}: the sweep {together:.3%}, separate runs {alone:.3%}")


def census() -> None:
    """The time of the same starts with a census, over that without."""
    for dimension, count, starts in ((2, 20, 30_000), (2, 100, 4000), (3, 50, 5000)):
        settings: dict[str, Any] = {"starts": starts, "seed": 1, "init": "random", "global_": "multistart"}
        plain, kept = (phipack.solve(smallest(dimension, [1] * count), keep=keep, **settings) for keep in (None, 20))
        print(f"d = {dimension}, n = {count}: {kept.run['seconds'] / plain.run['seconds']:.2f}")


def digits() -> None:
    for count, wanted in ((100, 40), (100, 1000), (1000, 40)):
        found, began = phipack.solve(smallest(2, [1] * count), time=count / 100, seed=1), time.perf_counter()
        reached = (phipack.refine(found, wanted).precise or {})["digits"]
        print(f"{count} circles: {reached} digits in {time.perf_counter() - began:.2f} s")


if __name__ == "__main__":
    parts = {"optima": optima, "global": global_methods, "local": local_methods, "lattices": lattices, "width": width}
    parts |= {"sweep": sweep, "census": census, "digits": digits}
    for part in sys.argv[1:] or parts:
        parts[part]()
