"""Beds go to the real gmsh, and to the other programs that simulate them."""

import math
import runpy
import subprocess
from collections import Counter, defaultdict

import numpy as np
import pytest

import phipack

TUBE = {"shape": "cylinder", "radius": 2.6, "height": "free"}
BALL = 4 / 3 * math.pi


def poured(container, count, **keys):
    instance = {"dimension": 3, "goal": "settle", "friction": 0.3, "balls": [1.0] * count, "container": container}
    return phipack.solve(instance | keys, starts=1, seed=1, backend="cpu")


def meshed(path, dimension=3, **numbers):
    """The corners of each element by the name of its group, and the whole text."""
    flags = [word for name, value in numbers.items() for word in ("-setnumber", name, str(value))]
    subprocess.run(["gmsh", f"-{dimension}", path, "-format", "msh22", *flags], check=True, capture_output=True)
    text = path.with_suffix(".msh").read_text()

    def rows(section):
        return [line.split() for line in text.split(f"${section}\n")[1].split("$End")[0].splitlines()[1:]]

    names = {number: name.strip('"') for _, number, name in rows("PhysicalNames")}
    nodes = {number: list(map(float, point)) for number, *point in rows("Nodes")}
    groups = defaultdict(list)
    for row in rows("Elements"):
        groups[names[row[3]]].append([nodes[node] for node in row[5:]])
    return {name: np.array(corners) for name, corners in groups.items()}, text


def measure(elements):
    edges = elements[:, 1:] - elements[:, :1]
    return np.sqrt(np.abs(np.linalg.det(edges @ edges.transpose(0, 2, 1)))).sum() / math.factorial(edges.shape[1])


def converged(path, dimension=3):
    """The fluid's volume without the error of flat facets, which falls with the square of their size."""
    coarse, fine = (meshed(path, dimension, segments=segments)[0] for segments in (16, 32))
    return (4 * measure(fine["fluid"]) - measure(coarse["fluid"])) / 3, fine


@pytest.mark.parametrize(("contacts", "amount"), [("shrink", 0.03), ("inflate", 0.03), ("bridge", 0.4)])
def test_gmsh_meshes_each_treatment_with_the_stated_volume(contacts, amount, tmp_path):
    bed = poured(TUBE, 9)
    fluid = bed.save(tmp_path / "a.geo", contacts=contacts, amount=amount, extend=0.5)
    volume, groups = converged(tmp_path / "a.geo")
    height, lid = bed.free_sizes[0] + 1, math.pi * 2.6**2
    change = lid * height - 9 * BALL - fluid["volume"]
    assert abs(volume - fluid["volume"]) < 0.3 * abs(change)
    if contacts == "shrink":
        assert change == pytest.approx(9 * BALL * (0.97**3 - 1))
    assert fluid["porosity_before"] == pytest.approx(1 - bed.bed["density"])
    assert fluid["porosity"] == pytest.approx(1 - bed.bed["density"] * (1 + change / (9 * BALL)))

    assert set(groups) == {"inlet", "outlet", "wall", "particles", "fluid"}
    for name, level in (("inlet", -height / 2), ("outlet", height / 2)):
        assert np.allclose(groups[name][..., 2], level) and measure(groups[name]) == pytest.approx(lid, rel=0.01)
    assert np.allclose(np.hypot(groups["wall"][..., 0], groups["wall"][..., 1]), 2.6)
    assert np.linalg.norm(groups["particles"][..., None, :] - bed.centers, axis=-1).min(-1).max() < 1.2


@pytest.mark.parametrize(
    ("dimension", "container", "zones"),
    [
        (3, {"shape": "capsule", "radius": 2.5, "height": 2, "axis": [1, 0, 2]}, []),
        (
            3,
            {"shape": "revolved", "profile": [[0, 0], [1.5, 0], [3, 3], [3, 6], [0, 6]]},
            [{"shape": "cube", "side": 1}],
        ),
        (2, {"shape": "polygon", "outline": [[0, 0], [9, 0], [0, 9]], "holes": [[[2, 3], [3, 3], [2, 4]]]}, []),
        (2, {"shape": "polytope", "halfspaces": [{"normal": n, "offset": 5} for n in ([0, -2], [1, 1], [-1, 1])]}, []),
    ],
)
def test_gmsh_builds_other_containers(dimension, container, zones, tmp_path):
    fluid = poured(container, 3, dimension=dimension, zones=zones).save(tmp_path / "a.geo")
    assert measure(meshed(tmp_path / "a.geo", dimension)[0]["fluid"]) == pytest.approx(fluid["volume"], rel=0.01)


