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

from . import _search
from ._results import Code, Lattice, Solution
from ._search import InstanceLike, Result

if TYPE_CHECKING:
    from distributed import Client


def solve(
    client: Client, instance: InstanceLike, *, progress: Callable[[Solution], object] | None = None, **settings: Any
) -> Solution:
    """As ``phipack.solve``, on every worker. ``progress`` gets the best solution so far with each report."""
    problem = _search.read_instance(instance)
    if (start := settings.pop("from_", None)) is not None:
        start = Solution(_search.pose(problem, start))
    # The instance travels with the contents of its files, which workers may not see.
    document = json.loads(problem.to_json())
    _search.plan(document, **settings)
    return _spread(
        client, partial(_search.solve_trading, document, from_=start), settings, progress, Solution.from_json
    )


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
