"""Holds both bindings to the header. Sizes, offsets and values are the compilers'."""

import ctypes
import functools
import os
import re
import shlex
import tempfile

import header
from irkprec import _abi
from support import ROOT, Case, output_of

MODULE = ROOT / "tools/fortran/irkprec.f90"
CC = shlex.split(os.environ.get("CC", "cc"))
FC = shlex.split(os.environ.get("FC", "gfortran"))

FIELDS = [(name, field) for name, fields in header.STRUCTS.items() for field in fields]
ENUMERATORS = [name for names in header.ENUMS.values() for name in names]


def numbers_from(compiler, suffix, lines):
    """Runs a program that prints a name and some integers on each line."""
    with tempfile.TemporaryDirectory() as folder:
        with open(f"{folder}/probe.{suffix}", "w") as source:
            source.write("\n".join([*lines, ""]))
        output_of(*compiler, source.name, "-o", "probe", cwd=folder)
        rows = map(str.split, output_of(f"{folder}/probe").splitlines())
    return {name: tuple(map(int, numbers)) for name, *numbers in rows}


@functools.cache
def c_layout():
    """Each struct's size, each field's offset and size, and each enumerator."""
    lines = ['#include "irkprec.h"', "#include <stdio.h>", "int main(void) {"]
    for name in header.STRUCTS:
        lines.append(f'printf("{name} %zu\\n", sizeof({name}));')
    for name, field in FIELDS:
        numbers = f"offsetof({name}, {field}), sizeof((({name} *)0)->{field})"
        lines.append(f'printf("{name}.{field} %zu %zu\\n", {numbers});')
    for name in header.STATUSES + ENUMERATORS:
        lines.append(f'printf("{name} %d\\n", IRKPREC_{name});')
    return numbers_from([*CC, f"-I{ROOT}"], "c", [*lines, "}"])


class Header(Case):
    def test_no_declaration_escapes_the_parser(self):
        self.assertEqual(
            len(header.STRUCTS), len(re.findall("struct.*{", header.PUBLIC))
        )
        declarations = re.findall(r"^IRKPREC__API", header.PUBLIC, re.MULTILINE)
        self.assertEqual(len(header.FUNCTIONS), len(declarations))
        for name, fields in header.STRUCTS.items():
            end = 0
            for offset, size in (c_layout()[f"{name}.{field}"] for field in fields):
                self.assertLess(offset - end, min(size, 8), f"a gap in {name}")
                end = offset + size
            self.assertLess(c_layout()[name][0] - end, 8, name)


def spelled(kind):
    """A type of ctypes, as header.type_of gives it."""
    simple = {
        None: "void",
        ctypes.c_double: "double",
        ctypes.c_int: "int",
        ctypes.c_uint8: "uint8_t",
        ctypes.c_size_t: "size_t",
        ctypes.c_char_p: "char*",
        ctypes.c_void_p: "void*",
    }
    if kind in simple:
        return simple[kind]
    if issubclass(kind, ctypes._CFuncPtr):
        return tuple(map(spelled, (kind._restype_, *kind._argtypes_)))
    if issubclass(kind, ctypes._Pointer):
        return spelled(kind._type_) + "*"
    return kind.__name__


class Python(Case):
    maxDiff = None
    structs = tuple(
        it
        for it in vars(_abi).values()
        if isinstance(it, type) and issubclass(it, ctypes.Structure)
    )

    def test_fields_have_the_headers_names_and_types(self):
        found = {
            struct.__name__: {name: spelled(kind) for name, kind in struct._fields_}
            for struct in self.structs
        }
        self.assertEqual(found, header.STRUCTS)

    def test_sizes_offsets_and_enumerators_are_those_of_c(self):
        found = {it.__name__: (ctypes.sizeof(it),) for it in self.structs}
        for struct in self.structs:
            for name, _ in struct._fields_:
                field = getattr(struct, name)
                found[f"{struct.__name__}.{name}"] = field.offset, field.size
        for enum in _abi.ENUMS.values():
            found |= {name.upper(): (value,) for name, value in enum.items()}
        for status in range(len(header.STATUSES)):
            found[_abi.library.irkprec_status_name(status).decode()] = (status,)
        self.assertEqual(found, c_layout())

    def test_functions_have_the_headers_signatures(self):
        for name, expected in header.FUNCTIONS.items():
            function = getattr(_abi.library, name)
            found = tuple(map(spelled, (function.restype, *function.argtypes)))
            self.assertEqual(found, expected, name)


