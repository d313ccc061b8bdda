"""What a researcher reads off a packing, as arrays."""

from __future__ import annotations

import json
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._results import Code, Lattice, Solution
from ._search import InstanceLike, PackingLike, load, pose, read_instance


@dataclass(frozen=True, eq=False)
class Analysis:
    """The figures of ``phipack analyze``. A row of a profile or of g(r) is ``from, to, value``, with NaN for none."""

    tolerance: float
    #: Per ball, how many balls and walls it touches, and whether it is a rattler.
    contacts: NDArray[np.int64]
    rattlers: NDArray[np.bool_]
    #: One row for each two balls that touch.
    pairs: NDArray[np.int64]
    wall_contacts: int
    mean_contacts: float
    mean_without_rattlers: float
    #: In a settled bed, how many balls their contacts do not carry.
    loose: int | None
    height_profile: NDArray[np.float64]
    wall_profile: NDArray[np.float64]
    correlation: NDArray[np.float64]


def analyze(
    packing: PackingLike, instance: InstanceLike | None = None, *, tolerance: float | None = None, bins: int = 200
) -> Analysis:
    """Counts contacts and rattlers. With an ``instance`` it also takes arrays or another tool's file."""
    if instance is not None:
        packing = Solution(pose(read_instance(instance), packing))
    if isinstance(packing, tuple):
        raise ValueError("instance: is needed to analyze arrays")
    found = packing if isinstance(packing, (Solution, Lattice, Code)) else load(packing)
    if not isinstance(found, Solution):
        raise ValueError("expected a packing; a lattice or a code prints its own figures")
    figures = json.loads(found._native.analysis_json(tolerance, bins))
    for key in ("height_profile", "wall_profile", "correlation"):
        figures[key] = np.array(figures[key], np.float64).reshape(-1, 3)
    figures["pairs"] = np.array(figures["pairs"], np.int64).reshape(-1, 2)
    figures["contacts"] = np.array(figures["contacts"], np.int64)
    figures["rattlers"] = np.array(figures["rattlers"], np.bool_)
    return Analysis(**figures)
