"""Runs parts of the benchmark and prints their tables. `make bench` starts it."""

import argparse
import importlib
import platform
import re
import shlex
import shutil
import subprocess
import time
from pathlib import Path

from session import Session, progress, without_targets

HERE = Path(__file__).parent
# Each is a module with run().
PARTS = (
    "stage",
    "runs",
    "pulse",
    "choice",
    "explicit",
    "steps",
    "itself",
    "meshes",
    "create",
    "channel",
    "cube",
    "chip",
    "band",
    "nonlinear",
)


def processor() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    found = dict(
        re.findall(r"^(model name|cpu family|model)\s*: (.*)$", text, re.MULTILINE)
    )
    if len(found) < 3:
        return platform.processor() or platform.machine()
    return "{model name} (family {cpu family}, model {model})".format_map(found)


def machine(compiler: str) -> str:
    command = [*shlex.split(compiler), "--version"]
    banner = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return f"{processor()}, {platform.system()}, {banner.splitlines()[0]}"


def measured(part: str, session: Session, where: str) -> str:
    """The part's tables, the machine, and the versions of the peers that it ran."""
    session.versions.clear()
    tables = importlib.import_module(part).run(session)
    peers = ", ".join(map(" ".join, sorted(session.versions.items())))
    return f"{tables}\nOn {where}{peers and '; '}{peers}.\n"


def record(name: str, text: str, build: Path) -> None:
    """Replaces what stands between the part's markers in README.md, and its chart."""
    readme = HERE / "README.md"
    start, end = f"<!-- {name} -->\n", f"<!-- end {name} -->\n"
    before, _, rest = readme.read_text().partition(start)
    if end not in rest:
        raise SystemExit(f"{readme} lacks the markers of {name}")
    readme.write_text(f"{before}{start}\n{text}\n{rest[rest.index(end) :]}")
    if (chart := build / f"{name}.svg").exists():
        shutil.copy(chart, HERE)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=PARTS)
    parser.add_argument("--build", type=Path, required=True)
    parser.add_argument("--compiler", default="cc")
    parser.add_argument("--mesh", type=Path, action="append", default=[])
    parser.add_argument("--nodes", type=int, help="of the 3D parts, roughly")
    parser.add_argument("--tune", action="store_true", help="renew tuning.json")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="small sizes")
    mode.add_argument("--record", action="store_true", help="rewrite README.md")
    options = parser.parse_args()
    if options.nodes is None:
        options.nodes = 20_000 if options.quick else 1_000_000
    if options.nodes < 1:
        parser.error("--nodes must be positive")
    session = Session(
        options.build, options.quick, options.tune, options.mesh, options.nodes
    )

    for part in options.parts:
        start = time.monotonic()
        text = measured(part, session, machine(options.compiler))
        print(f"\n{text}", flush=True)
        if options.record:
            record(part, without_targets(text), session.build)
        progress(f"{part} took {time.monotonic() - start:.0f} s")
    if session.quick:
        print(
            "QUICK only checks that all parts run. The targets are for the full sizes."
        )


if __name__ == "__main__":
    main()
