"""The functions of the package, over the native module."""

from __future__ import annotations

import json
import math
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._results import Code, Lattice, Path, Progress, Report, Samples, Solution

Shape = Mapping[str, Any]
InstanceLike = Mapping[str, Any] | Path
PackingLike = Solution | Path | tuple[ArrayLike, ArrayLike]
Callback = Callable[[Progress], object]
Trader = Callable[[_native.Solution | None], _native.Solution | None]
Result = TypeVar("Result", Solution, Lattice, Code)
Found = TypeVar("Found")


@overload
def solve(
    instance: InstanceLike,
    *,
    samples: None = None,
    from_: PackingLike | None = None,
    progress: Callback | None = None,
    **settings: Any,
) -> Solution: ...
@overload
def solve(
    instance: InstanceLike,
    *,
    samples: int,
    from_: PackingLike | None = None,
    progress: Callback | None = None,
    **settings: Any,
) -> Samples: ...
def solve(
    instance: InstanceLike,
    *,
    samples: int | None = None,
    from_: PackingLike | None = None,
    progress: Callback | None = None,
    **settings: Any,
) -> Solution | Samples:
    """Searches for the best packing of an instance, given as a dict or as a path.

    ``from_`` is a solution, a file, or arrays ``(centers, radii)`` to go on from. ``progress`` is called about twenty
    times a second, and ends the search by returning true. After Ctrl-C, or an exception in ``progress``, the best
    packing is polished and attached to the exception as ``result``. With ``samples``, it returns a list of so many
    independent packings.
    """
    if samples is None:
        return solve_trading(instance, None, from_=from_, progress=progress, **settings)
    if not isinstance(samples, (int, np.integer)) or not 0 <= samples < 2**63:
        raise ValueError(f"samples: expected a count, found {samples!r}")
    problem = read_instance(instance)
    start = None if from_ is None else pose(problem, from_, is_start=True)
    (found, figures, text), error = problem.samples(_settings(settings), int(samples), start, _relay(progress))
    return _conclude(Samples([Solution(one) for one in found], figures, text), error)


def solve_trading(
    instance: InstanceLike,
    trader: Trader | None,
    *,
    from_: PackingLike | None = None,
    progress: Callback | None = None,
    **settings: Any,
) -> Solution:
    """As ``solve``. ``trader`` gets each better packing, or ``None`` at a glance, and may return one to go on from."""
    problem = read_instance(instance)
    start = None if from_ is None else pose(problem, from_, is_start=True)
    found, error = problem.solve(_settings(settings), start, _relay(progress), trader)
    return _conclude(Solution(found), error)


def plan(instance: InstanceLike, **settings: Any) -> str:
    """The strategy that ``solve`` would follow, and its reasons."""
    return read_instance(instance).plan(_settings(settings))


def lattice(
    dimension: int | None = None,
    *,
    from_: Lattice | Path | ArrayLike | None = None,
    progress: Callback | None = None,
    **settings: Any,
) -> Lattice:
    """Searches for the densest lattice. ``from_`` is a lattice, a file or a basis to improve."""
    with _as_file(from_, lambda basis: json.dumps({"basis": basis})) as path:
        named = {**settings, "dimension": dimension, "from": path}
        found, error = _native.Lattice.search(_settings(named), _relay(progress))
    return _conclude(Lattice(found), error)


def code(
    dimension: int | None = None,
    points: int | None = None,
    *,
    from_: Code | Path | ArrayLike | None = None,
    progress: Callback | None = None,
    **settings: Any,
) -> Code:
    """Puts points on a sphere as far apart as possible, or with ``angle`` as many as possible.

    ``from_`` is a code, a file or rows of coordinates to go on from.
    """

    def lines(rows: ArrayLike) -> str:
        return "\n".join(",".join(map(repr, row)) for row in np.atleast_2d(np.asarray(rows, np.float64)).tolist())

    with _as_file(from_, lines) as path:
        named = {**settings, "dimension": dimension, "points": points, "from": path}
        found, error = _native.Code.search(_settings(named), _relay(progress))
    return _conclude(Code(found), error)


