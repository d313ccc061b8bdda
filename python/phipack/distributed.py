"""Spreads the starts of a search over a Dask cluster. It needs the extra ``phipack[dask]``.

Each worker runs one shard at a time, with as many threads as Dask gave it. A worker whose environment has
``PHIPACK_ADAPTER`` uses that GPU.
"""

from __future__ import annotations

import json
import os
import secrets
import time as clock
import uuid
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from . import _native, _search
from ._results import Code, Lattice, Progress, Solution
from ._search import InstanceLike, Result

if TYPE_CHECKING:
    from distributed import Client, Future

#: Shards per worker when the starts are counted. More than one evens out slow workers and loses less with a dead one.
SHARDS_PER_WORKER = 8
#: The longest shard of a timed job, in seconds, and how many such shards a job may have.
LONGEST_SHARD = 60.0
TIMED_SHARDS = 1 << 20
#: Seconds between looks at the job's state, by the client and by each worker.
GLANCE = 0.25
#: A shard that has killed its worker this often ends the job.
MOST_DEATHS = 3


def solve(
    client: Client, instance: InstanceLike, *, progress: Callable[[Solution], object] | None = None, **settings: Any
) -> Solution:
    """As ``phipack.solve``, on every worker. ``progress`` gets the best solution so far whenever a shard ends."""
    problem = _search.read_instance(instance)
    if (start := settings.pop("from_", None)) is not None:
        start = Solution(_search.pose(problem, start))
    # The instance travels with the contents of its files, which workers may not see.
    document = json.loads(problem.to_json())
    _search.plan(document, **settings)
    return _spread(client, partial(_search.solve, document, from_=start), settings, progress)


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
        start = Code(_native.Code.load(start))
    return _spread(client, partial(_search.code, dimension, points, from_=start), settings, progress)


def _run_shard(search: Callable[..., Result], settings: dict[str, Any], event_name: str) -> Result:
    from distributed import Event, get_worker

    event, looked = Event(event_name), 0.0

    def must_stop(progress: Progress) -> bool:
        nonlocal looked
        if progress.seconds < looked + GLANCE:
            return False
        looked = progress.seconds
        return bool(event.is_set())

    own = {"threads": get_worker().state.nthreads, "adapter": os.environ.get("PHIPACK_ADAPTER")}
    return search(**{**own, **settings}, progress=must_stop)


def _spread(
    client: Client,
    search: Callable[..., Result],
    settings: dict[str, Any],
    progress: Callable[[Result], object] | None,
) -> Result:
    from distributed import Event, KilledWorker

    settings = {"seed": secrets.randbits(32), **{key: value for key, value in settings.items() if value is not None}}
    if "shard" in settings or not settings.keys() & {"time", "starts", "target"}:
        raise ValueError("a cluster needs a time, starts or a target, and makes its own shards")
    client.wait_for_workers(1)
    began, event = clock.monotonic(), Event(f"phipack-{uuid.uuid4()}", client)
    deadline = began + settings.get("time", float("inf"))
    count = max(1, min(settings["starts"], SHARDS_PER_WORKER * len(client.nthreads()))) if "starts" in settings else 0
    waiting = iter(range(1, (count or TIMED_SHARDS) + 1))
    running: dict[Future[Result], tuple[int, str, int]] = {}
    best: Result | None = None
    stopped: str | None = None

    def submit(shard: int, worker: str, deaths: int) -> None:
        left = max(deadline - clock.monotonic(), 1e-3)
        seconds = min(left, LONGEST_SHARD) if not count else left if "time" in settings else None
        own = {**settings, "shard": f"{shard}/{count or TIMED_SHARDS}", "time": seconds}
        future = client.submit(
            _run_shard, search, own, event.name, workers=[worker], allow_other_workers=True, pure=False
        )
        running[future] = shard, worker, deaths

    try:
        while True:
            if not stopped and clock.monotonic() > deadline - GLANCE and (best or running):
                stopped = "time"
            idle = [] if stopped else client.nthreads().keys() - {worker for _, worker, _ in running.values()}
            for worker, shard in zip(idle, waiting, strict=False):
                submit(shard, worker, 0)
            if not running and best:
                break
            if stopped and (stopped != "time" or clock.monotonic() > deadline):
                event.set()
                # A shard that lost its worker may never find another.
                if best and clock.monotonic() > deadline + 10 * GLANCE:
                    break
            for future in _ended(list(running)):
                shard, worker, deaths = running.pop(future)
                try:
                    found = future.result()
                except KilledWorker:
                    if deaths + 1 == MOST_DEATHS:
                        raise
                    submit(shard, worker, deaths + 1)
                    continue
                best = best.merge(found) if best else found
                if found.run["stopped"] in ("target", "finished"):
                    stopped = found.run["stopped"]
                if progress and progress(best):
                    stopped = "interrupted"
    finally:
        event.set()
        client.cancel(list(running))
    file = json.loads(best.to_json())
    file["run"].update(seconds=clock.monotonic() - began, stopped=stopped or "starts")
    return best.from_json(json.dumps(file))


def _ended(futures: list[Future[Result]]) -> list[Future[Result]]:
    """The futures that have ended, after a short wait for the first."""
    until = clock.monotonic() + GLANCE
    while not any(future.done() for future in futures) and clock.monotonic() < until:
        clock.sleep(GLANCE / 25)
    return [future for future in futures if future.done()]
