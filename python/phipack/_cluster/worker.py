"""A shard on its worker: it watches for the job's end, and trades packings through the scheduler."""

from __future__ import annotations

import asyncio
import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from distributed import Event, Queue, Variable, get_worker

from .. import _native
from .._results import Progress
from .._search import Result

#: Seconds between looks at the job's state, by the client and by each worker.
GLANCE = 0.25
#: Seconds between a worker's looks at the best packing. A look may take a twentieth of the time at most.
TRADE = 2.0
#: Dask raises the second, which is another class than the first in Python 3.10.
TIMEOUTS = (TimeoutError, asyncio.TimeoutError)


class Channels:
    """What the client and the workers of a job share."""

    def __init__(self, name: str, client: Any = None) -> None:
        self.end = Event(name, client)
        #: Each shard's better packings, and the best of all.
        self.news = Queue(name, client)
        self.best = Variable(name, client)


class Trader:
    def __init__(self, channels: Channels, shard: str) -> None:
        self._channels, self._shard = channels, shard
        self._next_look, self._seen = 0.0, ""

    def __call__(self, own: _native.Solution | None) -> _native.Solution | None:
        began, text = time.monotonic(), self._seen
        if own is not None:
            self._channels.news.put([self._shard, own.to_json()])
        elif began >= self._next_look:
            with suppress(*TIMEOUTS):
                text = self._channels.best.get(timeout=GLANCE)
            self._next_look = began + max(TRADE, 20 * (time.monotonic() - began))
        is_new, self._seen = text != self._seen, text
        return _native.Solution.from_json(text) if is_new and text else None


def watch(end: Event) -> Callable[[Progress], bool]:
    """A callback for the progress that stops a search once the job has ended."""
    looked = 0.0

    def must_stop(progress: Progress) -> bool:
        nonlocal looked
        if progress.seconds < looked + GLANCE:
            return False
        looked = progress.seconds
        return bool(end.is_set())

    return must_stop


def on_this_worker(settings: dict[str, Any]) -> dict[str, Any]:
    return {"threads": get_worker().state.nthreads, "adapter": os.environ.get("PHIPACK_ADAPTER"), **settings}


def run_shard(search: Callable[..., Result], settings: dict[str, Any], name: str, trades: bool) -> Result:
    channels = Channels(name)
    trader = [Trader(channels, settings["shard"])] if trades else []
    return search(*trader, **on_this_worker(settings), progress=watch(channels.end))
