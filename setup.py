"""Builds the C library and the Cython extensions. STREAMBB_CHECKED=1 adds bounds checks and AddressSanitizer.

A .pyx file asks for special treatment in its first line, so that renaming or moving it changes nothing:

    # build: -O3 -fno-trapping-math simd/wide.c

-O3 vectorises loops. It lengthens the build, so the other modules get -O2. -fno-trapping-math lets GCC vectorise loops
that take a minimum. A C file, named relative to the .pyx file, is compiled into the module.
"""

import multiprocessing
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.modified import newer_group

CHECKED = os.environ.get("STREAMBB_CHECKED") == "1"
SIMD = "streambb/_engine/simd"
RUNTIME = "streambb._engine.cython_runtime"
LIBRARY = Path("embedded")
LIBRARY_FOLDERS = [(LIBRARY / name).as_posix() for name in ("include", "src")]
LIBRARY_MACROS = [("SBB_FILE_ENCODER", None), *[("SBB_RED_ZONES", None)] * CHECKED]
MODULE_FLAGS = {"-O3", "-fno-trapping-math"}


class BuildExtensions(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or os.cpu_count()

    @property
    def has_gnu_flags(self) -> bool:
        return self.compiler.compiler_type in ("unix", "mingw32")

    def build_extensions(self) -> None:
        """Builds the C library first. It has no global state, so each extension can link its own copy statically."""
        if self.compiler.compiler_type == "msvc" and not self.compiler.initialized:
            self.compiler.initialize()  # otherwise each thread below would try to
        archive = Path(self.compiler.library_filename("sbb", output_dir=self.build_temp))
        if self.force or newer_group(library_files("*.[ch]"), archive):
            with ThreadPoolExecutor(self.parallel) as pool:
                objects = list(pool.map(self.library_object, library_files("*.c")))
            archive.unlink(missing_ok=True)
            self.compiler.create_static_lib(objects, "sbb", self.build_temp)
        for extension in self.extensions:
            extension.extra_objects.append(str(archive))
        super().build_extensions()

    def library_object(self, source: str) -> str:
        # Without fused multiply-add, the encoder's check of the error bound rounds exactly as the decoder does.
        own = ["-fvisibility=hidden", "-ffp-contract=off"] if self.has_gnu_flags else []
        flags = self.flags(hot=True) + own
        (made,) = self.compiler.compile(
            [source], self.build_temp, LIBRARY_MACROS, LIBRARY_FOLDERS, extra_postargs=flags
        )
        return made

    def flags(self, hot: bool) -> list[str]:
        if not self.has_gnu_flags:
            return []
        level = ("-O1" if hot else "-O0") if CHECKED else ("-O3" if hot else "-O2")
        if "-O0" in os.environ.get("CFLAGS", "").split():  # the user wants to debug, or to build quickly
            level = "-O0"
        return [level, "-g0", "-fno-math-errno", "-fno-wrapv", *["-fsanitize=address"] * CHECKED]

    def is_gcc(self) -> bool:
        """Apple's Clang prints no macros if it builds for two processors at once, as python.org's Python asks."""
        command = [*self.compiler.compiler_so, "-dM", "-E", "-x", "c", os.devnull]
        macros = subprocess.run(command, capture_output=True, text=True).stdout
        return "__GNUC__" in macros and "__clang__" not in macros

    def build_extension(self, extension: Extension) -> None:
        wanted = build_options(Path(*extension.name.split(".")).with_suffix(".pyx"))
        extension.extra_compile_args += self.flags(hot="-O3" in wanted)
        if self.has_gnu_flags:
            if len(extension.sources) > 1 and self.is_gcc():
                # The kernels need independent chains of operations to be interleaved, which Clang does by default.
                extension.extra_compile_args += ["-fschedule-insns", "-fsched-pressure"]
            if "-fno-trapping-math" in wanted:
                extension.extra_compile_args.append("-fno-trapping-math")
            extension.extra_link_args += ["-fsanitize=address"] * CHECKED
        super().build_extension(extension)


def library_files(pattern: str) -> list[str]:
    """All but src/sbb.c. With an object for each file, an extension links only the parts that it calls."""
    return sorted(path.as_posix() for folder in ("include", "src/*") for path in LIBRARY.glob(f"{folder}/{pattern}"))


def build_options(source: Path) -> list[str]:
    """The words of its `# build:` line. Cython's shared runtime has no .pyx file, and so none."""
    first_line = source.read_text(encoding="utf-8").partition("\n")[0] if source.exists() else ""
    options = first_line.split()[2:] if first_line.startswith("# build:") else []
    if unknown := [each for each in options if each not in MODULE_FLAGS and not each.endswith(".c")]:
        raise SystemExit(f"{source}: unknown build option {unknown[0]}; setup.py lists the known ones")
    return options


def extension_for(source: Path) -> Extension:
    name = ".".join(source.with_suffix("").parts)
    kernels = [(source.parent / each).as_posix() for each in build_options(source) if each.endswith(".c")]
    headers = sorted(path.as_posix() for path in Path(SIMD).glob("*.h")) if kernels else []
    headers += library_files("*.[ch]")
    folders = [SIMD, "streambb/_engine", source.parent.as_posix(), *LIBRARY_FOLDERS]
    sources = [source.as_posix(), *kernels]
    return Extension(name, sources, include_dirs=folders, define_macros=LIBRARY_MACROS, depends=headers)


extensions = [extension_for(source) for source in sorted(Path("streambb").rglob("*.pyx"))]
setup(
    cmdclass={"build_ext": BuildExtensions},
    ext_modules=cythonize(
        # One copy of Cython's memoryview code, instead of one in each extension, halves the build time.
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
