"""On a real cluster of two worker processes."""

import json
import os
import signal

import dask
import dask.array as da
import numpy as np
import polars as pl
import pytest

import geopricing as gp
from geopricing import generators
from geopricing.cli import main
from tests.cluster.test_partitions import facts

VALUES = generators.editions(6000, 2).values
CASES = [("arrangement", 0.9), ("sweep", 0.3), ("auto", 0)]


@pytest.fixture
def folder(tmp_path):
    frame = pl.DataFrame(VALUES, schema=["basic", "pro"])
    frame[:2500].write_parquet(tmp_path / "a.parquet")
    frame[:0].write_parquet(tmp_path / "b.parquet")
    frame[2500:].write_csv(tmp_path / "c.csv")
    return tmp_path


def test_files_on_the_workers_give_the_answer_in_memory(client, folder):
    whole = gp.UnitDemand(VALUES, items=["basic", "pro"], costs={"pro": 250})
    parts = gp.read_market(folder, costs={"pro": 250})
    for method, eps in CASES:
        expected = facts(gp.solve(whole, method=method, eps=eps))
        assert facts(gp.solve(parts, method=method, eps=eps)) == expected


def test_bundles_on_the_workers_give_the_answer_in_memory(client):
    whole = generators.bundles(2000, 3)
    parts = gp.SingleMinded(da.from_array(whole.bundles, 700), whole.values, items=whole.items)
    options = {"method": "counters", "eps": 0.9}
    assert facts(gp.solve(parts, **options)) == facts(gp.solve(whole, **options))
    solution = gp.solve(parts)
    assert solution.profit <= gp.solve(whole).profit <= solution.upper_bound
    assert solution.gap <= 0.01


def test_the_command_line_uses_a_scheduler_and_names_a_bad_row(client, folder, capsys):
    command = ["solve", str(folder), "--json", "--scheduler", client.scheduler.address]
    assert main(command) == 0
    answer = json.loads(capsys.readouterr().out)
    assert answer["profit"] <= gp.solve(gp.UnitDemand(VALUES)).profit <= answer["upper_bound"]
    assert (answer["consumers"], answer["gap"] <= 0.01) == (6000, True)

    (folder / "d.csv").write_text("basic,pro\n" + "1,2\n" * 5000 + "3,ten\n")
    assert main(command) == 2
    assert "d.csv, row 5002, column 'pro'" in capsys.readouterr().err


def load(part, log, driver):
    """The workers' seventh load of a partition, in the second pass, kills its worker."""
    assert os.getpid() != driver
    (log / f"{os.getpid()}-{os.urandom(4).hex()}").touch()
    if len(list(log.iterdir())) >= 7:
        try:
            (log / "killed").touch(exist_ok=False)
        except FileExistsError:
            pass
        else:
            os.kill(os.getpid(), signal.SIGKILL)
    return part


@pytest.mark.parametrize(("method", "eps"), CASES[1:])
def test_losing_a_worker_mid_run_changes_nothing(client, tmp_path, method, eps):
    client.wait_for_workers(2)
    loads = [dask.delayed(load)(part, tmp_path, os.getpid()) for part in np.split(VALUES, 4)]
    values = da.concatenate([da.from_delayed(part, (1500, 2), float) for part in loads])
    solution = gp.solve(gp.UnitDemand(values), method=method, eps=eps)
    assert (tmp_path / "killed").exists()
    assert facts(solution) == facts(gp.solve(gp.UnitDemand(VALUES), method=method, eps=eps))
