"""The deepest stack of any public function, from gcc's own account of an object file.

NAME.ci (-fcallgraph-info=su) gives the frames and the direct calls. NAME.ssa (-fdump-tree-ssa-lineno)
gives the type of each call through a pointer. C lets such a call reach only functions of that type,
so it is taken to reach every one whose address the object takes. Frames outside the object, which
are libc's, libm's and the caller's callbacks', count as 0.

A multigrid calls the inverse below it through the same kind of table that it fills in itself. The
inverses nest only in the order of NESTING, so below one of them a pointer reaches only a later one.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

INDIRECT = "__indirect_call"
NESTING = ("irkprec__geometric_", "irkprec__algebraic_", "irkprec__band_")
ALIASES = {"irkprec_real": "float", "size_t": "unsigned int"}
FUNCTION = re.compile(r"^[^\n;]*?(\w+) \((.*)\)\n\{\n((?:.*\n)*?)\}", re.MULTILINE)
CALL = re.compile(r"^  \[(\S+)\] (?:.* = )?(\w+)(?:\(D\))? \(", re.MULTILINE)

Signature = tuple[str, ...]
Call = tuple[str, bool]  # the callee, and whether it is called through a pointer
Visit = tuple[str, int]  # a function, and the nesting of the inverse that it works for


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


def deepest(
    stem: Path, addressed: set[str], external: set[str]
) -> tuple[int, list[str]]:
    """The bytes and the chain of calls. addressed: the symbols whose address the object takes."""
    graph = stem.with_suffix(".ci").read_text()
    frames = read_frames(graph)
    types = read_types(stem.with_suffix(".ssa").read_text())
    calls = read_calls(graph, types, addressed & types.functions.keys())
    known: dict[Visit, tuple[int, list[str]]] = {}

    def callees(name: str, depth: int) -> Iterator[Visit]:
        for callee, indirect in calls.get(name, ()):
            own = nesting_of(callee) if indirect else 0
            if own == 0 or own > depth:
                yield callee, max(own, depth)

    def below(visit: Visit, callers: tuple[Visit, ...]) -> tuple[int, list[str]]:
        name, path = visit[0], (*callers, visit)
        if visit in callers:
            raise UnboundedError(f"recursion: {' > '.join(step for step, _ in path)}")
        if name in external:
            return 0, []
        if name not in frames:
            raise UnboundedError(f"{name} has no known frame")
        if visit not in known:
            chains = (below(callee, path) for callee in callees(*visit))
            size, chain = max(chains, default=(0, []))
            known[visit] = (frames[name] + size, [f"{frames[name]:6} {name}", *chain])
        return known[visit]

    return max(below((name, 0), ()) for name in frames)
