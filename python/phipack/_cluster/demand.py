"""Tells an adaptive cluster that a job could use more workers.

Such a cluster grows with the tasks that wait. A job has none, so it submits some that no worker can take.
"""

from __future__ import annotations

import os
import uuid

from distributed import Client, Future, LocalCluster

#: Dask reckons half a second for an unknown task, and asks for one thread per five seconds of work.
TASKS_PER_THREAD = 10
MOST_THREADS = 1024
#: On one machine a job asks for its cores, or at least for this many threads.
LEAST_LOCAL_THREADS = 4


class Demand:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._tasks: list[Future[int]] = []
        is_local = isinstance(client.cluster, LocalCluster)
        self._most = max(os.cpu_count() or 1, LEAST_LOCAL_THREADS) if is_local else MOST_THREADS

    def ask(self, threads: int) -> None:
        count = TASKS_PER_THREAD * min(threads, self._most)
        if count > len(self._tasks):
            keys = [f"phipack_demand-{uuid.uuid4().hex}" for _ in range(count - len(self._tasks))]
            self._tasks += self._client.map(len, keys, key=keys, resources={"phipack-demand": 1})
        elif count < len(self._tasks):
            self._client.cancel(self._tasks[count:])
            del self._tasks[count:]
