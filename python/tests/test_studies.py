import numpy as np
import pytest

import phipack

HEXAGONAL = [[2, 1], [1, 2]]


def test_a_lattice_is_analysed_as_a_result_a_file_and_rows(tmp_path):
    found = phipack.lattice(4, global_="voronoi")
    assert [optimum["name"] for optimum in found.file["optima"]] == ["D4", "A4"]
    found.save(tmp_path / "a.gp")
    for given in (found, tmp_path / "a.gp"):
        analysis = phipack.analyze(given)
        assert (analysis.automorphisms, analysis.out_of_reach, analysis.lattice.name) == (1152, {}, "D4")
        assert (analysis.covering_density, analysis.covering_at_least) == (pytest.approx(np.pi**2 / 4), None)
        assert abs(analysis.quantizer["value"] - 13 / 120 / 2**0.5) < 4 * analysis.quantizer["error"]
    part = phipack.analyze(HEXAGONAL, gram=True, only="automorphisms")
    assert (part.automorphisms, part.quantizer, part.out_of_reach["quantizer"]) == (12, None, "it was not asked for")
    assert phipack.analyze(np.eye(3), lattice=True, only=["covering"]).covering_radius == pytest.approx(0.75**0.5)
    with pytest.raises(ValueError, match="sample"):
        phipack.analyze(found, sample=5)


def test_an_isometry_comes_with_its_matrix_however_long_its_numbers():
    change = np.array([[1, 10**30], [7, 7 * 10**30 + 1]], object)
    own, other = np.array(HEXAGONAL, object), 4 * change @ HEXAGONAL @ change.T
    found = phipack.compare(own, other, gram=True)
    assert found and found.scale == pytest.approx(2)
    assert (found.matrix @ other @ found.matrix.T == 4 * own).all()
    assert phipack.compare(own, np.eye(2), gram=True).same is False


def test_packings_are_compared_up_to_a_motion(circles):
    a, b = (phipack.solve(circles(5), starts=8, seed=seed) for seed in (1, 2))
    found = phipack.compare(a, b)
    images = found.scale * a.centers @ found.matrix + found.shift
    assert np.linalg.norm(images[:, None] - b.centers, axis=2).min(axis=1).max() < 1e-6
    assert not phipack.compare(a, phipack.solve(circles(6), starts=1))
