"""Meshes a shape with gmsh, and writes its P1 matrices from scikit-fem as Matrix Market files.

generate.py FOLDER/SHAPE-NODES...   SHAPE is plate or block, and NODES is met roughly
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import skfem
from scipy.io import mmwrite
from skfem.models.poisson import laplace, mass

# The dimension, and the nodes times (the widest element's size)^dimension, as measured.
SHAPES = {"plate": (2, 6.7), "block": (3, 11.8)}
# The hole's nodes lie at 0.4 from the centre, and the other boundary nodes at 1 or more.
HOLE_REACH = 0.5


def section(lines: list[str], name: str) -> list[str]:
    """The rows of one section of a version 2 .msh file."""
    return lines[lines.index(f"${name}") + 2 : lines.index(f"$End{name}")]


def make_mesh(shape: str, nodes: int) -> skfem.Mesh:
    dimension, density = SHAPES[shape]
    size = (density / nodes) ** (1 / dimension)
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch) / "mesh.msh"
        command = [
            "gmsh",
            str(Path(__file__).with_name(f"{shape}.geo")),
            f"-{dimension}",
        ]
        command += [
            "-clscale",
            str(size),
            "-format",
            "msh2",
            "-v",
            "2",
            "-o",
            str(output),
        ]
        subprocess.run(command, check=True)
        lines = output.read_text().splitlines()
    points = np.loadtxt(section(lines, "Nodes"))[:, 1 : 1 + dimension]
    cells = (
        np.loadtxt(section(lines, "Elements"), dtype=np.int32)[:, -1 - dimension :] - 1
    )
    kind = skfem.MeshTri if dimension == 2 else skfem.MeshTet
    return kind(np.ascontiguousarray(points.T), np.ascontiguousarray(cells.T))


def write(stem: str, mesh: skfem.Mesh) -> None:
    """The nodes keep gmsh's order, which scatters neighbours through memory."""
    basis = skfem.Basis(mesh, mesh.elem())
    boundary = mesh.boundary_nodes()
    hole = boundary[np.linalg.norm(mesh.p[:, boundary], axis=0) < HOLE_REACH]
    mmwrite(f"{stem}-points.mtx", mesh.p.T)
    mmwrite(f"{stem}-held.mtx", hole[:, np.newaxis] + 1)
    mmwrite(f"{stem}-mass.mtx", mass.assemble(basis), symmetry="symmetric")
    mmwrite(f"{stem}-stiffness.mtx", laplace.assemble(basis), symmetry="symmetric")
    print(
        f"{stem}: {mesh.nvertices} nodes, {mesh.nelements} elements, {hole.size} on the hole"
    )


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    for stem in sys.argv[1:]:
        shape, _, nodes = Path(stem).name.partition("-")
        if shape not in SHAPES or not nodes.isdecimal() or int(nodes) == 0:
            sys.exit(f"{stem}: the name must be plate-NODES or block-NODES")
        Path(stem).parent.mkdir(parents=True, exist_ok=True)
        write(stem, make_mesh(shape, int(nodes)))


if __name__ == "__main__":
    main()
