"""A sweep on a cluster. Each worker sweeps a few counts for a while, and the client keeps the best of all."""

from __future__ import annotations

import json
import math
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from distributed import Client, Event, Future, KilledWorker

from .. import _native, _tables
from .._results import Solution, Sweep
from .demand import Demand
from .job import LONG_GRACE, MOST_LOSSES
from .worker import GLANCE, on_this_worker, watch

#: A job has at least so many rounds, of at most so many seconds. That is all the work that a lost worker takes with it.
ROUNDS = 4
LONGEST_ROUND = 30.0
#: A worker gets the packings of so many counts on each side of its own.
REACH = 8


def run_part(
    instance: dict[str, Any], counts: range, starts: list[str], settings: dict[str, Any], name: str
) -> list[str]:
    packings: _tables.Starts = [Solution.from_json(text) for text in starts]
    found = _tables.sweep(instance, counts, from_=packings, progress=watch(Event(name)), **on_this_worker(settings))
    return [found[count].to_json() for count in counts if count in found]


def _without_account(solution: Solution) -> str:
    """So that what comes back counts only the worker's own starts."""
    return json.dumps({**json.loads(solution.to_json()), "run": {}})


class SweepJob:
    def __init__(
        self, client: Client, kept: _native.Sweep, instance: dict[str, Any], counts: range, settings: dict[str, Any]
    ) -> None:
        self._client, self._kept, self._instance, self._counts, self._settings = (
            client,
            kept,
            instance,
            counts,
            settings,
        )
        self._end, self._demand = Event(client=client), Demand(client)
        self._tasks: dict[str, Future[list[str]]] = {}
        self._deadline, self._turn, self._next, self._losses = math.inf, 0, counts.start, 0

    def run(self, progress: Callable[[Sweep], object] | None) -> Sweep:
        """After Ctrl-C or any other exception, the sweep is attached to it."""
        try:
            self._work(progress)
        except BaseException as error:
            with suppress(Exception, KeyboardInterrupt):
                self._stop()
                self._work(None)
            error.result = _tables.state_of(self._kept)  # type: ignore[attr-defined]
            raise
        finally:
            with suppress(Exception):
                self._end.set()
                self._demand.ask(0)
                self._client.cancel(list(self._tasks.values()))
        return _tables.state_of(self._kept)

    def _stop(self) -> None:
        self._deadline = min(self._deadline, time.monotonic())
        self._end.set()

    def _work(self, progress: Callable[[Sweep], object] | None) -> None:
        while time.monotonic() < self._deadline + LONG_GRACE:
            workers: dict[str, int] = self._client.nthreads()
            if workers and self._deadline == math.inf:
                self._deadline = time.monotonic() + self._settings["time"]
            if self._gather(workers) and progress and progress(_tables.state_of(self._kept)):
                self._stop()
            left = self._deadline - time.monotonic()
            is_open = left > GLANCE or (self._turn == 0 and left > 0)
            for worker in workers.keys() - self._tasks.keys() if is_open else ():
                self._hand_out(worker, workers[worker] / sum(workers.values()), workers[worker], left)
            self._demand.ask(2 * sum(workers.values()) + 1 if is_open else 0)
            if not (is_open or self._tasks):
                return
            time.sleep(GLANCE / 5)

    def _hand_out(self, worker: str, share: float, threads: int, left: float) -> None:
        width = max(math.ceil(share * len(self._counts)), threads)
        counts = range(self._next, min(self._next + width, self._counts.stop))
        self._next, self._turn = counts.stop if counts.stop in self._counts else self._counts.start, self._turn + 1
        known = _tables.state_of(self._kept)
        starts = [
            _without_account(known[count])
            for count in range(counts.start - REACH, counts.stop + REACH)
            if count in known
        ]
        seconds = min(left, LONGEST_ROUND, self._settings["time"] / ROUNDS)
        own = {**self._settings, "time": seconds, "seed": (self._settings["seed"] + (self._turn << 20)) % 2**63}
        arguments = self._instance, counts, starts, own, self._end.name
        self._tasks[worker] = self._client.submit(run_part, *arguments, workers=[worker], pure=False)

    def _gather(self, workers: dict[str, int]) -> bool:
        """Takes in results and losses, and returns whether there was a result."""
        has_more = False
        for worker, task in list(self._tasks.items()):
            if worker in workers and not task.done():
                continue
            del self._tasks[worker]
            self._losses += 1
            with suppress(KilledWorker):
                for text in task.result() if worker in workers else []:
                    self._kept.take(_native.Solution.from_json(text))
                self._losses *= worker not in workers
                has_more = True
            self._client.cancel([task])
        if self._losses >= MOST_LOSSES * max(len(workers), 1):
            raise OSError("the workers keep dying before they have a result; they may lack memory")
        if has_more:
            self._kept.run(None)
        return has_more
