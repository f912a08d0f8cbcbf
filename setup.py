"""Compile each ``csrc/NAME.pyx`` to ``geopricing._kernels.NAME``; all else is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCES = Path("csrc")

# No -march flag: simd.hpp picks vector code at run time. No fused multiply-adds either, so that
# every processor rounds alike and a search takes the same path everywhere.
FLAGS = ["-std=c++17", "-O3", "-g0", "-pthread", "-ffp-contract=off", "-fvisibility=hidden"]

extensions = [
    Extension(
        f"geopricing._kernels.{source.stem}",
        [str(source)],
        include_dirs=[str(SOURCES)],
        depends=sorted(map(str, SOURCES.rglob("*.hpp"))),
        language="c++",
        extra_compile_args=FLAGS,
        extra_link_args=["-pthread"],
    )
    for source in sorted(SOURCES.glob("*.pyx"))
]

# No build_dir: Cython would copy some headers there, and `#pragma once` would meet them twice.
setup(
    ext_modules=cythonize(
        extensions,
        include_path=[str(SOURCES)],
        compiler_directives={"language_level": 3, "boundscheck": False, "wraparound": False},
    ),
    options={"build_ext": {"parallel": min(os.cpu_count() or 1, 8)}},
)
