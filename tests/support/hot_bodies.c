#include "hot_bodies.h"

irkprec_desc square_of(const irkprec_material *material, int nx, int ny) {
    irkprec_desc desc = unit_square(nx, ny);
    desc.grid.alpha.constant = 0;
    desc.grid.materials = material;
    desc.grid.material_count = 1;
    return desc;
}

irkprec_curve make_curve(int count, const irkprec_real *u, const irkprec_real *value) {
    const irkprec_curve curve = {count, u, value};
    return curve;
}

static irkprec_real standard_fire(void *user, const irkprec_point *at) {
    (void)user;
    return (irkprec_real)(345 * log10(1 + 8 * at->t / 60));
}

irkprec_desc fire_column(substance *concrete, int cells) {
    static const double u[] = {0, 200, 1000}, alpha[] = {1.5, 0.7, 0.5};
    memset(concrete, 0, sizeof *concrete);
    for (int k = 0; k < 3; k++) {
        concrete->u[k] = (irkprec_real)u[k];
        concrete->alpha[k] = (irkprec_real)alpha[k];
    }
    concrete->material.alpha_curve = make_curve(3, concrete->u, concrete->alpha);
    concrete->material.capacity = (irkprec_real)2.4e6;

    irkprec_desc desc = square_of(&concrete->material, cells, cells);
    desc.grid.x1 = desc.grid.y1 = 0.1;
    desc.grid.unit = IRKPREC_CELSIUS;
    desc.grid.right = robin_side(10, 0);
    desc.grid.right.value.fn = standard_fire;
    desc.grid.right.emissivity = (irkprec_real)0.8;
    desc.grid.top = desc.grid.right;
    return desc;
}

irkprec_desc casting(substance *aluminium, double melting_share, int nx, int ny) {
    const double half_range = melting_share * (POURED_AT - CHILLED_TO) / 2;
    irkprec_material *material = &aluminium->material;
    memset(aluminium, 0, sizeof *aluminium);
    aluminium->u[0] = material->solidus = (irkprec_real)(FREEZES_AT - half_range);
    aluminium->u[1] = material->liquidus = (irkprec_real)(FREEZES_AT + half_range);
    aluminium->alpha[0] = 210;
    aluminium->alpha[1] = 95;
    aluminium->capacity[0] = (irkprec_real)3e6;
    aluminium->capacity[1] = (irkprec_real)2.58e6;
    material->alpha_curve = make_curve(2, aluminium->u, aluminium->alpha);
    material->capacity_curve = make_curve(2, aluminium->u, aluminium->capacity);
    material->latent_heat = (irkprec_real)1.08048e9;

    irkprec_desc desc = square_of(material, nx, ny);
    desc.grid.x1 = desc.grid.y1 = 0.1;
    desc.grid.left = held_at(CHILLED_TO);
    return desc;
}
