"""What takes a search of its own to know: a lattice's invariants, and whether two results are the same."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._results import Code, Lattice, Path, Solution
from ._search import Callback, _as_file, _conclude, _relay, _settings


@dataclass(frozen=True, eq=False)
class LatticeAnalysis:
    """The figures of ``phipack analyze`` for a lattice. ``out_of_reach`` has the reason for each that is ``None``."""

    #: With the theta series, perfection and eutaxy in its ``file``.
    lattice: Lattice
    #: The order of its group.
    automorphisms: int | None
    #: The radius is in least distances.
    covering_radius: float | None
    covering_density: float | None
    #: Its ``value``, its standard ``error`` and the count of ``samples``.
    quantizer: dict[str, float] | None
    out_of_reach: dict[str, str]
    #: Where the covering density is out of reach, a lower bound from the cells that were met.
    covering_at_least: float | None = None

    def __repr__(self) -> str:
        return repr(self.lattice)


@dataclass(frozen=True, eq=False)
class Comparison:
    """The verdict of ``phipack compare``. It is true if the two are the same.

    For lattices with the Gram matrices A and B, ``matrix @ B @ matrix.T`` is ``scale**2 * A``.
    For codes and packings, a centre ``x`` of the first goes to ``scale * x @ matrix + shift``.
    """

    #: It is ``None`` if the time has left the question open.
    same: bool | None
    reason: str
    scale: float | None
    matrix: NDArray[Any] | None
    shift: NDArray[np.float64] | None

    def __bool__(self) -> bool:
        return self.same is True


def _lines(rows: Any) -> str:
    """Whole numbers and fractions stay exact."""
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise ValueError("expected a result, a path or rows of numbers")
    return "\n".join(" ".join(map(str, row)) for row in rows)


def analyze_lattice(lattice: Lattice | Path | ArrayLike, progress: Callback | None, **settings: Any) -> LatticeAnalysis:
    if isinstance(settings.get("only"), str):
        settings["only"] = settings["only"].split(",")
    with _as_file(lattice, _lines) as path:
        native, error = _native.Lattice.analyze(path or "", _settings(settings), _relay(progress))
    figures = json.loads(native.figures_json())
    order = figures["automorphisms"] and int(figures["automorphisms"])
    keys = ("covering_radius", "covering_density", "quantizer", "out_of_reach", "covering_at_least")
    return _conclude(LatticeAnalysis(Lattice(native), order, *(figures[key] for key in keys)), error)


def compare(
    a: Solution | Lattice | Code | Path | ArrayLike,
    b: Solution | Lattice | Code | Path | ArrayLike,
    *,
    progress: Callback | None = None,
    **settings: Any,
) -> Comparison:
    """Tells whether two lattices, codes or packings are the same up to isometry and scale.

    Rows of numbers are read as a text file is: ``lattice=True``, ``gram=True`` or ``code=True`` says what they are.
    """
    with _as_file(a, _lines) as first, _as_file(b, _lines) as second:
        text, error = _native.compare(first or "", second or "", _settings(settings), _relay(progress))
    found = json.loads(text)
    if found["matrix"] is not None:
        found["matrix"] = np.array([[int(x) if isinstance(x, str) else x for x in row] for row in found["matrix"]])
    if found["shift"] is not None:
        found["shift"] = np.array(found["shift"], np.float64)
    return _conclude(Comparison(**found), error)
