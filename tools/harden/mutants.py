"""Breaks a copy of irkprec.h in one place at a time, and checks that some test then fails.

Usage, from the top folder: mutants.py BUILD_FOLDER [FUNCTION ...]
"""

import os
import re
import shutil
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

SOURCES = ["Makefile", "irkprec.h", "examples", "tests", "tools"]
HUNG_SECONDS = 300

# The tests are compiled once, against the sound header. Those that hold their own copy of the
# implementation therefore never see a mutant.
MAKE = [
    "make",
    "--silent",
    "--old-file=irkprec.h",
    "BUILD=build",
    "CFLAGS=-O1 -w",
    "TESTS=$(PROPERTY_PROGRAMS)",
]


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


def read_mutants(functions: list[str]) -> list[Mutant]:
    lines = Path(__file__).with_name("mutants.txt").read_text().splitlines()
    rows = [
        re.split(r"\s+@\s+", line)
        for line in lines
        if line and not line.startswith("#")
    ]
    return [Mutant(*row) for row in rows if not functions or row[0] in functions]


def copy_sources(copy: Path) -> None:
    shutil.rmtree(copy, ignore_errors=True)
    copy.mkdir(parents=True)
    for source in map(Path, SOURCES):
        if source.is_dir():
            shutil.copytree(source, copy / source)
        else:
            shutil.copy(source, copy)


def put_header(copy: Path, header: str) -> None:
    (copy / "irkprec.h").write_text(header)
    for implementation in copy.glob("build/irkprec*.o"):
        implementation.unlink()


def failing_test(copy: Path, goal: list[str]) -> str | None:
    """Makes a goal that runs tests, and names one that fails."""
    with subprocess.Popen(
        [*MAKE, *goal],
        cwd=copy,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as make:
        try:
            output = make.communicate(timeout=HUNG_SECONDS)[0]
        except subprocess.TimeoutExpired:
            os.killpg(make.pid, signal.SIGKILL)
            return "a test that hung"
    failure = re.search(r"^(.+): \d+ ok, [1-9]\d* bad", output, re.MULTILINE)
    if make.returncode and not failure:
        sys.exit(f"make {' '.join(goal)} ran no tests:\n{output}")
    return Path(failure[1]).name if failure else None


def noticed_by(copy: Path, mutant: Mutant) -> str | None:
    is_property = mutant.likely == "test_property"
    first = ["test-property"] if is_property else ["test", f"ONLY={mutant.likely}"]
    return failing_test(copy, first) or failing_test(copy, ["test"])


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
    copy, mutants = Path(sys.argv[1]).resolve(), read_mutants(sys.argv[2:])
    header = Path("irkprec.h").read_text()
    check_patterns(mutants, header)

    copy_sources(copy)
    if broken := failing_test(copy, ["test"]):
        sys.exit(f"{broken} fails without a mutant")

    noticed = 0
    for mutant in mutants:
        put_header(copy, mutant.apply(header))
        test = noticed_by(copy, mutant)
        outcome = f"noticed by {test}" if test else "SURVIVED"
        print(
            f"{mutant.function}: `{mutant.old}` to `{mutant.new}`: {outcome}",
            flush=True,
        )
        noticed += test is not None
    print(f"{noticed} of {len(mutants)} mutants noticed")
    return int(noticed < len(mutants))


if __name__ == "__main__":
    sys.exit(main())
