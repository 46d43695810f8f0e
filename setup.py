"""Builds the compiled core. Everything else is in pyproject.toml."""

import os
import sys
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup

CORE = Path("lgm/_core")
# Enough for the kernels to vectorise, with no change to IEEE results and no tie to one CPU.
FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-fopenmp-simd", "-fno-wrapv"]
JOBS = os.cpu_count() or 1
SHARED = Extension("lgm._core._shared", ["build/_shared.c"])


def extension(source: Path) -> Extension:
    draws, kernels = source.stem == "rng", source.stem == "vector"
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[np.get_include(), str(CORE)],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        depends=[header.as_posix() for header in CORE.glob("*.h") if kernels],
        library_dirs=[str(Path(np.get_include()).parents[1] / "random" / "lib")] * draws,
        libraries=["npyrandom"] * draws,
        extra_compile_args=[] if sys.platform == "win32" else FLAGS + ["-funroll-loops"] * kernels,
    )


setup(
    ext_modules=cythonize(
        # One shared copy of Cython's memoryview code halves the build's time and size.
        [*map(extension, sorted(CORE.rglob("*.pyx"))), SHARED],
        shared_utility_qualified_name="lgm._core._shared",
        build_dir="build",
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
            "cpow": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": JOBS}},
)
