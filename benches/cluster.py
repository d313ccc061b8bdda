"""What a call from Python costs, and how starts per second grow with Dask's workers.

Usage: python benches/cluster.py [learning]
With `learning` it holds two workers of one thread against one run on two threads, for 120 s on each of three seeds.
"""

import statistics
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from distributed import Client, LocalCluster

import phipack

INSTANCE = {"dimension": 2, "balls": [{"radius": 1, "count": 50}], "container": {"shape": "ball", "radius": "free"}}


def call_cost() -> float:
    began = time.perf_counter()
    inside: float = phipack.solve(INSTANCE, starts=1, seed=1).run["seconds"]
    return time.perf_counter() - began - inside


@contextmanager
def connected(workers: int) -> Iterator[Client]:
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        yield client


def starts_per_second(workers: int) -> float:
    with connected(workers) as client:
        phipack.distributed.solve(client, INSTANCE, time=0.5)
        run = phipack.distributed.solve(client, INSTANCE, time=10, seed=1, global_="multistart").run
    return float(run["starts"] / run["seconds"])


def learning() -> None:
    graded = {**INSTANCE, "balls": list(range(1, 51))}
    print("seed  two workers  two threads")
    for seed in (1, 2, 3):
        with connected(2) as client:
            spread = phipack.distributed.solve(client, graded, time=120, seed=seed)
        whole = phipack.solve(graded, time=120, seed=seed, threads=2)
        print(f"{seed:4} {spread.objective:12.4f} {whole.objective:12.4f}", flush=True)


if __name__ == "__main__" and sys.argv[1:] == ["learning"]:
    learning()
elif __name__ == "__main__":
    print(f"a call costs {1e3 * statistics.median(call_cost() for _ in range(50)):.2f} ms more than the solve")
    one, two = starts_per_second(1), starts_per_second(2)
    print(f"one worker: {one:.0f} starts per second; two: {two:.0f}, which is {two / one:.2f} times")
