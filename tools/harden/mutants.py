"""Breaks a copy of irkprec.h in one place at a time, and checks that some test then fails.

Usage, from the top folder: mutants.py BUILD_FOLDER [FUNCTION ...]
"""

import os
import re
import shlex
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

COMPILE = [*shlex.split(os.environ.get("CC", "cc")), "-O1", "-w", "-DTEST_QUICK", "-I."]
SLOWDOWN = 20  # a test that takes this many times as long as usual counts as hung


@dataclass
class Mutant:
    function: str
    old: str
    new: str
    likely: str  # the test to try first

    def apply(self, header: str) -> str:
        """The header with the one `old` in the function replaced. White space is ignored."""
        definition = rf"^\w[^;{{}}=\n]*\b{self.function}\([^;{{}}]*\{{.*?^\}}"
        body = re.search(definition, header, re.MULTILINE | re.DOTALL)
        pattern = r"\s*".join(map(re.escape, re.findall(r"\w+|\S", self.old)))
        places = list(re.finditer(pattern, body.group())) if body else []
        if not body or len(places) != 1:
            raise LookupError(
                f"`{self.old}` occurs {len(places)} times in {self.function}"
            )
        start, end = (body.start() + offset for offset in places[0].span())
        return header[:start] + self.new + header[end:]


@dataclass
class Test:
    """A test program's object file, which is linked with each implementation in turn."""

    compiled: Path
    seconds: float = 0  # without a mutant

    @property
    def flags(self) -> tuple[str, ...]:
        return ("-DIRKPREC_FLOAT",) if self.compiled.stem.endswith("_float") else ()


def read_mutants(functions: list[str]) -> list[Mutant]:
    lines = Path(__file__).with_name("mutants.txt").read_text().splitlines()
    rows = [
        re.split(r"\s+@\s+", line)
        for line in lines
        if line and not line.startswith("#")
    ]
    return [Mutant(*row) for row in rows if not functions or row[0] in functions]


def compile_tests(build: Path) -> list[Test]:
    """Leaves out the programs that hold their own implementation."""
    support = [Path("irkprec.h"), *Path("tests").glob("*/*")]
    tests = []
    for source in sorted(Path("tests").glob("test_*.c")):
        if "#define IRKPREC_IMPLEMENTATION" in source.read_text():
            continue
        test = Test(build / f"{source.stem}.o")
        newest = max(path.stat().st_mtime for path in [source, *support])
        if not test.compiled.exists() or test.compiled.stat().st_mtime < newest:
            subprocess.run(
                [*COMPILE, *test.flags, "-c", source, "-o", test.compiled], check=True
            )
        tests.append(test)
    return tests


def failures(header: str, tests: list[Test], build: Path) -> Iterator[Test]:
    """Yields the tests that fail with `header`. A precision is compiled when first needed."""
    source, program = build / "implementation.c", build / "program"
    source.write_text("#define IRKPREC_IMPLEMENTATION\n" + header)
    objects: dict[tuple[str, ...], Path] = {}
    for test in tests:
        if test.flags not in objects:
            built = objects[test.flags] = build / f"implementation{len(objects)}.o"
            subprocess.run(
                [*COMPILE, *test.flags, "-c", source, "-o", built], check=True
            )
        link = [
            *COMPILE,
            str(test.compiled),
            str(objects[test.flags]),
            "-lm",
            "-pthread",
        ]
        subprocess.run([*link, "-o", program], check=True)
        start = time.monotonic()
        limit = 10 + SLOWDOWN * test.seconds if test.seconds else None
        try:
            subprocess.run([program], capture_output=True, timeout=limit, check=True)
            test.seconds = test.seconds or time.monotonic() - start
        except subprocess.SubprocessError:
            yield test


def check_patterns(mutants: list[Mutant], header: str) -> None:
    stale = []
    for mutant in mutants:
        try:
            mutant.apply(header)
        except LookupError as error:
            stale.append(f"mutants.txt no longer fits the header: {error}")
    if stale or not mutants:
        sys.exit("\n".join(stale) or "mutants.txt has no such function")


def main() -> int:
    build, mutants = Path(sys.argv[1]).resolve(), read_mutants(sys.argv[2:])
    header = Path("irkprec.h").read_text()
    check_patterns(mutants, header)
    build.mkdir(parents=True, exist_ok=True)
    tests = compile_tests(build)
    broken = list(failures(header, tests, build))
    for test in broken:
        print(
            f"{test.compiled.stem} FAILS without a mutant, and is left out", flush=True
        )
        tests.remove(test)
    noticed = 0
    for mutant in mutants:
        tests.sort(key=lambda t: (t.compiled.stem != mutant.likely, t.flags, t.seconds))
        failing = next(failures(mutant.apply(header), tests, build), None)
        outcome = f"noticed by {failing.compiled.stem}" if failing else "SURVIVED"
        print(
            f"{mutant.function}: `{mutant.old}` to `{mutant.new}`: {outcome}",
            flush=True,
        )
        noticed += failing is not None
    print(f"{noticed} of {len(mutants)} mutants noticed")
    return int(noticed < len(mutants) or bool(broken))


if __name__ == "__main__":
    sys.exit(main())
