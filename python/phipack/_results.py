"""What a search returns."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native

Path = str | PathLike[str]
Native = TypeVar("Native", _native.Solution, _native.Lattice, _native.Code)
Same = TypeVar("Same", bound="_Result[Any]")


@dataclass(frozen=True)
class Progress:
    """A glance at a running search. ``density`` is what a ``fit`` has reached so far."""

    seconds: float
    seconds_left: float | None
    starts: int
    best: float | None
    density: float | None


@dataclass(frozen=True)
class Report:
    """The verdict of ``verify``. It is true if there is no fault."""

    faults: list[str]
    text: str

    def __bool__(self) -> bool:
        return not self.faults

    def __str__(self) -> str:
        return self.text


class _Result(Generic[Native]):
    """What solutions, lattices and codes share."""

    _native_class: ClassVar[Any]
    #: Of one of the ``optima`` of a census: how many starts reached it.
    hits: int | None = None

    def __init__(self, native: Native) -> None:
        self._native: Native = native

    @classmethod
    def _load(cls: type[Same], path: Path) -> Same:
        return cls(cls._native_class.load(path))

    @classmethod
    def from_json(cls: type[Same], text: str) -> Same:
        return cls(cls._native_class.from_json(text))

    def to_json(self) -> str:
        return self._native.to_json()

    def save(self, path: Path) -> None:
        """Writes a file whole or not at all. The extension picks the format, and ``.json`` keeps everything."""
        self._native.save(path)

    def merge(self: Same, other: Same) -> Same:
        """The better of two results of one question, with the starts of both in its account."""
        return type(self)(self._native.merge(other._native))

    def _listed(self: Same, optima: list[tuple[Any, int]]) -> list[Same]:
        listed = [type(self)(native) for native, _ in optima]
        for optimum, (_, hits) in zip(listed, optima, strict=True):
            optimum.hits = hits
        return listed

    def __reduce__(self: Same) -> tuple[Callable[[str], Same], tuple[str]]:
        return self.from_json, (self.to_json(),)


class Solution(_Result[_native.Solution]):
    """A verified packing, or the reason why there is none. The arrays are read-only, and empty without a packing."""

    _native_class = _native.Solution

    def __init__(self, native: _native.Solution) -> None:
        super().__init__(native)
        status, objective, density, free_sizes, dimension = native.figures()
        centers, radii, kinds, bins = native.arrays()
        self.status: str = status
        self.objective: float | None = objective
        self.density: float | None = density
        bed = native.bed()
        self.bed: dict[str, float] | None = (
            None if bed is None else dict(zip(("height", "density", "friction"), bed, strict=True))
        )
        self.free_sizes: list[float] = free_sizes
        self.centers: NDArray[np.float64] = np.frombuffer(centers, np.float64).reshape(-1, dimension)
        self.radii: NDArray[np.float64] = np.frombuffer(radii, np.float64)
        self.kinds: NDArray[np.int64] = np.frombuffer(kinds, np.int64)
        self.bins: NDArray[np.int64] = np.frombuffer(bins, np.int64)
        self.run: dict[str, Any] = json.loads(native.run_json())
        #: After ``refine``: ``digits``, and the ``objective``, ``sizes``, ``centers`` and ``radii`` as decimal strings.
        self.precise: dict[str, Any] | None = json.loads(native.precise_json())
        #: With ``keep``: about how many more optima there are that would be among those kept.
        self.unseen: float | None = native.unseen()
        for array in (self.centers, self.radii, self.kinds, self.bins):
            array.flags.writeable = False

    @cached_property
    def optima(self) -> list[Solution]:
        """With ``keep``, the best distinct optima, each with its ``hits``. The first is this packing."""
        return self._listed(self._native.optima())

    @property
    def instance(self) -> dict[str, Any]:
        """The instance, with the contents of the files that it named."""
        return dict(json.loads(self._native.instance().to_json()))

    def save(  # type: ignore[override]
        self,
        path: Path,
        *,
        voxel: float | None = None,
        contacts: str | None = None,
        amount: float | None = None,
        extend: float | None = None,
    ) -> dict[str, Any] | None:
        """Writes a file whole or not at all. The extension picks the format, and ``.json`` keeps everything.

        For a ``.geo`` it returns the fluid's ``volume`` and ``porosity``, and the ``porosity_before`` the treatment.
        """
        numbers = {"voxel": voxel, "amount": amount, "extend": extend}
        settings = {key: float(number) for key, number in numbers.items() if number is not None}
        fluid = json.loads(self._native.save_with(path, json.dumps({**settings, "contacts": contacts})))
        return None if fluid is None else dict(fluid)

    def export(self, extension: str) -> bytes:
        """What ``save`` would write to a file with this extension, such as ``"svg"``."""
        return self._native.export(extension.lstrip("."))

    def voxels(self, size: float | None = None) -> NDArray[np.uint8]:
        """The box around the container, with 1 in a ball. The default size is a tenth of the mean diameter."""
        shape, voxels = self._native.voxels(size)
        return np.frombuffer(voxels, np.uint8).reshape(shape)

    def __repr__(self) -> str:
        return f"<Solution {self.status}, {len(self.radii)} balls, objective {self.objective}>"

    def _repr_png_(self) -> bytes | None:
        return self.export("png") if self.status == "feasible" else None


class Samples(list[Solution]):
    """Independent packings. ``table`` has each one's figures; ``spread`` is their standard deviation, by name."""

    def __init__(self, solutions: list[Solution], figures: str, text: str) -> None:
        super().__init__(solutions)
        parsed = json.loads(figures)
        self.table: list[dict[str, Any]] = parsed["samples"]
        self.mean: dict[str, float] = parsed["mean"]
        self.spread: dict[str, float | None] = parsed["spread"]
        #: The standard error of each mean.
        self.error: dict[str, float | None] = parsed["error"]
        self._text = text

    def __repr__(self) -> str:
        return self._text


