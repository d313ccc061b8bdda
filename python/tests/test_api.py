import doctest
import json
import os
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import phipack

COMMAND = Path(sys.executable).with_name("phipack")
PROJECT = Path(__file__).parents[2]


def test_a_dict_a_path_and_arrays_give_the_same_packing(tmp_path):
    container = {"shape": "polygon", "outline": [[0, 0], [4, 0], [0, 3]], "scale": "free"}
    plain = {"dimension": 2, "balls": [{"radius": r} for r in (1.0, 2.0, 3.0)], "container": container}
    (tmp_path / "a.json").write_text(json.dumps(plain))
    outline = np.array(container["outline"])
    arrays = {"dimension": np.int64(2), "balls": np.arange(1.0, 4.0), "container": {**container, "outline": outline}}
    first, *others = (
        phipack.solve(given, starts=np.int32(2), seed=1) for given in (plain, tmp_path / "a.json", arrays)
    )
    assert first.centers.shape == (3, 2) and first.radii.tolist() == [1, 2, 3] and first.kinds.tolist() == [0, 1, 2]
    assert isinstance(first.objective, float) and phipack.verify(first)
    assert all(np.array_equal(first.centers, other.centers) for other in others)


def test_errors_have_the_messages_of_the_command(tmp_path, circles):
    path = tmp_path / "a.json"
    path.write_text(json.dumps({**circles(3), "min_gaps": 1}))
    with pytest.raises(ValueError) as error:
        phipack.solve(path)
    assert subprocess.run([COMMAND, "solve", path], capture_output=True, text=True).stderr == f"error: {error.value}\n"


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"tme": 1}, "tme: unknown field"), ({"time": -1}, "time: expected"), ({"global_": "x"}, "global: unknown")],
)
def test_bad_settings_are_named(circles, settings, cause):
    with pytest.raises(ValueError, match=cause):
        phipack.solve(circles(3), **settings)


def test_the_callback_sees_progress_and_ends_the_search(circles):
    solution = phipack.solve(circles(30), target=1, progress=lambda progress: progress.best is not None)
    assert solution.run["stopped"] == "interrupted" and phipack.verify(solution)


def test_other_threads_run_and_ctrl_c_keeps_the_best_packing(circles):
    # Only a thread that gets the GIL can send the signal that ends this search.
    timer = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt) as error:
        timer.start()
        phipack.solve(circles(30), target=1)
    assert phipack.verify(error.value.result)


def test_arrays_are_verified_and_repaired(circles):
    rough = np.array([[0.0, 0.0], [1.9, 0.0]]), 1.0
    assert "too close" in phipack.verify(rough, circles(2)).faults[0]
    assert phipack.solve(circles(2), from_=rough, starts=1).objective == pytest.approx(2, rel=1e-12)
    with pytest.raises(ValueError, match="finite"):
        phipack.verify((np.full((2, 2), np.nan), 1.0), circles(2))


def test_results_are_saved_loaded_pickled_and_drawn(tmp_path, circles):
    solution, lattice = phipack.solve(circles(5), starts=1), phipack.lattice(4, starts=10, seed=1)
    for result in (solution, lattice):
        result.save(tmp_path / "a.json")
        assert phipack.load(tmp_path / "a.json").to_json() == pickle.loads(pickle.dumps(result)).to_json()
        assert phipack.verify(tmp_path / "a.json")
    assert solution._repr_png_().startswith(b"\x89PNG")
    assert (lattice.name, lattice.kissing, lattice.basis.shape) == ("D4", 24, (4, 4))
    assert phipack.lattice(from_=np.eye(3), starts=5, seed=1).kissing == 12


def test_no_packing_is_a_status(circles):
    solution = phipack.solve({**circles(9), "container": {"shape": "circle", "radius": 2}})
    assert (solution.status, solution.objective, solution.centers.shape) == ("infeasible", None, (0, 2))