@pytest.fixture(scope="module")
def composite():
    """In metres, which are far too large a unit for gmsh's kernel."""
    cell = {"shape": "cube", "side": 5e-6, "periodic": True}
    fixed = {"shape": "ball", "radius": 0.8e-6, "center": [2.5e-6, 2.2e-6, 0]}
    gaps = {"min_gap": 1e-7, "wall_gap": 1e-7, "face_gap": 1.5e-7}
    instance = {"dimension": 3, "balls": [1e-6] * 7, "container": cell, "zones": [fixed], **gaps}
    return phipack.solve(instance, starts=1, seed=1, backend="cpu"), BALL * (7 + 0.8**3) * 1e-18


def test_a_periodic_cell_has_both_phases_and_the_same_mesh_on_opposite_faces(composite, tmp_path):
    cell, solid = composite
    assert cell.save(tmp_path / "a.geo")["amount"] == 0
    groups, text = meshed(tmp_path / "a.geo", solid=1)
    assert measure(groups["solid"]) / solid == pytest.approx(0.97, abs=0.02) and "$Periodic" in text
    assert (measure(groups["solid"]) + measure(groups["fluid"])) / 125e-18 == pytest.approx(1)
    for axis, names in enumerate([("x_low", "x_high"), ("y_low", "y_high"), ("inlet", "outlet")]):
        low, high = (np.delete(groups[name].mean(1), axis, 1) for name in names)
        assert len(low) == len(high) and np.linalg.norm(low[:, None] - high, axis=-1).min(1).max() < 1e-12


def test_a_periodic_stl_is_closed_and_cut_to_its_cell(composite):
    cell, solid = composite
    facet = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    corners = np.frombuffer(cell.export("stl"), facet, offset=84)["corners"]
    edges = Counter(
        (a.tobytes(), b.tobytes()) for face in corners for a, b in zip(face, np.roll(face, 1, 0), strict=True)
    )
    assert all(edges[b, a] == count for (a, b), count in edges.items())
    assert np.abs(corners).max() == np.float32(2.5e-6)
    assert np.linalg.det(corners.astype(float)).sum() / 6 / solid == pytest.approx(0.991, abs=0.002)
    assert cell.voxels(5e-8).mean() * 125e-18 / solid == pytest.approx(1, abs=0.005)


def test_the_module_for_openmc_lists_the_pebbles(tmp_path):
    bed = poured(TUBE, 0, balls=[{"radius": 1, "count": 3, "label": 'fuel"'}, {"radius": 0.8, "count": 2}])
    bed.save(tmp_path / "a.py")
    module = runpy.run_path(tmp_path / "a.py")
    assert [pebble[:4] for pebble in module["PEBBLES"]] == list(map(tuple, np.column_stack([bed.centers, bed.radii])))
    assert [pebble[4] for pebble in module["PEBBLES"]] == ["fuel-"] * 3 + ["kind1"] * 2
    assert module["UPPER_RIGHT"] == [2.6, 2.6, bed.free_sizes[0] / 2]


def test_samples_come_with_their_statistics():
    instance = {"dimension": 3, "goal": "settle", "friction": 0.3, "balls": [1] * 30, "container": TUBE}
    beds = phipack.solve(instance, samples=3, seed=5, backend="cpu")
    heights = [bed.bed["height"] for bed in beds]
    assert [bed.run["seed"] for bed in beds] == [5, 6, 7] and beds[0].bed["friction"] == 0.3
    assert (beds.mean["height"], beds.spread["height"]) == pytest.approx((np.mean(heights), np.std(heights, ddof=1)))
    assert phipack.analyze(beds[0], bins=10).radial_fit.shape == (10, 3)
    with pytest.raises(ValueError, match="samples"):
        phipack.solve(instance, samples=0)
