"""What a researcher reads off a packing, as arrays."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, field
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._results import Code, Lattice, Path
from ._search import Callback, InstanceLike, PackingLike, Shape, as_result
from ._studies import LatticeAnalysis, analyze_lattice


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


@overload
def analyze(packing: Lattice, *, progress: Callback | None = None, **settings: Any) -> LatticeAnalysis: ...
@overload
def analyze(packing: Path | ArrayLike, *, lattice: Literal[True], **settings: Any) -> LatticeAnalysis: ...
@overload
def analyze(packing: Path | ArrayLike, *, gram: Literal[True], **settings: Any) -> LatticeAnalysis: ...
@overload
def analyze(
    packing: PackingLike | Code,
    instance: InstanceLike | None = None,
    *,
    container: Shape | None = None,
    tolerance: float | None = None,
    bins: int = 200,
) -> Analysis: ...
def analyze(
    packing: Any,
    instance: InstanceLike | None = None,
    *,
    container: Shape | None = None,
    tolerance: float | None = None,
    bins: int = 200,
    lattice: bool = False,
    progress: Callback | None = None,
    **settings: Any,
) -> Analysis | LatticeAnalysis:
    """Finds the contacts, the rattlers and the symmetry of a packing or a code. It takes what ``verify`` takes.

    Of a lattice it finds the group, the covering density and the quantizer constant, with the command's flags as
    settings. Rows of numbers or a text file are a basis with ``lattice=True``, and a Gram matrix with ``gram=True``.
    """
    is_stored = isinstance(packing, (str, os.PathLike)) and _native.stored_in(packing) == Lattice.__name__
    if lattice or is_stored or settings.get("gram") or isinstance(packing, Lattice):
        return analyze_lattice(packing, progress, **settings)
    if settings:
        raise TypeError(f"{next(iter(settings))}: is no setting for a packing or a code")
    found = as_result(packing, instance, container)
    if isinstance(found, Lattice):
        return analyze_lattice(found, progress)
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
