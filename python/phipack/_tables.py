"""The way to a table's entry: a sweep over a range of counts, and an optimum in many digits."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, overload

import numpy as np

from . import _native
from ._results import Code, Lattice, Path, Solution, Sweep
from ._search import (
    Callback,
    InstanceLike,
    PackingLike,
    Shape,
    _conclude,
    _relay,
    _settings,
    as_result,
    pose,
    read_instance,
)

Counts = range | tuple[int, int] | str
Starts = PackingLike | list[PackingLike] | Mapping[int, Solution] | None


def sweep(
    instance: InstanceLike,
    counts: Counts,
    output: Path | None = None,
    *,
    from_: Starts = None,
    progress: Callback | None = None,
    **settings: Any,
) -> Sweep:
    """Searches for the best packings of a range of counts at once. ``(a, b)`` and ``"a..b"`` include both ends.

    The folder ``output`` is kept up to date, and a later sweep goes on from it. ``from_`` is a packing of any count, a
    list of those, or an earlier sweep. After Ctrl-C the sweep is attached to the exception as ``result``.
    """
    native = open_sweep(instance, counts, output, from_, settings)
    error = native.run(_relay(progress))
    return _conclude(state_of(native), error)


def ends_of(counts: Counts) -> str:
    if isinstance(counts, range) and counts.step == 1:
        return f"{counts.start}..{counts.stop - 1}"
    return "..".join(map(str, counts)) if isinstance(counts, (tuple, list)) else str(counts)


def open_sweep(
    instance: InstanceLike, counts: Counts, output: Path | None, from_: Starts, settings: Mapping[str, Any]
) -> _native.Sweep:
    problem = read_instance(instance)
    native = _native.Sweep(problem, _settings({**settings, "counts": ends_of(counts)}), output)
    starts = list(from_.values()) if isinstance(from_, Mapping) else from_ if isinstance(from_, list) else [from_]
    for start in starts:
        if start is not None:
            native.take(start._native if isinstance(start, Solution) else pose(problem, start, is_start=True))
    return native


def state_of(native: _native.Sweep) -> Sweep:
    solutions, figures, text = native.state()
    return Sweep([Solution(one) for one in solutions], figures, text)


@overload
def refine(packing: Code, digits: int = 30, *, progress: Callback | None = None) -> Code: ...
@overload
def refine(
    packing: PackingLike,
    digits: int = 30,
    *,
    instance: InstanceLike | None = None,
    container: Shape | None = None,
    progress: Callback | None = None,
) -> Solution: ...
def refine(
    packing: PackingLike | Code,
    digits: int = 30,
    *,
    instance: InstanceLike | None = None,
    container: Shape | None = None,
    progress: Callback | None = None,
) -> Solution | Code:
    """Takes a packing or a code to its local optimum, whose ``precise`` then has so many digits, up to 1,000."""
    found = as_result(packing, instance, container)
    if isinstance(found, Lattice):
        raise ValueError("expected a packing or a code; the Gram matrix of a lattice is exact as it is")
    if not isinstance(digits, (int, np.integer)) or not 0 <= digits < 2**31:
        raise ValueError(f"digits: expected 1 to 1000, found {digits!r}")
    if isinstance(found, Code):
        code, error = found._native.refine(int(digits), _relay(progress))
        return _conclude(Code(code), error)
    solution, error = found._native.refine(int(digits), _relay(progress))
    return _conclude(Solution(solution), error)
