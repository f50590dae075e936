"""Prints scikit_fem.inc: P1 matrices and loads on two small unstructured meshes."""

from typing import Any

import numpy as np
import skfem
from scipy.sparse import tril
from scipy.sparse.csgraph import reverse_cuthill_mckee
from skfem.models.poisson import laplace, mass

ORDER = 5  # of the quadrature: exact for all that follows


def shaken(mesh: skfem.Mesh, reach: float) -> skfem.Mesh:
    """Moves the inner nodes, and numbers the nodes so that a band solver is quick."""
    points = mesh.p.copy()
    inner = mesh.interior_nodes()
    points[:, inner] += np.random.default_rng(1).uniform(
        -reach, reach, points[:, inner].shape
    )
    order = reverse_cuthill_mckee(mass.assemble(skfem.Basis(mesh, mesh.elem())))
    return type(mesh)(points[:, order].round(4), np.argsort(order)[mesh.t])


def plate_terms(mesh: skfem.Mesh, ring: bool) -> list[Any]:
    """M, F of diffusion alone, F with beta and a Robin boundary too, and the load."""
    cells = skfem.Basis(mesh, mesh.elem(), intorder=ORDER)
    edges = skfem.FacetBasis(mesh, mesh.elem(), intorder=ORDER)
    cell = np.arange(mesh.nelements)[:, np.newaxis]
    transfer = 3

    def depth(w: Any) -> Any:
        return 2 * np.pi * w.x[0] if ring else 1

    def product(basis: Any, factor: Any) -> Any:
        return skfem.BilinearForm(lambda u, v, w: depth(w) * factor * u * v).assemble(
            basis
        )

    def flux(u: Any, v: Any, w: Any) -> Any:
        x, y = w.x
        along_x, along_y = u.grad[0] * v.grad[0], u.grad[1] * v.grad[1]
        return depth(w) * ((1 + 0.2 * x * y) * along_x + (2 + y * y) * along_y)

    diffusion = skfem.BilinearForm(flux).assemble(cells)
    full = diffusion + product(cells, cell % 4 / 2) + product(edges, transfer)
    linear = skfem.LinearForm(lambda v, w: depth(w) * (1 + 2 * w.x[0] - 3 * w.x[1]) * v)
    load = linear.assemble(cells) + transfer * linear.assemble(edges)
    return [product(cells, 1 + cell % 3), diffusion, full, load]


def table(declaration: str, about: str, rows: Any) -> None:
    print(f"\n/* {about} */\nstatic const {declaration}[][{len(rows[0])}] = {{")
    for row in rows:
        print("{" + ", ".join(f"{number:.17g}" for number in row) + "},")
    print("};")


def lower_entries(matrices: list[Any]) -> Any:
    pattern = tril(matrices[0])
    values = [matrix.toarray()[pattern.row, pattern.col] for matrix in matrices]
    return np.column_stack([pattern.row, pattern.col, *values])


def main() -> None:
    plate = skfem.MeshTri.init_lshaped().refined(2)
    middles = plate.p[:, plate.t].mean(axis=1)
    plate = plate.refined(np.flatnonzero(np.hypot(*middles) < 0.35))
    plate = shaken(plate.translated((1.5, 0)), 0.03)
    flat, ring = plate_terms(plate, ring=False), plate_terms(plate, ring=True)
    wind = skfem.BilinearForm(lambda u, v, w: (u.grad[0] + 0.5 * u.grad[1]) * v)
    advection = wind.assemble(skfem.Basis(plate, plate.elem()))
    ball = shaken(skfem.MeshTet.init_ball(2), 0.03)
    solid = skfem.Basis(ball, ball.elem())

    print(f"/* Made by scikit_fem.py, with scikit-fem {skfem.__version__}. */")
    table("double plate_points", "An L-shaped plate.", plate.p.T)
    table("int32_t plate_triangles", "They run either way round.", plate.t.T)
    table(
        "int32_t plate_edges",
        "The boundary.",
        plate.facets[:, plate.boundary_facets()].T,
    )
    table(
        "double plate_loads",
        "Flat, and axisymmetric.",
        np.column_stack([flat[3], ring[3]]),
    )
    table(
        "double plate_entries",
        "The lower triangle: row, column, and the values that sparse.h names.",
        lower_entries([*flat[:3], ring[0], ring[2], advection, advection.T]),
    )
    table(
        "double ball_entries",
        "A ball of tetrahedra: row, column, M, F.",
        lower_entries([mass.assemble(solid), laplace.assemble(solid)]),
    )


if __name__ == "__main__":
    main()
