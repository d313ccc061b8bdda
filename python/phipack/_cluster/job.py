"""The client's side of a job: it keeps every worker busy with one shard, and gathers the best result."""

from __future__ import annotations

import json
import math
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from typing import Any, Generic

from distributed import Client, Future, KilledWorker

from .._search import Result
from .demand import Demand
from .shards import Shard, Shards
from .worker import GLANCE, TIMEOUTS, Channels, run_shard

#: The longest shard of a timed job whose workers cannot trade, in seconds.
LONGEST_SHARD = 60.0
#: How long shards are waited for after the job has ended, in seconds: when there is a result, and when there is none.
GRACE = 2.5
LONG_GRACE = 60.0
#: The job ends when it has lost so many shards for each worker that it has had at once, with no result in between.
MOST_LOSSES = 4


@dataclass
class Task(Generic[Result]):
    shard: Shard
    future: Future[Result]
    #: The best that it has told of.
    news: Result | None = None
    #: The seconds that fetching its result may take.
    patience: float = 2.0


class Job(Generic[Result]):
    """``read`` parses the news of a search whose workers trade, and is ``None`` for any other."""

    def __init__(
        self,
        client: Client,
        search: Callable[..., Result],
        settings: dict[str, Any],
        read: Callable[[str], Result] | None,
    ) -> None:
        self._client, self._settings = client, settings
        self._search: Callable[..., Result] = search
        self._read: Callable[[str], Result] | None = read
        self._name = f"phipack-{uuid.uuid4()}"
        self._channels, self._demand = Channels(self._name, client), Demand(client)
        self._shards = Shards(settings.get("starts"))
        self._tasks: dict[str, Task[Result]] = {}
        #: The results of ended shards, and the news of lost ones, whose starts run again.
        self._ended: Result | None = None
        self._salvaged: Result | None = None
        self._began = self._stopped_at = self._deadline = math.inf
        self._stopped: str | None = None
        self._losses = self._most_workers = 0

    def run(self, progress: Callable[[Result], object] | None) -> Result:
        """After Ctrl-C or any other exception, the best result is attached to it."""
        try:
            self._channels.best.set("")
            self._work(progress)
        except BaseException as error:
            with suppress(Exception, KeyboardInterrupt):
                self._stop("interrupted")
                self._work(None)
            if (best := self._best()) is not None:
                error.result = self._stamped(best)  # type: ignore[attr-defined]
            raise
        finally:
            with suppress(Exception):
                self._close()
        if (best := self._best()) is None:
            raise TimeoutError("the time ran out before any worker had a result")
        return self._stamped(best)

    def _work(self, progress: Callable[[Result], object] | None) -> None:
        while True:
            workers: dict[str, int] = self._client.nthreads()
            if workers and self._began == math.inf:
                self._began = time.monotonic()
                self._deadline = self._began + self._settings.get("time", math.inf)
            if time.monotonic() > self._deadline:
                self._stop("time")
            if self._gather(workers) and (best := self._best()) is not None:
                self._losses = 0
                if self._read and "starts" not in self._settings:
                    self._channels.best.set(best.to_json())
                if progress and progress(best):
                    self._stop("interrupted")
            self._hand_out(workers)
            has_result = self._ended or self._salvaged or any(task.news for task in self._tasks.values())
            grace = GRACE if has_result else LONG_GRACE
            if (not self._tasks and (self._stopped or not self._shards)) or time.monotonic() > self._stopped_at + grace:
                return
            until = time.monotonic() + GLANCE
            while not any(task.future.done() for task in self._tasks.values()) and time.monotonic() < until:
                time.sleep(GLANCE / 25)

    def _stop(self, reason: str) -> None:
        if self._stopped is None:
            self._stopped, self._stopped_at = reason, time.monotonic()
            self._channels.end.set()

    def _hand_out(self, workers: dict[str, int]) -> None:
        left = self._deadline - time.monotonic()
        is_open = not self._stopped and (left > GLANCE or not (self._tasks or self._ended))
        self._most_workers = max(self._most_workers, len(workers))
        for worker in workers.keys() - self._tasks.keys():
            if is_open and self._shards:
                shard = self._shards.take(len(workers), workers[worker])
                arguments = self._search, self._settings_of(shard, max(left, 1e-3)), self._name, self._read is not None
                self._tasks[worker] = Task(
                    shard, self._client.submit(run_shard, *arguments, workers=[worker], pure=False)
                )
        self._demand.ask(min(2 * sum(workers.values()) + 1, self._shards.starts_left) if is_open else 0)

    def _settings_of(self, shard: Shard, left: float) -> dict[str, Any]:
        own = {**self._settings, "shard": str(shard), "time": left if left < math.inf else None}
        if self._read is None and "starts" not in own:
            own["time"] = min(left, LONGEST_SHARD)
            if shard.first % 2 and self._ended is not None:
                own["from_"] = self._ended
        return own

    def _gather(self, workers: dict[str, int]) -> bool:
        """Takes in news, results and losses, and returns whether there may be a better result."""
        has_more, by_shard = False, {str(task.shard): task for task in self._tasks.values()}
        for shard, text in self._channels.news.get(batch=True) if self._read else []:
            if self._read and shard in by_shard:
                by_shard[shard].news, has_more = self._read(text), True
        for worker, task in list(self._tasks.items()):
            try:
                if worker not in workers:
                    self._lose(worker)
                elif task.future.done():
                    self._end(worker, task.future.result(task.patience))
                    has_more = True
            except TIMEOUTS:
                task.patience *= 2
            except KilledWorker:
                self._lose(worker)
            except Exception:
                self._tasks.pop(worker, None)
                raise
        return has_more

    def _end(self, worker: str, found: Result) -> None:
        del self._tasks[worker]
        self._ended = _merged(self._ended, found)
        if found.run["stopped"] in ("target", "finished"):
            self._stop(found.run["stopped"])
        elif found.run["stopped"] == "time" and "starts" in self._settings:
            self._stopped_at = min(self._stopped_at, self._deadline)
            self._stopped = self._stopped or "time"

    def _lose(self, worker: str) -> None:
        task = self._tasks.pop(worker)
        self._client.cancel([task.future])
        self._shards.give_back(task.shard)
        if "starts" in self._settings:
            self._salvaged = _merged(self._salvaged, task.news and _with_run(task.news, starts=0))
        else:
            self._ended = _merged(self._ended, task.news)
        self._losses += 1
        if self._losses >= MOST_LOSSES * self._most_workers:
            raise OSError("the workers keep dying before they have a result; they may lack memory")

    def _best(self) -> Result | None:
        return reduce(_merged, (task.news for task in self._tasks.values()), _merged(self._ended, self._salvaged))

    def _stamped(self, best: Result) -> Result:
        return _with_run(best, seconds=time.monotonic() - self._began, stopped=self._stopped or "starts")

    def _close(self) -> None:
        self._channels.end.set()
        self._demand.ask(0)
        self._client.cancel([task.future for task in self._tasks.values()])
        self._channels.best.delete()
        self._channels.news.get(batch=True)
        self._channels.news.close()


def _merged(a: Result | None, b: Result | None) -> Result | None:
    return a.merge(b) if a and b else a or b


def _with_run(result: Result, **account: Any) -> Result:
    file = json.loads(result.to_json())
    file["run"].update(account)
    return result.from_json(json.dumps(file))
