"""The deepest stack of any public function, from gcc's own account of an object file.

NAME.ci (-fcallgraph-info=su) gives the frames and the direct calls. NAME.ssa (-fdump-tree-ssa-lineno)
gives the type of each call through a pointer. C lets such a call reach only functions of that type,
so it is taken to reach every one whose address the object takes. Frames outside the object, which
are libc's, libm's and the caller's callbacks', count as 0.

Two rules of the library narrow that. A task is only ever handed down, so a pointer reaches it only
below a function that takes its address. And the inverses nest only in the order of NESTING, so below
one of them a pointer reaches only a later one.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

INDIRECT = "__indirect_call"
NESTING = (
    ("irkprec__geometric_", "irkprec__axial_"),
    ("irkprec__algebraic_",),
    ("irkprec__band_",),
)
TASK = ("void*", "unsignedint", "unsignedint")  # and then its scratch
ALIASES = {"irkprec_real": "float", "size_t": "unsigned int"}
FUNCTION = re.compile(r"^[^\n;]*?(\w+) \((.*)\)\n\{\n((?:.*\n)*?)\}", re.MULTILINE)
CALL = re.compile(r"^  \[(\S+)\] (?:.* = )?(\w+)(?:\(D\))? \(", re.MULTILINE)

Signature = tuple[str, ...]
Call = tuple[str, bool]  # the callee, and whether it is called through a pointer


class Visit(NamedTuple):
    """A function, with what its callers tell about the pointers that it may call."""

    name: str
    nesting: int  # of the inverse that it works for
    tasks: frozenset[str]  # whose addresses its callers have taken


class UnboundedError(Exception):
    """The call graph gives no bound."""


def plain_type(text: str) -> str:
    """One spelling for each type, without the qualifiers that do not change a function's type."""
    text = re.sub(r"\b(const|struct)\b|<T\w+>", "", text)
    return "".join(
        re.sub(r"\w+", lambda word: ALIASES.get(word[0], word[0]), text).split()
    )


def parameters(text: str) -> list[str]:
    """Splits at the commas outside parentheses."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if letter == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += letter
    return parts


def pointer_signature(declaration: str) -> Signature | None:
    """The parameter types of `result (*) (types) name`."""
    found = re.match(r"[^(]*\(\*[^)]*\) \((.*)\)", declaration)
    return tuple(plain_type(part) for part in parameters(found[1])) if found else None


@dataclass
class Types:
    """Each function's signature, and those that the indirect call at each place may reach."""

    functions: dict[str, Signature]
    calls: dict[str, set[Signature]]


def read_types(dump: str) -> Types:
    types = Types({}, {})
    for name, listed, body in FUNCTION.findall(dump):
        own = parameters(listed)
        types.functions[name] = tuple(
            plain_type(part.rpartition(" ")[0]) for part in own
        )
        declared = own + body.partition("<bb")[0].split(";")
        pointers = {
            part.split()[-1]: pointer_signature(part)
            for part in declared
            if part.strip()
        }
        for place, callee in CALL.findall(body):
            signature = pointers.get(callee) or pointers.get(callee.rpartition("_")[0])
            if signature:
                # The callee may in turn call a function that it is handed, as parallel_for does.
                handed = (
                    pointer_signature(part.replace(")(", ") (")) for part in signature
                )
                types.calls.setdefault(place, set()).update(
                    [signature, *filter(None, handed)]
                )
    return types


def short(title: str) -> str:
    return title.rpartition(":")[2]


def read_frames(graph: str) -> dict[str, int]:
    frames = {}
    for title, size, kind in re.findall(
        r'title: "([^"]*)".*\\n(\d+) bytes \((.*?)\)', graph
    ):
        if kind != "static":
            raise UnboundedError(f"{short(title)} has a {kind} frame")
        frames[short(title)] = int(size)
    return frames


def read_calls(graph: str, types: Types, taken: set[str]) -> dict[str, set[Call]]:
    calls: dict[str, set[Call]] = {}
    reached: set[str] = set()
    edge = r'sourcename: "([^"]*)" targetname: "([^"]*)"(?: label: "([^"]*)")?'
    for caller, callee, place in re.findall(edge, graph):
        targets = {short(callee)}
        if callee == INDIRECT:
            if place not in types.calls:
                raise UnboundedError(f"the call at {place} has no known type")
            targets = {
                name for name in taken if types.functions[name] in types.calls[place]
            }
        reached |= targets
        calls.setdefault(short(caller), set()).update(
            (target, callee == INDIRECT) for target in targets
        )
    if taken - reached:
        raise UnboundedError(f"no call matches {', '.join(sorted(taken - reached))}")
    return calls


def nesting_of(name: str) -> int:
    """An inverse's place in NESTING, from 1, for its functions. 0 for any other."""
    places = (n for n, prefix in enumerate(NESTING, 1) if name.startswith(prefix))
    return next(places, 0)


def is_task(signature: Signature) -> bool:
    return len(signature) == len(TASK) + 1 and signature[: len(TASK)] == TASK


def deepest(
    stem: Path, addressed: dict[str, set[str]], external: set[str]
) -> tuple[int, list[str]]:
    """The bytes and the chain of calls.

    addressed: for each function or table, the symbols whose address it takes.
    """
    graph = stem.with_suffix(".ci").read_text()
    frames = read_frames(graph)
    types = read_types(stem.with_suffix(".ssa").read_text())
    taken = set().union(*addressed.values()) & types.functions.keys()
    tasks = {name for name in taken if is_task(types.functions[name])}
    calls = read_calls(graph, types, taken)
    known: dict[Visit, tuple[int, list[str]]] = {}
    visited: set[str] = set()

    def callees(visit: Visit) -> Iterator[Visit]:
        at_hand = visit.tasks | (addressed.get(visit.name, set()) & tasks)
        for callee, indirect in calls.get(visit.name, ()):
            nesting = nesting_of(callee) if indirect else 0
            if 0 < nesting <= visit.nesting:
                continue
            if indirect and callee in tasks and callee not in at_hand:
                continue
            visited.add(callee)
            yield Visit(callee, max(nesting, visit.nesting), at_hand)

    def below(visit: Visit, callers: tuple[Visit, ...]) -> tuple[int, list[str]]:
        name, path = visit.name, (*callers, visit)
        if visit in callers:
            raise UnboundedError(f"recursion: {' > '.join(step.name for step in path)}")
        if name in external:
            return 0, []
        if name not in frames:
            raise UnboundedError(f"{name} has no known frame")
        if visit not in known:
            chains = (below(callee, path) for callee in callees(visit))
            size, chain = max(chains, default=(0, []))
            known[visit] = (frames[name] + size, [f"{frames[name]:6} {name}", *chain])
        return known[visit]

    worst = max(below(Visit(name, 0, frozenset()), ()) for name in frames)
    if tasks - visited:
        raise UnboundedError(f"nothing runs {', '.join(sorted(tasks - visited))}")
    return worst
