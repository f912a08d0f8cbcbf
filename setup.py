"""Compile each ``csrc/NAME.pyx`` to ``geopricing._kernels.NAME``; all else is in pyproject.toml."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

SOURCES = Path("csrc")
JOBS = min(os.cpu_count() or 1, 8)

# No -march flag: simd.hpp picks vector code at run time. No fused multiply-adds either, so that
# every processor rounds alike and a search takes the same path everywhere.
FLAGS = ["-std=c++17", "-O3", "-g0", "-pthread", "-ffp-contract=off", "-fvisibility=hidden"]

# A checked build adds its flags here, to those of the compiler and the linker.
CHECKS = os.environ.get("GEOPRICING_CHECKS", "").split()

# The wrappers are called rarely and never pickled or inspected, so they get the least code.
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "binding": False,
    "auto_pickle": False,
    "optimize.unpack_method_calls": False,
}


def dependencies(source: Path) -> set[Path]:
    """The source, and all in ``csrc`` that it includes or cimports, directly or not."""
    found, waiting = set(), [source]
    while waiting:
        if (path := waiting.pop()) in found or not path.exists():
            continue
        found.add(path)
        text = path.read_text(encoding="utf-8")
        headers = re.findall(r'^(?:#include|cdef extern from) "(.+?)"', text, re.MULTILINE)
        modules = re.findall(r"^from (\w+) cimport", text, re.MULTILINE)
        waiting += [SOURCES / name for name in (*headers, *(f"{m}.pxd" for m in modules))]
    return found


def extension(source: Path) -> Extension:
    return Extension(
        f"geopricing._kernels.{source.stem}",
        [str(source)],
        include_dirs=[str(SOURCES)],
        depends=sorted(map(str, dependencies(source))),
        language="c++",
        extra_compile_args=FLAGS + CHECKS,
        extra_link_args=["-pthread", *CHECKS],
    )


class BuildKernels(build_ext):
    def build_extensions(self) -> None:
        self.translate()
        # Not among setup's options, which an editable install forgets.
        self.parallel = self.parallel or JOBS
        # The largest go first, so that no core is left to finish one alone.
        self.extensions.sort(key=lambda kernel: -sum(map(os.path.getsize, kernel.depends)))
        flags = self.precompile()
        for kernel in self.extensions:
            kernel.extra_compile_args = kernel.extra_compile_args + flags
        super().build_extensions()

    def translate(self) -> None:
        """Run Cython here and not earlier, so that the source package and metadata need no run."""
        # With a build_dir Cython would copy some headers, and `#pragma once` would meet them twice.
        translated = cythonize(
            self.extensions,
            include_path=[str(SOURCES)],
            compiler_directives=DIRECTIVES,
            nthreads=JOBS,
        )
        sources = {kernel.name: kernel.sources for kernel in translated}
        for kernel in self.extensions:
            kernel.sources = sources[kernel.name]

    def precompile(self) -> list[str]:
        """Flags that bring in the precompiled standard headers, or none where they do not help."""
        command = getattr(self.compiler, "compiler_so_cxx", None) or self.compiler.compiler_so
        if "ccache" in command[0]:  # they would foil the cache
            return []
        self.mkpath(self.build_temp)
        header = shutil.copy(SOURCES / "common" / "precompiled.hpp", self.build_temp)
        folders = [f"-I{folder}" for folder in self.compiler.include_dirs]
        task = ["-x", "c++-header", header, "-o", f"{header}.gch"]
        failed = subprocess.call([*command, *FLAGS, *CHECKS, *folders, *task])
        return [] if failed else ["-include", header]


if __name__ == "__main__":  # Cython's processes may import this file
    kernels = [extension(source) for source in sorted(SOURCES.glob("*.pyx"))]
    setup(ext_modules=kernels, cmdclass={"build_ext": BuildKernels})
