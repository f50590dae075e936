"""The declarations in irkprec.h that the bindings cover: all before "Parts"."""

import re

from support import ROOT

TEXT = (ROOT / "irkprec.h").read_text(encoding="utf-8")
VERSION = ".".join(re.findall(r"#define IRKPREC_VERSION_[A-Z]+ (\d+)", TEXT))
PUBLIC = re.sub(r"/\*.*?\*/", "", TEXT[: TEXT.index("/* ---- Parts")], flags=re.DOTALL)

STATUSES = re.findall(r'^ *X\((\w+), "', PUBLIC, re.MULTILINE)
ENUMS = {
    name: re.findall(r"IRKPREC_(\w+)", body)
    for name, body in re.findall(r"enum irkprec_(\w+) {(.*?)}", PUBLIC, re.DOTALL)
    if name != "status"
}

FUNCTION_POINTER = r"(.*?)\(\*(\w+)\)\((.*)\)"
SCALARS = {
    "irkprec_real": "double",
    "irkprec_status": "int",
    "int32_t": "int",
    "irkprec_solver": "void",
}


def signature(result, parameters):
    """The types of the result and the parameters."""
    types = [re.sub(r"\w+$", "", it.strip()) for it in parameters.split(",")]
    return tuple(type_of(it) for it in (result, *types))


def type_of(text):
    """Such as "double*", "irkprec_side", or for a callback its signature."""
    name = re.search(r"\w+", text.replace("const ", "")).group()
    if name in CALLBACKS:
        return CALLBACKS[name]
    return SCALARS.get(name, name) + "*" * text.count("*")


def members(body):
    """Each one's type, by name and in order."""
    found = {}
    for line in re.sub(r"^#.*", "", body, flags=re.MULTILINE).split(";")[:-1]:
        if callback := re.fullmatch(FUNCTION_POINTER, line.strip(), re.DOTALL):
            found[callback[2]] = signature(callback[1], callback[3])
            continue
        base, names = line.replace("const ", "").split(maxsplit=1)
        for name in names.split(","):
            found[name.strip(" *")] = type_of(base + "*" * name.count("*"))
    return found


CALLBACKS = {}
for result, name, parameters in re.findall(r"typedef (\w+) (\w+)\((.*?)\);", PUBLIC):
    CALLBACKS[name] = signature(result, parameters)

STRUCTS = {
    name: members(body)
    for name, body in re.findall(r"typedef struct (\w+) {(.*?)}", PUBLIC, re.DOTALL)
}
FUNCTIONS = {
    name: signature(result, parameters)
    for result, name, parameters in re.findall(
        r"^IRKPREC__API ([\w *]+?)(irkprec_\w+)\(([^)]*)\);", PUBLIC, re.MULTILINE
    )
}