class Sweep(dict[int, Solution]):
    """The best packing of each count. ``table`` has the rows of ``table.csv``."""

    def __init__(self, solutions: list[Solution], figures: str, text: str) -> None:
        super().__init__((len(solution.radii), solution) for solution in solutions)
        self.table: list[dict[str, Any]] = json.loads(figures)["entries"]
        self._text = text

    def __repr__(self) -> str:
        return self._text


class Lattice(_Result[_native.Lattice]):
    """A lattice, or a periodic packing with several balls per cell. ``file`` has every key of its lattice file."""

    _native_class = _native.Lattice

    def __init__(self, native: _native.Lattice) -> None:
        super().__init__(native)
        self.file: dict[str, Any] = json.loads(native.to_json())
        self.dimension: int = self.file["dimension"]
        self.basis: NDArray[np.float64] = np.array(self.file["basis"], np.float64)
        self.centers: NDArray[np.float64] = np.array(self.file.get("centers") or [[0] * self.dimension], np.float64)
        self.density: float = self.file["density"]
        self.kissing: float = self.file["kissing"]
        self.name: str | None = self.file.get("name")
        self.run: dict[str, Any] = self.file["run"]

    def __repr__(self) -> str:
        return self._native.report().rstrip()


class Code(_Result[_native.Code]):
    """Points on the unit sphere. No cosine between two is above ``cosine``, and ``angle`` is that in degrees."""

    _native_class = _native.Code

    def __init__(self, native: _native.Code) -> None:
        super().__init__(native)
        file = json.loads(native.to_json())
        self.dimension: int = file["dimension"]
        self.points: NDArray[np.float64] = np.array(file["points"], np.float64)
        self.cosine: float = file["cosine"]
        self.angle: float = file["angle"]
        self.run: dict[str, Any] = file["run"]
        #: After ``refine``: ``digits``, and the ``cosine`` and ``points`` as decimal strings.
        self.precise: dict[str, Any] | None = file.get("precise")
        self.unseen: float | None = file.get("census", {}).get("unseen")
        self.points.flags.writeable = False

    @cached_property
    def optima(self) -> list[Code]:
        """With ``keep``, the best distinct optima, each with its ``hits``. The first is this code."""
        return self._listed(self._native.optima())

    def __repr__(self) -> str:
        return self._native.report().rstrip()
