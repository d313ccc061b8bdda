"""What a researcher reads off a packing, as arrays."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._results import Code, Lattice
from ._search import InstanceLike, PackingLike, Shape, as_result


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
    #: In a settled bed, the share of the whole weight that the contacts leave unbalanced, at most.
    unbalanced: float | None = None
    #: Of a code: one row for each distinct cosine, with its count of pairs.
    cosines: NDArray[np.float64] | None = None
    #: In an upright cylinder: the density by the distance from its wall, and for equal balls de Klerk's fit of it.
    radial_profile: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 3)))
    radial_fit: NDArray[np.float64] = field(default_factory=lambda: np.empty((0, 3)))
    #: The mean porosity of such tubes by Benyahia and O'Neill.
    published_porosity: float | None = None
    #: With a negative gap: the share that no ball covers.
    true_porosity: float | None = None
    #: The ``order`` and the ``name`` of the group of the balls that are not rattlers. An infinite order is ``None``.
    symmetry: dict[str, Any] | None = None
    #: It is ``None`` where that cannot be told. ``optimality`` gives the reason.
    is_local_optimum: bool | None = None
    optimality: str = ""


def analyze(
    packing: PackingLike | Code,
    instance: InstanceLike | None = None,
    *,
    container: Shape | None = None,
    tolerance: float | None = None,
    bins: int = 200,
) -> Analysis:
    """Finds the contacts, the rattlers and the symmetry of a packing or a code. It takes what ``verify`` takes."""
    found = as_result(packing, instance, container)
    if isinstance(found, Lattice):
        raise ValueError("expected a packing or a code; a lattice prints its own figures")
    if isinstance(found, Code):
        figures = json.loads(found._native.analysis_json(tolerance))
        figures["cosines"] = np.array(figures["cosines"], np.float64)
    else:
        figures = json.loads(found._native.analysis_json(tolerance, bins))
    for key in ("height_profile", "wall_profile", "radial_profile", "radial_fit", "correlation"):
        figures[key] = np.array(figures[key], np.float64).reshape(-1, 3)
    if (figures.get("symmetry") or {}).get("order"):
        figures["symmetry"]["order"] = int(figures["symmetry"]["order"])
    figures["pairs"] = np.array(figures["pairs"], np.int64).reshape(-1, 2)
    figures["contacts"] = np.array(figures["contacts"], np.int64)
    figures["rattlers"] = np.array(figures["rattlers"], np.bool_)
    return Analysis(**figures)
