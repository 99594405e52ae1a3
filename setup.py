"""Build the one extension, with OpenMP where the compiler has it."""

import os
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError, LinkError

LOOPS = Path("src/migcore/_loops")
OPENMP_PROBE = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"


class BuildKernels(build_ext):
    def build_extensions(self) -> None:
        msvc = self.compiler.compiler_type == "msvc"
        if msvc and "clang-cl" in os.environ.get("CC", ""):  # MSVC itself gets no vector code
            self.compiler.initialize()
            self.compiler.cc = os.environ["CC"]
        optimise = os.environ.get("MIGCORE_OPTIMISE", "-O3")
        # The last two flags change no value: they let loops with a comparison or a root vectorise.
        compile_flags = (
            ["/O2"] if msvc else [optimise, "-g0", "-fno-trapping-math", "-fno-math-errno"]
        )
        openmp = ["/openmp"] if msvc else ["-fopenmp"]
        link_flags = [] if msvc else openmp
        if os.environ.get("MIGCORE_OPENMP") == "0" or not self._builds_with(openmp, link_flags):
            self.warn("building without OpenMP: each kernel call will use one thread")
            openmp = link_flags = []
        for extension in self.extensions:
            extension.extra_compile_args += compile_flags + openmp
            extension.extra_link_args += link_flags
        super().build_extensions()

    def _builds_with(self, compile_flags: list[str], link_flags: list[str]) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(OPENMP_PROBE)
            try:
                objects = self.compiler.compile([str(source)], folder, extra_postargs=compile_flags)
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=link_flags)
            except (CompileError, LinkError):
                return False
        return True


kernels = Extension(
    "migcore._kernels",
    ["src/migcore/_kernels.pyx"],
    include_dirs=[str(LOOPS)],
    depends=sorted(str(header) for header in LOOPS.rglob("*.h")),
)
setup(ext_modules=cythonize([kernels], build_dir="build"), cmdclass={"build_ext": BuildKernels})
