"""Each exported file is loaded by the program that it is meant for."""

import csv
import shutil
import subprocess
from xml.etree import ElementTree

import ase.io
import ezdxf
import numpy as np
import pytest
from fpylll import GSO, LLL, Enumeration, IntegerMatrix
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkFeatureEdges
from vtkmodules.vtkIOGeometry import vtkSTLReader
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

import phipack

LABEL = '=1+1;@"</svg><script>&'


@pytest.fixture(scope="module", params=[2, 3])
def solution(request):
    d = request.param
    periodic = [True, False, True][:d]
    container = {"shape": "box", "sides": [9e-3] * d, "center": [-1.0] * d, "periodic": periodic}
    balls = [{"radius": 1e-3 / 3, "count": 20, "label": LABEL}, {"diameter": 2e-3, "count": 3}]
    return phipack.solve({"dimension": d, "balls": balls, "container": container}, starts=1, seed=1)


def in_space(solution):
    return np.pad(solution.centers, ((0, 0), (0, 3 - solution.centers.shape[1])))


def test_ase_reads_extended_xyz(solution, tmp_path):
    solution.save(tmp_path / "a.xyz")
    atoms = ase.io.read(tmp_path / "a.xyz")
    assert np.allclose(atoms.positions + atoms.info["Offset"], in_space(solution), rtol=0, atol=1e-15)
    inside = atoms.get_scaled_positions(wrap=False)
    assert inside.min() >= 0 and inside.max() < 1
    assert np.array_equal(atoms.arrays["radius"], solution.radii)
    assert atoms.pbc[:2].tolist() == [True, False] and atoms.cell[0, 0] == 9e-3


def test_vtk_reads_polydata(solution, tmp_path):
    solution.save(tmp_path / "a.vtp")
    reader = vtkXMLPolyDataReader()
    reader.SetFileName(str(tmp_path / "a.vtp"))
    reader.Update()
    data = reader.GetOutput()
    assert np.array_equal(vtk_to_numpy(data.GetPoints().GetData()), in_space(solution))
    assert np.array_equal(vtk_to_numpy(data.GetPointData().GetScalars()), solution.radii)
    assert data.GetNumberOfVerts() == 23


def test_lammps_reads_the_data_file(solution, tmp_path):
    solution.save(tmp_path / "a.lmp")
    setup = (tmp_path / "a.lmp").read_text().splitlines()[0].split("read with ")[1].replace(", ", "\n")
    dump = "write_dump all custom a.dump x y z radius type modify sort id format float %.17g"
    program = shutil.which("lmp") or "lmp_serial"
    subprocess.run([program], input=f"{setup}\nread_data a.lmp\n{dump}\n", text=True, cwd=tmp_path, check=True)
    rows = np.loadtxt(tmp_path / "a.dump", skiprows=9)
    assert np.array_equal(rows, np.column_stack([in_space(solution), solution.radii, solution.kinds + 1]))
    assert phipack.verify(tmp_path / "a.dump", solution.instance)


def test_numbers_read_back_unchanged_and_labels_stay_text(solution):
    rows = list(csv.DictReader(solution.export("csv").decode().splitlines()))
    assert [float(row["x"]) for row in rows] == solution.centers[:, 0].tolist()
    assert rows[0]["label"] == "'=1+1;'@\"</svg><script>&"
    assert LABEL in "".join(ElementTree.fromstring(solution.export("svg")).itertext())
    if solution.centers.shape[1] == 3:
        expected = np.column_stack([solution.centers - (-1 - 4.5e-3), 2 * solution.radii])
        assert np.array_equal(np.frombuffer(solution.export("xyzd"), "<f8").reshape(-1, 4), expected)


