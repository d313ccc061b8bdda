"""Each exported file is loaded by the program that it is meant for."""

import csv
import shutil
import subprocess
from xml.etree import ElementTree

import ase.io
import numpy as np
import pytest
from fpylll import GSO, LLL, Enumeration, IntegerMatrix
from vtkmodules.util.numpy_support import vtk_to_numpy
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
    assert np.array_equal(atoms.positions, in_space(solution))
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


def test_numbers_read_back_unchanged_and_labels_stay_text(solution):
    rows = list(csv.DictReader(solution.export("csv").decode().splitlines()))
    assert [float(row["x"]) for row in rows] == solution.centers[:, 0].tolist()
    assert rows[0]["label"] == "'=1+1;'@\"</svg><script>&"
    assert LABEL in "".join(ElementTree.fromstring(solution.export("svg")).itertext())
    if solution.centers.shape[1] == 3:
        expected = np.column_stack([solution.centers, 2 * solution.radii])
        assert np.array_equal(np.frombuffer(solution.export("xyzd"), "<f8").reshape(-1, 4), expected)


def test_fpylll_finds_the_same_shortest_length(tmp_path):
    lattice = phipack.lattice(10, starts=20, seed=1)
    lattice.save(tmp_path / "a.fplll")
    basis = GSO.Mat(LLL.reduction(IntegerMatrix.from_file(str(tmp_path / "a.fplll"))))
    basis.update_gso()
    shortest = min(norm for norm, _ in Enumeration(basis).enumerate(0, 10, 2e24, 0)) ** 0.5
    assert shortest == pytest.approx(1e12, rel=1e-10)
    assert basis.get_log_det(0, 10) / 2 - 10 * np.log(1e12) == pytest.approx(np.linalg.slogdet(lattice.basis)[1])
