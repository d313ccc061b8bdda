import json

import pytest

import phipack

SAMPLES = "size_mm,North,South\n8,0,0\n4,10,50\n2,40,30\n<2,50,20\n"


def test_a_table_takes_its_sample_and_meaning(tmp_path):
    (tmp_path / "a.csv").write_text(SAMPLES)
    bed = {"dimension": 3, "fraction": 0.3, "container": {"shape": "cube", "side": 60}}
    with pytest.raises(ValueError, match="may be samples"):
        phipack.plan({**bed, "balls": tmp_path / "a.csv"})
    balls = {"file": tmp_path / "a.csv", "sample": "South", "meaning": "retained"}
    assert "D50 4" in phipack.plan({**bed, "balls": balls})


def test_another_tools_file_counts_as_written_and_converts(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("p_x;p_y;diameters\n0.1;0;0.2\n0.3;0;0.2\n")
    assert phipack.verify(path) and len(phipack.analyze(path).pairs) == 1
    assert phipack.verify(path, container={"shape": "circle", "radius": 0.2, "center": [0.2, 0]})
    assert not phipack.verify(path, container={"shape": "circle", "radius": 0.2})
    phipack.load(path).save(tmp_path / "a.json")
    assert phipack.verify(tmp_path / "a.json")
    path.write_text("x,y,radius\n0,0,1\n1.999999999999999999999,0,1\n")
    assert phipack.load(path).status == "invalid" and not phipack.verify(phipack.load(path))


def test_a_result_does_not_replace_its_instance(tmp_path, circles):
    path = tmp_path / "a.json"
    path.write_text(json.dumps(circles(3)))
    with pytest.raises(ValueError, match="it is an input"):
        phipack.solve(path, starts=1).save(path)
    assert json.loads(path.read_text()) == circles(3)


def test_beds_and_codes_are_analysed(circles):
    bed = {**circles(30), "goal": "settle", "container": {"shape": "box", "sides": [9, 30]}}
    assert phipack.analyze(phipack.solve(bed, starts=1, seed=1)).unbalanced <= 0.02
    found = phipack.analyze(phipack.code(3, 6, starts=2, seed=1))
    assert found.cosines[:, 1].tolist() == [12, 3] and not found.rattlers.any()
