"""Prints the instructions of one call by function, from QEMU's trace of each instruction.

Usage: profile_calls.py TOOL_PREFIX IMAGE MODEL CALL. `make profile` builds the image.
"""

import subprocess
import sys
from collections import Counter, defaultdict
from pathlib import Path

MARK = "profile_mark"
LEAST_SHARE = 0.005  # of the whole, for an inlined function to be listed


def trace(image: str, arguments: list[str]) -> Counter[str]:
    """How often each address ran between the two marks."""
    command = ["sh", str(Path(__file__).with_name("emulate.sh")), "--trace"]
    counts: Counter[str] = Counter()
    marks, was_in_mark = 0, False
    with subprocess.Popen(
        [*command, image, *arguments], stdout=subprocess.PIPE, text=True
    ) as emulator:
        for line in emulator.stdout or ():
            if "has no peer" in line:  # of the board's network chip
                continue
            if not line.startswith("Trace"):
                print(line, end="", file=sys.stderr)
                continue
            is_in_mark = MARK in line
            marks += is_in_mark and not was_in_mark
            was_in_mark = is_in_mark
            if marks == 1 and not is_in_mark:
                counts[line.split("/")[1]] += 1
    if emulator.returncode or marks != 2:
        sys.exit("the image failed, or its trace lacks a mark")
    return counts


def by_function(
    prefix: str, image: str, counts: Counter[str]
) -> dict[str, Counter[str]]:
    """For each compiled function, the counts of the source functions inlined in it."""
    command = [f"{prefix}addr2line", "-afi", "-e", image]
    listing = subprocess.check_output(command, input="\n".join(counts), text=True)
    functions: dict[str, Counter[str]] = defaultdict(Counter)
    for entry in f"\n{listing}".split("\n0x")[1:]:
        address, *lines = entry.splitlines()
        names = lines[::2]  # from the innermost outwards, each followed by its place
        functions[names[-1]][names[0]] += counts[address]
    return functions


def main() -> None:
    prefix, image, *arguments = sys.argv[1:]
    counts = trace(image, arguments)
    functions = by_function(prefix, image, counts)
    total = counts.total()
    print(f"{total:>10,}  instructions in all")
    for name, parts in sorted(functions.items(), key=lambda item: -item[1].total()):
        print(f"{parts.total():>10,}  {parts.total() / total:6.1%}  {name}")
        for part, count in parts.most_common():
            if part != name and count >= LEAST_SHARE * total:
                print(f"{count:>28,}  inlined from {part}")


if __name__ == "__main__":
    main()
