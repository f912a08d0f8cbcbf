import ast
import subprocess
import sys
from pathlib import Path

import geopricing as gp

PACKAGE = Path(gp.__file__).parent
#: Each part may import only from itself and from those after it, as docs/architecture.md says.
LAYERS = [
    *("__main__", "cli", "report", "plot", "trust", "tables", "solver", "exact", "paper"),
    *("generators", "_text", "model", "_kernels"),
]


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.split(".")[1] for name in names if name.startswith("geopricing."))


def test_imports_point_one_way():
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        layer = LAYERS.index(path.relative_to(PACKAGE).with_suffix("").parts[0])
        assert set(imported_parts(path)) - {"__version__"} <= set(LAYERS[layer:]), path


def test_pricing_a_small_market_loads_no_heavy_library():
    code = "import sys, geopricing as gp; gp.solve(gp.UnitDemand([[1, 2]])); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = {"dask", "highspy", "matplotlib", "pandas", "polars", "rich", "scipy", "tqdm"}
    assert not heavy & set(loaded)


def test_every_public_name_is_in_the_reference():
    reference = (Path(__file__).parent.parent / "docs" / "api.md").read_text("utf-8")
    for name in gp.__all__:
        assert getattr(gp, name).__doc__
        assert f"`{name}" in reference
