"""Spreads the starts of a search over a Dask cluster. It needs the extra ``phipack[dask]``.

Each worker runs one shard at a time, with as many threads as Dask gave it. A worker whose environment has
``PHIPACK_ADAPTER`` uses that GPU.
"""

from __future__ import annotations

import json
import os
import secrets
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from . import _search, _tables
from ._results import Code, Lattice, Path, Solution, Sweep
from ._search import InstanceLike, Result

if TYPE_CHECKING:
    from distributed import Client


def solve(
    client: Client, instance: InstanceLike, *, progress: Callable[[Solution], object] | None = None, **settings: Any
) -> Solution:
    """As ``phipack.solve``, on every worker. ``progress`` gets the best solution so far with each report."""
    problem = _search.read_instance(instance)
    if (start := settings.pop("from_", None)) is not None:
        start = Solution(_search.pose(problem, start, is_start=True))
    # The instance travels with the contents of its files, which workers may not see.
    document = json.loads(problem.to_json())
    _search.plan(document, **settings)
    return _spread(
        client, partial(_search.solve_trading, document, from_=start), settings, progress, Solution.from_json
    )


def sweep(
    client: Client,
    instance: InstanceLike,
    counts: _tables.Counts,
    output: Path | None = None,
    *,
    from_: _tables.Starts = None,
    progress: Callable[[Sweep], object] | None = None,
    **settings: Any,
) -> Sweep:
    """As ``phipack.sweep``, on every worker. Only the client needs to see the folder."""
    from ._cluster.sweep import SweepJob

    settings = {"seed": secrets.randbits(32), **{key: value for key, value in settings.items() if value is not None}}
    if not settings.get("time"):
        raise ValueError("a cluster needs a time")
    document, against = json.loads(_search.read_instance(instance).to_json()), settings.pop("against", None)
    # This refuses bad settings before any worker gets them.
    _tables.open_sweep(document, counts, None, None, settings)
    kept = _tables.open_sweep(document, counts, output, from_, {"time": 0, "against": against})
    return SweepJob(client, kept, document, range(*kept.ends()), settings).run(progress)


def lattice(
    client: Client, dimension: int, *, progress: Callable[[Lattice], object] | None = None, **settings: Any
) -> Lattice:
    """As ``phipack.lattice``, on every worker."""
    return _spread(client, partial(_search.lattice, dimension), settings, progress)


def code(
    client: Client,
    dimension: int,
    points: int | None = None,
    *,
    progress: Callable[[Code], object] | None = None,
    **settings: Any,
) -> Code:
    """As ``phipack.code``, on every worker."""
    if isinstance(start := settings.pop("from_", None), (str, os.PathLike)):
        start = Code._load(start)
    return _spread(client, partial(_search.code, dimension, points, from_=start), settings, progress)


def _spread(
    client: Client,
    search: Callable[..., Result],
    settings: dict[str, Any],
    progress: Callable[[Result], object] | None,
    read: Callable[[str], Result] | None = None,
) -> Result:
    from ._cluster.job import Job

    settings = {"seed": secrets.randbits(32), **{key: value for key, value in settings.items() if value is not None}}
    if "shard" in settings or not settings.keys() & {"time", "starts", "target"}:
        raise ValueError("a cluster needs a time, starts or a target, and makes its own shards")
    return Job(client, search, settings, read).run(progress)
