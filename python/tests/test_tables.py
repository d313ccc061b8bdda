"""From a range of counts to an entry: sweeps, a census, digits and symmetry."""

from decimal import Decimal, localcontext

import pytest

import phipack


def test_a_sweep_is_a_dict_of_solutions_that_goes_on_from_an_earlier_one(circles, tmp_path):
    first = phipack.sweep(circles(1), range(3, 6), tmp_path / "all", time=0.5, seed=1)
    assert list(first) == [row["count"] for row in first.table] == [3, 4, 5]
    assert all(phipack.verify(tmp_path / "all" / f"{count}.json") for count in first)
    second = phipack.sweep(circles(1), (4, 6), from_=first, time=0.5, against=tmp_path / "all" / "table.csv")
    assert second[5].objective <= first[5].objective and len(second[6].radii) == 6
    assert {row["verdict"] for row in second.table if row["count"] < 6} <= {"equal", "better"}
    with pytest.raises(ValueError, match="counts"):
        phipack.sweep(circles(1), "many")


def test_a_census_lists_solutions_with_their_hits(circles):
    found = phipack.solve(circles(13), keep=3, starts=300, seed=1)
    assert [round(optimum.objective, 6) for optimum in found.optima] == [4.236068, 4.236068, 4.249617]
    assert all(optimum.hits > 0 and phipack.verify(optimum) for optimum in found.optima)
    assert found.unseen < 1 and phipack.solve(circles(3), starts=1).optima == []
    assert phipack.code(3, 7, keep=2, starts=30, seed=1).optima[0].hits > 0


def test_refine_gives_the_digits_of_packings_and_codes(circles):
    packing = phipack.refine(phipack.solve(circles(4), starts=8, seed=1), 80)
    code = phipack.refine(phipack.code(3, 12, starts=4, seed=1), 80)
    with localcontext() as context:
        context.prec = 100
        assert abs(Decimal(packing.precise["objective"]) - 1 - Decimal(2).sqrt()) < Decimal("1e-79")
        assert abs(Decimal(code.precise["cosine"]) - 1 / Decimal(5).sqrt()) < Decimal("1e-79")
    assert phipack.verify(packing) and phipack.verify(code)
    with pytest.raises(ValueError, match="digits"):
        phipack.refine(packing, -1)


def test_a_named_group_shows_in_the_analysis(circles):
    figures = phipack.analyze(phipack.solve(circles(8), symmetry="C7", starts=2, seed=1))
    assert figures.symmetry == {"order": 14, "name": "D7"} and figures.is_local_optimum
    assert phipack.analyze(phipack.code(3, 4, starts=2, seed=1)).symmetry["order"] == 24
