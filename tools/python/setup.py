"""Compiles irkprec.h into a plain shared library, which the package loads by ctypes."""

import os
import re
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.sdist import sdist

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel

HERE = Path(__file__).resolve().parent

# An sdist carries the header. A checkout has it at its top.
HEADER = HERE / "irkprec.h"
if not HEADER.exists():
    HEADER = HERE.parent.parent / "irkprec.h"
if not HEADER.exists():
    raise SystemExit(
        "irkprec.h is missing: build from the whole repository or an sdist"
    )
TEXT = HEADER.read_text(encoding="utf-8")
VERSION = re.findall(r"#define IRKPREC_VERSION_(?:MAJOR|MINOR|PATCH) (\d+)", TEXT)
FUNCTIONS = set(re.findall(r"^IRKPREC__API [^(]*\b(irkprec_\w+)\(", TEXT, re.MULTILINE))


class BuildLibrary(build_ext):  # type: ignore[misc]
    def get_ext_filename(self, fullname: str) -> str:
        suffix = ".dll" if os.name == "nt" else ".so"
        return os.path.join(*fullname.split(".")) + suffix

    def get_export_symbols(self, extension: Extension) -> list[str]:
        return sorted(FUNCTIONS | {"irkprec_status_name"})

    def build_extension(self, extension: Extension) -> None:
        self.force = True  # the header and CFLAGS may have changed since a last build
        if self.compiler.compiler_type != "msvc":
            flags = os.environ.get("CFLAGS", "").split()
            defaults = {"-O": "-O2", "-g": "-g0"}
            extension.libraries = ["m"]
            extension.extra_compile_args = [
                default
                for prefix, default in defaults.items()
                if not any(flag.startswith(prefix) for flag in flags)
            ]
        super().build_extension(extension)


class SourcesWithHeader(sdist):  # type: ignore[misc]
    def make_release_tree(self, base_dir: str, files: list[str]) -> None:
        super().make_release_tree(base_dir, files)
        self.copy_file(str(HEADER), base_dir)


class WheelForAnyPython(bdist_wheel):  # type: ignore[misc]
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    version=".".join(VERSION),
    ext_modules=[
        Extension(
            "irkprec.libirkprec",
            ["library.c"],
            include_dirs=[str(HEADER.parent)],
            define_macros=[("IRKPREC_IMPLEMENTATION", None)],
        )
    ],
    cmdclass={
        "build_ext": BuildLibrary,
        "sdist": SourcesWithHeader,
        "bdist_wheel": WheelForAnyPython,
    },
)
