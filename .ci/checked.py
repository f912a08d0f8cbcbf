"""Build the kernels with checks, in a copy of the project under build/, and run their tests there.

Usage: python .ci/checked.py CHECK [PYTEST ARGUMENTS], where CHECK is a key of ``CHECKS``.
"""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
COPIED = ("setup.py", "pyproject.toml", "README.md", "LICENSE")
MIRRORED = ("csrc", "geopricing", "tests", "benchmarks", "paper_notes", "docs")
BUILT = (".cpp", ".so", ".pyc")

# Cython leaves out a field that Python 3.15 added to its types.
WARNINGS = "-Wall -Wextra -Werror -Wno-missing-field-initializers"
# Python's own flags have -fwrapv, which would hide a signed overflow.
SANITIZED = f"{WARNINGS} -g1 -fno-omit-frame-pointer -fno-wrapv -D_GLIBCXX_ASSERTIONS"

# Every folder of tests is taken, so that a new kernel's are too, but for those of the layers above
# the kernels and the files that spend their time in HiGHS or in Python.
ABOVE_THE_KERNELS = (
    *("cli", "cluster", "plot", "report", "stored", "tables", "trust", "wheel"),
    *("exact/test_auto.py", "exact/test_mip.py", "exact/test_verdicts.py"),
    *("core/test_labels.py", "core/test_markets.py", "core/test_types.py"),
    *("core/test_utilities.py", "core/test_memory.py", "rules/test_rivals.py"),
    *("choice/test_market.py", "combinatorial/test_market.py", "limited_bundles/test_market.py"),
    *("solving/test_experiments.py", "paper/test_auction.py"),
    *("paper/test_notes.py", "paper/test_verdicts.py", "rules/test_allowed.py"),
)

# Under AddressSanitizer each takes from ten seconds to a minute, and others reach the same kernels.
TOO_SLOW = (
    "exact/test_bundle_differences.py::test_local_search_moves_items_of_one_price_together",
    "exact/test_looser_eps.py::test_a_long_table_of_six_items_soon_has_a_small_gap",
    "exact/test_lottery.py::test_the_steps_settle_in_narrow_zones",
    "exact/test_long_tables.py::test_more_items_match_a_scan_of_the_ladder[3-36]",
    "exact/test_long_tables.py::test_more_items_match_a_scan_of_the_ladder[5-7]",
    "paper/test_grid_methods.py::test_many_consumers_on_hyperplanes_are_counted_alike[3-40000-18]",
)


@dataclass(frozen=True)
class Check:
    flags: str
    compilers: tuple[str, str] = ("gcc", "g++")
    runtime: str | None = None  #: a sanitizer's library, which must be loaded before all others
    environment: dict[str, str] = field(default_factory=dict)
    selection: tuple[str, ...] = ()  #: arguments for pytest
    left_out: tuple[str, ...] = ()  #: further files of tests


CHECKS = {
    "sanitize": Check(
        # -O1 takes half as long again to compile, and the checks leave it little to optimise.
        f"{SANITIZED} -Og -fsanitize=address,undefined,float-cast-overflow"
        " -fno-sanitize-recover=all",
        runtime="libasan.so",
        environment={
            "ASAN_OPTIONS": "detect_leaks=0:malloc_context_size=2",  # Python leaks by design
            "UBSAN_OPTIONS": "print_stacktrace=1",
            "GEOPRICING_TEST_SHARE": "0.2",  # of the random cases; see tests/effort.py
        },
        selection=tuple(f"--deselect=tests/{test}" for test in TOO_SLOW),
    ),
    "sanitize-threads": Check(
        f"{SANITIZED} -O1 -fsanitize=thread",
        runtime="libtsan.so",
        environment={"TSAN_OPTIONS": "halt_on_error=1"},
        selection=("-k", "thread or depth_first or interrupt or cut_short"),
        left_out=("exact/test_quantities.py",),  # Polars cannot be imported under this sanitizer
    ),
    "test-clang": Check(WARNINGS, compilers=("clang", "clang++")),
}


def mirror(copy: Path) -> None:
    """Bring the copy up to date. Times are kept, so only what has changed is compiled again."""
    skipped = shutil.ignore_patterns("__pycache__", *(f"*{suffix}" for suffix in BUILT))
    for folder in MIRRORED:
        for path in (copy / folder).rglob("*.*"):
            if path.suffix not in BUILT and not (ROOT / path.relative_to(copy)).exists():
                path.unlink()
        shutil.copytree(ROOT / folder, copy / folder, ignore=skipped, dirs_exist_ok=True)
    for name in COPIED:
        shutil.copy2(ROOT / name, copy)


def kernel_tests(check: Check) -> list[str]:
    found = (path.relative_to(ROOT / "tests") for path in ROOT.glob("tests/*/test_*.py"))
    left_out = (*ABOVE_THE_KERNELS, *check.left_out)
    return sorted(f"tests/{path}" for path in found if not any(map(path.is_relative_to, left_out)))


def library(compiler: str, name: str) -> str:
    path = subprocess.check_output([compiler, f"-print-file-name={name}"], text=True).strip()
    if not os.path.isabs(path):
        sys.exit(f"{compiler} has no {name}; this check needs GCC's sanitizers, on Linux")
    return path


def main(name: str, *arguments: str) -> int:
    check, copy = CHECKS[name], ROOT / "build" / name
    c, cxx = check.compilers
    # OpenBLAS is not instrumented, so its threads would look like races.
    environment = os.environ | {"PYTHONPATH": str(copy), "OPENBLAS_NUM_THREADS": "1"}
    mirror(copy)

    def python(*command: str, **variables: str) -> int:
        return subprocess.call([sys.executable, *command], cwd=copy, env=environment | variables)

    build = ("setup.py", "--quiet", "build_ext", "--inplace")
    if failed := python(*build, CC=c, CXX=cxx, GEOPRICING_CHECKS=check.flags):
        return failed
    environment |= check.environment
    if check.runtime:  # it wraps the C++ library's exceptions, so that must be loaded by then too
        environment["LD_PRELOAD"] = f"{library(cxx, check.runtime)} {library(cxx, 'libstdc++.so')}"
    # A sanitizer ends the process, so what it writes must not wait in pytest's capture.
    options = ("-q", "--capture=sys", "-n", "auto", "--maxprocesses", "4")
    return python("-m", "pytest", *options, *check.selection, *arguments, *kernel_tests(check))


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in CHECKS:
        sys.exit(f"usage: checked.py {{{','.join(CHECKS)}}} [PYTEST ARGUMENTS]")
    sys.exit(main(*sys.argv[1:]))
