"""Builds the Cython extensions. STREAMBB_CHECKED=1 adds bounds checks and AddressSanitizer."""

import multiprocessing
import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CHECKED = os.environ.get("STREAMBB_CHECKED") == "1"
SIMD = "streambb/_engine/simd"
RUNTIME = "streambb._engine.cython_runtime"
C_SOURCES = {
    "streambb._engine.dct": ["exact"],
    "streambb._engine.scoring": ["dispatch", "avx512", "avx2", "baseline", "plain"],
}
VECTORISED = (
    ".coefficients",
    ".drafter",
    ".direct",
    ".weighting",
    ".splitting",
    "._pursuit",
    *(f"._denoising.{stage}" for stage in ("complex_lapped", "first_estimate", "hum", "layer", "noise", "refiner")),
    *(f"._denoising.{stage}" for stage in ("tracker", "tracks", "wiener")),
    ".bands",
    ".painter",
    ".rate_control",
    *(f".paced.{stage}" for stage in ("model", "syntax", "synthesis", "trellis", "pitch", "planner")),
)  # worth the longer build at -O3


class BuildExtensions(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    def build_extension(self, extension: Extension) -> None:
        if self.compiler.compiler_type == "unix":
            sanitize = ["-fsanitize=address"] if CHECKED else []
            hot = len(extension.sources) > 1 or extension.name.endswith(VECTORISED)
            level = ("-O1" if hot else "-O0") if CHECKED else ("-O3" if hot else "-O2")
            if "-O0" in os.environ.get("CFLAGS", "").split():  # asked for, to debug or to build quickly
                level = "-O0"
            extension.extra_compile_args += [level, "-g0", "-fno-math-errno", "-fno-wrapv", *sanitize]
            if "._denoising." in extension.name:  # or loops with a minimum are not vectorised
                extension.extra_compile_args.append("-fno-trapping-math")
            extension.extra_link_args += sanitize
        super().build_extension(extension)


def extension_for(source: Path) -> Extension:
    name = ".".join(source.with_suffix("").parts)
    kernels = [f"{SIMD}/{stem}.c" for stem in C_SOURCES.get(name, [])]
    headers = sorted(path.as_posix() for path in Path(SIMD).glob("*.h")) if kernels else []
    folders = [SIMD, "streambb/_engine", source.parent.as_posix()]
    return Extension(name, [source.as_posix(), *kernels], include_dirs=folders, depends=headers)


extensions = [extension_for(source) for source in sorted(Path("streambb").rglob("*.pyx"))]
setup(
    cmdclass={"build_ext": BuildExtensions},
    ext_modules=cythonize(
        # One copy of Cython's memoryview code, instead of one an extension, halves the build time.
        [*extensions, Extension(RUNTIME, [RUNTIME.replace(".", "/") + ".c"])],
        shared_utility_qualified_name=RUNTIME,
        nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,
        build_dir="build/cython-checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "show_performance_hints": False,
        },
    ),
)