def as_fortran_sees(kind, is_field):
    """A c_ptr or a c_funptr does not say what it points to."""
    if isinstance(kind, tuple):
        return "funptr"
    if kind.endswith("**") or (is_field and kind.endswith("*")):
        return "void*"
    return kind


class Fortran(Case):
    maxDiff = None

    def declared_in_c(self):
        """The module as gfortran writes it for C."""
        options = "-fc-prototypes", "-fsyntax-only"
        text = output_of(*FC, *options, MODULE, cwd=self.scratch())
        text = re.sub(r"int \(\*(\w+)\)\(\)", r"funptr \1", text)
        return re.sub(r"\blong\b", "size_t", text)

    def test_components_have_the_headers_names_and_types(self):
        types = re.findall(r"struct (\w+) {(.*?)}", self.declared_in_c(), re.DOTALL)
        expected = {
            name: {it: as_fortran_sees(kind, True) for it, kind in fields.items()}
            for name, fields in header.STRUCTS.items()
        }
        self.assertEqual({name: header.members(it) for name, it in types}, expected)

    def test_sizes_offsets_and_enumerators_are_those_of_c(self):
        def address(variable):
            return f"transfer(c_loc({variable}), 0_c_intptr_t)"

        lines = ["use irkprec", "implicit none"]
        lines += [f"type({name}), target :: a_{name}" for name in header.STRUCTS]
        for name in header.STRUCTS:
            lines.append(f"print *, '{name}', storage_size(a_{name})/8")
        for name, field in FIELDS:
            part = f"a_{name}%{field}"
            offset = f"{address(part)} - {address(f'a_{name}')}"
            lines.append(f"print *, '{name}.{field}', {offset}, storage_size({part})/8")
        for name in header.STATUSES + ENUMERATORS:
            lines.append(f"print *, '{name}', IRKPREC_{name}")

        # The probe calls nothing, so it needs the module's declarations only.
        folder = self.scratch()
        output_of(*FC, "-fsyntax-only", MODULE, cwd=folder)
        compiler = [*FC, "-ffree-line-length-none", f"-I{folder}"]
        self.assertEqual(numbers_from(compiler, "f90", [*lines, "end"]), c_layout())

    def test_every_component_starts_at_zero(self):
        types = re.findall(
            r"type, bind.*?\n(.*?)end type", MODULE.read_text(), re.DOTALL
        )
        zeros = r" = (?:0\b(?!\.)|c_null_ptr|c_null_funptr|irkprec_\w+\(\))"
        self.assertEqual(len(re.findall(zeros, "".join(types))), len(FIELDS))

    def test_functions_and_callbacks_have_the_headers_signatures(self):
        prototype = r"^([\w *]+?)(irkprec_\w+) \((.*)\);"
        found = {
            name: header.signature(result, parameters)
            for result, name, parameters in re.findall(
                prototype, self.declared_in_c(), re.MULTILINE
            )
        }

        def seen(signature):
            return tuple(as_fortran_sees(kind, False) for kind in signature)

        # That one returns a Fortran string.
        for name in header.FUNCTIONS.keys() - {"irkprec_message"}:
            self.assertEqual(found.get(name), seen(header.FUNCTIONS[name]), name)
        interfaces = [it for name, it in found.items() if name.endswith("_fn")]
        for name, field in FIELDS:
            if isinstance(kind := header.STRUCTS[name][field], tuple):
                self.assertIn(seen(kind), interfaces, f"{name}.{field}")
