"""Switches each part of the search off in turn, and prints what that costs.

Usage: python benches/ablation.py [SECONDS [SEEDS [PART...]]]
A loss is the mean over a part's cases and seeds, in length, against runs with the same seeds and nothing switched off.
A part whose loss stays within its error as the seeds grow is idle.
"""

import math
import os
import statistics
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from typing import Any

import phipack

Case = Callable[..., float]


def smallest(shape: str, dimension: int, radii: list[float], method: str | None, **budget: Any) -> float:
    container = {"shape": shape, "radius" if shape == "ball" else "side": "free"}
    found = phipack.solve({"dimension": dimension, "balls": radii, "container": container}, global_=method, **budget)
    return math.log(found.objective or math.inf)


def narrows(count: int, teeth: int, **budget: Any) -> float:
    """Circles in the smallest comb."""
    tooth = [(0, 3), (-0.6, 3.5), (-0.6, 1), (-1, 1)]
    outline = [(0, 0), (teeth, 0), *((right + x, y) for right in range(teeth, 0, -1) for x, y in tooth)]
    container = {"shape": "polygon", "outline": outline, "scale": "free"}
    found = phipack.solve({"dimension": 2, "balls": [1] * count, "container": container}, **budget)
    return math.log(found.objective or math.inf)


def apart(count: int, **budget: Any) -> float:
    """Two kinds of circles, of which one keeps a gap among its own."""
    instance = {
        "dimension": 2,
        "balls": [{"radius": 1, "count": count, "label": label} for label in "ab"],
        "gaps": [{"between": ["a", "a"], "min_gap": 1}],
        "container": {"shape": "ball", "radius": "free"},
    }
    return math.log(phipack.solve(instance, **budget).objective or math.inf)


def widest(dimension: int, points: int, **budget: Any) -> float:
    return -math.log(phipack.code(dimension, points, **budget).angle)


def graded(count: int) -> list[float]:
    return [math.sqrt(rank) for rank in range(1, count + 1)]


def linear(count: int) -> list[float]:
    return [float(rank) for rank in range(1, count + 1)]


CASES: dict[str, Case] = {
    "circles": partial(smallest, "ball", 2, [1] * 173, None),
    "square": partial(smallest, "cube", 2, [1] * 143, None),
    "spheres": partial(smallest, "ball", 3, [1] * 111, None),
    "crystal": partial(smallest, "ball", 2, [1] * 640, None),
    "two sizes": partial(smallest, "ball", 2, [1] * 36 + [1.6] * 22, None),
    "hopped": partial(smallest, "ball", 2, linear(38), "hopping"),
    "spheres of many sizes": partial(smallest, "ball", 3, graded(33), None),
    "many sizes": partial(smallest, "ball", 2, graded(260), "hopping"),
    "glass": partial(smallest, "ball", 3, [1] * 400 + [1.4] * 300, "hopping"),
    "jumped": partial(smallest, "ball", 2, linear(27), "jump"),
    "annealed": partial(smallest, "ball", 2, linear(42), None),
    "annealed spheres": partial(smallest, "ball", 3, [1] * 77, "annealing"),
    "short comb": partial(narrows, 57, 2),
    "long comb": partial(narrows, 130, 4),
    "with fines": partial(smallest, "ball", 2, linear(24) + [0.6] * 150, None),
    "kept apart": partial(apart, 33),
    "code": partial(widest, 4, 87),
    "code in space": partial(widest, 3, 211),
    "high code": partial(widest, 9, 71),
}
EQUAL = ["circles", "square", "spheres"]
UNEQUAL = ["two sizes", "hopped", "spheres of many sizes"]
CODES = ["code", "code in space", "high code"]
#: Each part, with the cases in which it acts.
PARTS = {
    "shake": EQUAL,
    "stir": EQUAL,
    "relocate": EQUAL,
    "shear": EQUAL,
    "swap": UNEQUAL,
    "trade": ["kept apart"],
    "jump": ["jumped"],
    "leap": UNEQUAL,
    "patch": ["many sizes"],
    "heat": ["glass"],
    "lift": CODES,
    "twist": CODES,
    "credit": EQUAL + UNEQUAL,
    "aiming": ["short comb", "long comb"],
    "later-phases": EQUAL + UNEQUAL,
    "screening": ["crystal", *CODES],
    "leaving-out": ["with fines"],
    "parents": EQUAL + UNEQUAL,
    "reseating": UNEQUAL,
    "imitation": EQUAL + UNEQUAL,
    "resampling": ["annealed", "annealed spheres"],
    "reheating": ["annealed spheres"],
}


def cost(without: str, case: str, seconds: float, seed: int) -> float:
    os.environ["PHIPACK_WITHOUT"] = without
    return CASES[case](time=seconds, seed=seed, threads=1, backend="cpu")


def main(seconds: float, seeds: int, parts: list[str]) -> None:
    with ProcessPoolExecutor() as pool:

        @cache
        def costs(without: str, case: str) -> list[float]:
            return list(pool.map(partial(cost, without, case, seconds), range(1, seeds + 1)))

        print("| Without | Loss | Standard error |\n| --- | --- | --- |")
        for part in parts:
            losses = [a - b for case in PARTS[part] for a, b in zip(costs(part, case), costs("", case), strict=True)]
            error = statistics.stdev(losses) / math.sqrt(len(losses))
            print(f"| {part} | {statistics.mean(losses):.3%} | {error:.3%} |", flush=True)


if __name__ == "__main__":
    given = sys.argv[1:]
    main(float(given[0]) if given else 2.0, int(given[1]) if given[1:] else 8, given[2:] or list(PARTS))
