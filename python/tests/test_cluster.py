import os
import signal
from contextlib import contextmanager

import numpy as np
import pytest
from distributed import Client, LocalCluster

import phipack
from phipack._cluster.shards import Shards
from phipack._cluster.worker import Channels, Trader


@contextmanager
def connected(workers):
    with (
        LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture
def client():
    with connected(2) as client:
        yield client


def once(action):
    """A callback for the progress that acts on its first call."""
    actions = [action]

    def progress(best):
        while actions:
            actions.pop()()

    return progress


def busy(client):
    return sum(any("run_shard" in key for key in keys) for keys in client.processing().values())


def test_the_cluster_gives_the_whole_runs_result_though_a_worker_is_killed(client, circles):
    victims = list(client.run(os.getpid).values())[:1]
    seen = []

    def kill_once(best):
        seen.append(best.run["starts"])
        if victims:
            os.kill(victims.pop(), signal.SIGKILL)

    found = phipack.distributed.solve(client, circles(41), starts=160, seed=1, progress=kill_once)
    assert seen[0] < 160 and found.run["starts"] == 160
    assert np.array_equal(found.centers, phipack.solve(circles(41), starts=160, seed=1).centers)


def test_a_time_and_a_target_end_the_job(client, circles):
    timed = phipack.distributed.solve(client, circles(30), starts=10**9, time=1)
    assert timed.run["stopped"] == "time" and phipack.verify(timed)
    aimed = phipack.distributed.solve(client, circles(30), target=6.3)
    assert aimed.run["stopped"] == "target" and aimed.objective <= 6.3


def test_lattices_and_bad_input(client, circles):
    found = phipack.distributed.lattice(client, 8, starts=20, seed=1)
    assert (found.name, found.run["starts"]) == ("E8", 20)
    with pytest.raises(ValueError, match="dimension"):
        phipack.distributed.lattice(client, 99, starts=2)
    with pytest.raises(ValueError, match="needs a time"):
        phipack.distributed.solve(client, circles(3))


def test_a_code_is_that_of_one_machine(client):
    settings = {"starts": 4, "seed": 1, "backend": "cpu"}
    found = phipack.distributed.code(client, 4, 21, **settings)
    assert found.points.tolist() == phipack.code(4, 21, **settings).points.tolist()
    assert found.run["starts"] == 4


def test_the_job_goes_on_when_every_worker_is_restarted(client, circles):
    victims = client.run(os.getpid).values()
    kill_all = once(lambda: [os.kill(victim, signal.SIGKILL) for victim in victims])
    found = phipack.distributed.solve(client, circles(41), starts=160, seed=1, progress=kill_all)
    assert found.run["starts"] == 160
    assert np.array_equal(found.centers, phipack.solve(circles(41), starts=160, seed=1).centers)


@pytest.mark.parametrize("minimum", [0, 1])
def test_an_adaptive_cluster_starts_and_grows(minimum, circles):
    with connected(minimum) as client:
        client.cluster.adapt(minimum=minimum, maximum=2, interval="100ms")
        found = phipack.distributed.solve(client, circles(900), time=120, progress=lambda best: busy(client) == 2)
        assert found.run["stopped"] == "interrupted" and phipack.verify(found)


def test_a_late_worker_gets_starts(circles):
    with connected(1) as client:
        grow = once(lambda: client.cluster.scale(2))
        found = phipack.distributed.solve(
            client, circles(900), starts=10**4, time=120, progress=lambda best: grow(best) or busy(client) == 2
        )
        assert found.run["stopped"] == "interrupted"


def test_the_time_holds_when_the_only_worker_leaves(circles):
    with connected(1) as client:
        leave = once(lambda: client.cluster.scale(0))
        found = phipack.distributed.solve(client, circles(30), time=10, progress=leave)
        assert found.run["stopped"] == "time" and phipack.verify(found) and not client.nthreads()


def test_ctrl_c_keeps_the_best_packing(client, circles):
    with pytest.raises(KeyboardInterrupt) as caught:
        phipack.distributed.solve(
            client, circles(30), time=600, progress=once(lambda: signal.raise_signal(signal.SIGINT))
        )
    assert caught.value.result.run["stopped"] == "interrupted" and phipack.verify(caught.value.result)


def test_a_trader_tells_of_its_packings_and_takes_each_best_once(client, circles):
    channels, found = Channels("job", client), phipack.solve(circles(5), starts=1)
    trader = Trader(channels, "1/2")
    assert trader(found._native) is None and list(channels.news.get()) == ["1/2", found.to_json()]
    channels.best.set(found.to_json())
    assert trader(None).to_json() == found.to_json() and trader(None) is None


def test_shards_cover_each_start_once_however_many_workers_come():
    shards, starts = Shards(1000), []
    while shards:
        shard = shards.take(1 + len(starts) // 100, 4)
        starts += range(shard.first, 1000, shard.step)
    assert sorted(starts) == list(range(1000))


def test_workers_merge_their_censuses(client, circles):
    settings = {"keep": 3, "starts": 200, "seed": 1, "backend": "cpu"}
    shared, alone = phipack.distributed.solve(client, circles(13), **settings), phipack.solve(circles(13), **settings)
    assert sorted(optimum.hits for optimum in shared.optima) == sorted(optimum.hits for optimum in alone.optima)


def test_a_sweep_fills_the_clients_folder(client, circles, tmp_path):
    found = phipack.distributed.sweep(client, circles(1), "10..15", tmp_path, time=4, seed=1)
    assert list(found) == list(range(10, 16)) and all(row["starts"] > 0 for row in found.table)
    assert all(phipack.verify(tmp_path / f"{count}.json") for count in found)
    assert len((tmp_path / "table.csv").read_text().splitlines()) == 7