def test_numpy_reads_voxels_that_lie_in_the_balls(solution, tmp_path):
    solution.save(tmp_path / "a.npy")
    assert np.array_equal(np.load(tmp_path / "a.npy"), solution.voxels())
    voxels, d = solution.voxels(3e-4), solution.centers.shape[1]
    assert voxels.shape == (30,) * d and voxels.dtype == np.uint8
    points = np.moveaxis(np.indices(voxels.shape), 0, -1) * 3e-4 + 1.5e-4 - 1 - 4.5e-3
    away = points[..., None, :] - solution.centers
    away -= np.round(away / 9e-3) * 9e-3 * np.array([1, 0, 1][:d])
    assert np.array_equal(voxels, (np.linalg.norm(away, axis=-1) < solution.radii).any(-1))


def test_vtk_reads_a_closed_mesh_inside_the_balls(tmp_path):
    box = {"shape": "cube", "side": "free"}
    found = phipack.solve({"dimension": 3, "balls": [1, 2, 3], "container": box}, starts=1, seed=1)
    found.save(tmp_path / "a.stl")
    reader, edges = vtkSTLReader(), vtkFeatureEdges()
    reader.SetFileName(str(tmp_path / "a.stl"))
    edges.SetInputConnection(reader.GetOutputPort())
    edges.FeatureEdgesOff()
    edges.NonManifoldEdgesOn()
    edges.Update()
    assert edges.GetOutput().GetNumberOfCells() == 0
    points = vtk_to_numpy(reader.GetOutput().GetPoints().GetData()).astype(float)
    faces = points[vtk_to_numpy(reader.GetOutput().GetPolys().GetConnectivityArray()).reshape(-1, 3)]
    assert np.linalg.det(faces).sum() / 6 == pytest.approx(found.density * found.objective**3, rel=0.01)
    assert (np.linalg.norm(points[:, None] - found.centers, axis=-1) <= found.radii).any(-1).all()


def test_drawings_keep_the_users_numbers(tmp_path):
    plate = {"shape": "rectangle", "sides": [300, 200], "center": [150, 100]}
    hole = {"shape": "circle", "radius": 20, "center": [60, 70]}
    found = phipack.solve({"dimension": 2, "balls": [12.5, 40], "container": plate, "zones": [hole]}, seed=1)
    balls = np.column_stack([found.centers, found.radii]).tolist()
    found.save(tmp_path / "a.dxf")
    drawing = ezdxf.readfile(tmp_path / "a.dxf")
    assert not drawing.audit().has_errors
    layers = drawing.modelspace().groupby("layer")
    assert [[*circle.dxf.center.vec2, circle.dxf.radius] for circle in layers["BALLS"]] == balls
    assert [*layers["ZONES"][0].dxf.center.vec2, layers["ZONES"][0].dxf.radius] == pytest.approx([60, 70, 20])
    corners = sorted((round(x, 8), round(y, 8)) for x, y, _ in layers["CONTAINER"][0].points())
    assert corners == [(0, 0), (0, 200), (300, 0), (300, 200)] and layers["CONTAINER"][0].is_closed
    svg = ElementTree.fromstring(found.export("svg"))
    circles = svg.findall(".//{*}circle[@class='ball']")
    assert [[float(circle.get(key)) for key in ("cx", "cy", "r")] for circle in circles] == balls
    assert [float(x) for x in svg.get("viewBox").split()] == pytest.approx([-6.25, -206.25, 312.5, 212.5], abs=0.2)


def test_fpylll_finds_the_same_shortest_length(tmp_path):
    lattice = phipack.lattice(10, starts=20, seed=1)
    lattice.save(tmp_path / "a.fplll")
    basis = GSO.Mat(LLL.reduction(IntegerMatrix.from_file(str(tmp_path / "a.fplll"))))
    basis.update_gso()
    shortest = min(norm for norm, _ in Enumeration(basis).enumerate(0, 10, 2e24, 0)) ** 0.5
    assert shortest == pytest.approx(1e12, rel=1e-10)
    assert basis.get_log_det(0, 10) / 2 - 10 * np.log(1e12) == pytest.approx(np.linalg.slogdet(lattice.basis)[1])