def load(path: Path, container: Shape | None = None) -> Solution | Lattice | Code:
    """Reads a solution, a lattice or a code, which is not verified, or another tool's packing.

    That lies in ``container``, or else in its file's own or in the box around it. Its status is ``"invalid"`` unless it
    verifies.
    """
    kinds: dict[str, type[Lattice | Code]] = {kind.__name__: kind for kind in (Lattice, Code)}
    if container is None and (kind := kinds.get(_native.stored_in(path))):
        return kind._load(path)
    native, is_foreign = _native.Solution.open(path, None if container is None else json.dumps(_plain(container)))
    solution = Solution(native)
    if is_foreign and native.verify()[0]:
        solution.status = "invalid"
    return solution


def verify(
    packing: PackingLike | Lattice | Code, instance: InstanceLike | None = None, *, container: Shape | None = None
) -> Report:
    """Checks a solution, a lattice, a code or a file exactly. Arrays need an ``instance``, whose balls they must be."""
    return Report(*as_result(packing, instance, container)._native.verify())


def as_result(
    packing: PackingLike | Lattice | Code, instance: InstanceLike | None, container: Shape | None
) -> Solution | Lattice | Code:
    if container is not None and (instance is not None or isinstance(packing, (Solution, Lattice, Code, tuple))):
        raise ValueError("container: is for another tool's file, in place of an instance")
    if instance is not None and not isinstance(packing, (Lattice, Code)):
        return Solution(pose(read_instance(instance), packing))
    if isinstance(packing, tuple):
        raise ValueError("instance: is needed to verify or analyze arrays")
    return packing if isinstance(packing, (Solution, Lattice, Code)) else load(packing, container)


def read_instance(instance: InstanceLike) -> _native.Instance:
    if not isinstance(instance, Mapping):
        return _native.Instance.load(instance)
    document = _plain(instance)
    if isinstance(balls := document.get("balls"), list):
        document["balls"] = [kind if isinstance(kind, dict) else {"radius": kind} for kind in balls]
    return _native.Instance.from_json(json.dumps(document))


def pose(instance: _native.Instance, packing: PackingLike, *, is_start: bool = False) -> _native.Solution:
    """A packing as an answer to an instance. One to go on from may have more or fewer balls."""
    if isinstance(packing, Solution):
        if packing._native.instance().to_json() == instance.to_json():
            return packing._native
        packing = packing.centers, packing.radii
    if not isinstance(packing, tuple):
        return instance.start(packing, b"", b"") if is_start else instance.pose_file(packing)
    centers = np.atleast_1d(np.asarray(packing[0], np.float64))
    radii = np.broadcast_to(np.asarray(packing[1], np.float64), len(centers))
    arrays = centers.tobytes(), radii.tobytes()
    return instance.start(None, *arrays) if is_start else instance.pose(*arrays)


@contextmanager
def _as_file(
    start: Solution | Lattice | Code | Path | ArrayLike | None, write: Callable[[Any], str]
) -> Iterator[Path | None]:
    """A path to a result or to rows of numbers. ``write`` gives the text of an array."""
    if start is None or isinstance(start, (str, os.PathLike)):
        yield start
        return
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "from_")
        with open(path, "w", encoding="utf-8") as file:
            file.write(start.to_json() if isinstance(start, (Solution, Lattice, Code)) else write(_plain(start)))
        yield path


def _plain(value: Any) -> Any:
    """What JSON can hold. A number that is not finite becomes text, which the reader of its key then refuses."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple, range)):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _settings(settings: Mapping[str, Any]) -> str:
    given = {key.rstrip("_"): value for key, value in settings.items() if value is not None}
    if "adapter" in given:
        given["adapter"] = str(given["adapter"])
    return json.dumps(_plain(given))


def _relay(progress: Callback | None) -> Callable[..., object] | None:
    return None if progress is None else lambda *fields: progress(Progress(*fields))


def _conclude(result: Found, error: BaseException | None) -> Found:
    if error is not None:
        error.result = result  # type: ignore[attr-defined]
        raise error
    return result
