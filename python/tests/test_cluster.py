import os
import signal

import numpy as np
import pytest
from distributed import Client, LocalCluster

import phipack


@pytest.fixture
def client():
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        yield client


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
