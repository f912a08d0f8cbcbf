import json
from types import SimpleNamespace

import pytest

from geopricing.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run the command in a folder that holds ``s.csv``, whose best prices are 10 and 21."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.csv").write_text("id,basic,pro\nann,10,12\nbob,14,25\ncy,2,3\n")

    def run(command, *more):
        code = main([*command.split(), *more])
        out, err = capsys.readouterr()
        data = json.loads(out) if "--json" in command and out else None
        return SimpleNamespace(code=code, out=out, err=err, data=data)

    return run
