from pathlib import Path

import pytest

import geopricing as gp

MARKET = gp.generators.editions(2000, 2)


@pytest.fixture
def folder(run):
    Path("parts").mkdir()
    for k in (0, 1):
        rows = "".join(f"{a},{b}\n" for a, b in MARKET.values[k::2].tolist())
        Path(f"parts/{k}.csv").write_text("basic,pro\n" + rows)


pytestmark = pytest.mark.usefixtures("folder")


def test_the_default_gap_is_explained_and_can_be_closed(run):
    rough, exact = run("solve parts --json"), run("solve parts --json --eps 0")
    assert 0 < rough.data["gap"] <= 0.01 and "--eps 0" in rough.err
    assert exact.data["profit"] == gp.solve(MARKET).profit and "--eps 0" not in exact.err


def test_a_workbook_in_the_folder_is_not_passed_over_in_silence(run):
    Path("parts/late.xlsx").touch()
    result = run("evaluate parts --price basic=1 --price pro=2 --json")
    assert result.data["consumers"] == 2000 and "'late.xlsx'" in result.data["warnings"][0]


def test_a_glob_that_the_shell_expanded_gets_a_hint(run):
    result = run("solve parts/0.csv parts/1.csv")
    assert result.code == 2 and "glob in quotes" in result.err