def test_the_wheel_brings_the_command_and_the_types():
    ran = subprocess.run([COMMAND, "solve", PROJECT / "instances/circles.toml", "--starts=1"], capture_output=True)
    assert ran.returncode == 0 and b"verified" in ran.stdout
    assert all(Path(phipack.__file__).with_name(name).exists() for name in ("py.typed", "_native.pyi"))


def test_the_command_ends_without_exit_handlers():
    script = "import atexit, phipack.__main__ as command; atexit.register(print, 'handler'); command.main()"
    ran = subprocess.run([sys.executable, "-c", script, "--version"], capture_output=True, text=True, timeout=120)
    assert ran.returncode == 0 and ran.stdout.startswith("phipack") and "handler" not in ran.stdout


def test_the_examples_of_the_manual_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testfile(str(PROJECT / "docs/python.md"), module_relative=False)
    assert attempted > 0 and failed == 0


def test_a_settled_bed_states_its_height_and_density():
    box = {"shape": "box", "sides": [10, 100], "center": [0, 50]}
    solution = phipack.solve(
        {"dimension": 2, "goal": "settle", "balls": [{"radius": 1, "count": 40}], "container": box}
    )
    assert solution.bed["height"] == pytest.approx(2 * solution.objective, rel=0.01)
    assert solution.bed["density"] == pytest.approx(4 * np.pi / solution.bed["height"], rel=0.01)


def test_codes_go_through_arrays_files_and_pickles(tmp_path):
    found = phipack.code(3, 12, starts=2, seed=1)
    cosines = found.points @ found.points.T - 2 * np.eye(12)
    assert cosines.max() == pytest.approx(0.2**0.5, abs=1e-13)
    found.save(tmp_path / "code.json")
    assert phipack.load(tmp_path / "code.json").cosine == pickle.loads(pickle.dumps(found)).cosine == found.cosine
    assert phipack.verify(tmp_path / "code.json")
    for start in (found, found.points):
        assert phipack.code(points=13, from_=start, starts=4, seed=1).angle == pytest.approx(57.1367031)
    assert len(phipack.code(4, angle=60, target=24).points) == 24
    with pytest.raises(ValueError, match="points"):
        phipack.code(3, 1)


def test_analyze_gives_arrays(circles):
    found = phipack.analyze(phipack.solve(circles(8), starts=4, seed=1), bins=10)
    assert found.rattlers.sum() == 1 and found.pairs.shape == (7, 2) and found.wall_contacts == 7
    assert found.correlation.shape == (10, 3) and found.wall_profile[0, 0] == 0
    with pytest.raises(ValueError, match="tolerance"):
        phipack.analyze(([[-1, 0], [1, 0]], 1), circles(2), tolerance=-1)


def test_a_search_goes_on_from_a_better_packing_that_is_offered(circles):
    instance = {**circles(1), "balls": list(range(1, 31))}
    good = phipack.solve(instance, starts=2, seed=1)
    settings = {"target": good.objective, "global_": "multistart", "seed": 1}
    found = phipack._search.solve_trading(instance, lambda own: good._native, **settings)
    assert np.array_equal(found.centers, good.centers)


def test_a_daemon_thread_does_not_panic_at_the_exit(circles):
    script = f"""
import threading, time, phipack
class Slow:
    def __del__(self, sleep=time.sleep):
        sleep(0.5)
slow = Slow()
began = threading.Event()
settings = dict(time=60, progress=lambda _: began.set())
threading.Thread(target=phipack.solve, args=({circles(50)},), kwargs=settings, daemon=True).start()
assert began.wait(60)
"""
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (ran.returncode, ran.stderr) == (0, "")


def test_bins_gives_each_ball_its_copy():
    order = {"dimension": 2, "goal": "bins", "balls": [1] * 16, "container": {"shape": "circle", "radius": 3.01}}
    found = phipack.solve(order, starts=2, seed=1)
    assert found.objective == 3 and np.bincount(found.bins).tolist() == [7, 7, 2] and phipack.verify(found)
    assert np.array_equal(phipack.Solution.from_json(found.to_json()).bins, found.bins)
