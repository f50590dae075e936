"""Each way to install, tried outside the checkout with the examples of the READMEs."""

import os
import re
import shutil
import sys
from pathlib import Path

import header
import irkprec
from support import ROOT, Case, output_of

PIP = sys.executable, "-m", "pip", "--disable-pip-version-check", "--no-cache-dir"

# Optimising would only take time, and no other copy of the package may be in reach.
ENVIRONMENT = {**os.environ, "CFLAGS": "-O0", "PYTHONPATH": ""}


def examples(readme):
    text = (ROOT / readme).read_text(encoding="utf-8")
    return re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


class Install(Case):
    def setUp(self):
        self.folder = self.scratch()
        self.site = self.folder / "site"

    def copy_of_sources(self):
        copy = self.folder / "checkout"
        leftovers = shutil.ignore_patterns("build", "*.egg-info", "__pycache__")
        shutil.copytree(ROOT / "tools/python", copy / "tools/python", ignore=leftovers)
        shutil.copy(ROOT / "irkprec.h", copy)
        return copy

    def install(self, requirement):
        options = "--no-index", "--no-deps", "--no-build-isolation"
        command = *PIP, "install", *options, "--target", self.site, requirement
        output_of(*command, cwd=self.folder, env=ENVIRONMENT)

    def python(self, program):
        environment = {**ENVIRONMENT, "PYTHONPATH": str(self.site)}
        command = sys.executable, "-W", "error", "-c", program
        return output_of(*command, cwd=self.folder, env=environment)

    def check_package(self):
        """The first example is NAFEMS T4, whose answer is 18.25."""
        report = "print(irkprec.__version__, irkprec.__file__)"
        lines = self.python(examples("README.md")[0] + report).splitlines()
        self.assert_near(float(lines[0].split()[-1]), 18.25, 0.02)
        self.assertEqual(lines[-1], f"{header.VERSION} {self.site}/irkprec/__init__.py")
        self.assertTrue((self.site / "irkprec/py.typed").exists())

    def test_wheel(self):
        (wheel,) = Path(irkprec.__file__).parents[2].glob("*.whl")
        self.assertRegex(wheel.name, rf"^irkprec-{header.VERSION}-py3-none-(?!any)")
        self.install(shutil.copy(wheel, self.folder))
        self.check_package()

        with self.subTest("a grid needs no SciPy"):
            hide_scipy = "import sys; sys.modules['scipy'] = None\n"
            self.python(hide_scipy + examples("README.md")[0])
        with self.subTest("the other examples run"):
            others = examples("README.md")[1:] + examples("tools/python/README.md")
            self.python("\n".join(f"exec({it!r}, {{}})" for it in others))

    def test_sdist(self):
        copy = self.copy_of_sources()
        build = (
            f"import setuptools.build_meta as it; it.build_sdist({str(self.folder)!r})"
        )
        output_of(sys.executable, "-c", build, cwd=copy / "tools/python")
        shutil.rmtree(copy)
        self.install(self.folder / f"irkprec-{header.VERSION}.tar.gz")
        self.check_package()

    def test_git_url(self):
        copy = self.copy_of_sources()
        git = "git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"
        for command in ("init", "add .", "commit --no-gpg-sign -m sources"):
            output_of(*git, *command.split(), cwd=copy)
        self.install(f"git+{copy.as_uri()}#subdirectory=tools/python")
        self.check_package()

    def test_first_example_is_short(self):
        self.assertLessEqual(len(examples("README.md")[0].splitlines()), 15)
