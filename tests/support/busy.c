#include "busy.h"

irkprec_real busy_material(void *user, const irkprec_point *at) {
    (void)user;
    return 1.5 + sin(3 * at->x + 2 * at->y);
}

irkprec_real busy_load(void *user, const irkprec_point *at) {
    (void)user;
    return 1 + at->x * at->y + cos(4 * at->t + at->x - 2 * at->y);
}

irkprec_real busy_other_load(void *user, const irkprec_point *at) {
    return 2 * busy_load(user, at) - at->t;
}

irkprec_desc busy_desc(const char *kinds) {
    static irkprec_point_source points[2];
    irkprec_desc desc = unit_square(BUSY_NX, BUSY_NY);
    irkprec_grid *grid = &desc.grid;
    irkprec_side *sides[4] = {&grid->left, &grid->right, &grid->bottom, &grid->top};
    grid->x1 = 1.5;
    grid->y0 = -0.25;
    grid->alpha_y.fn = grid->beta.fn = grid->capacity.fn = busy_material;
    grid->source.fn = busy_load;
    for (int k = 0; k < 4; k++) {
        sides[k]->kind = kinds[k] == 'D'   ? IRKPREC_DIRICHLET
                         : kinds[k] == 'R' ? IRKPREC_ROBIN
                                           : IRKPREC_NEUMANN;
        sides[k]->value.fn = k % 3 ? busy_load : busy_other_load;
        if (kinds[k] == 'R') sides[k]->transfer.fn = busy_material;
    }
    points[0].x = points[0].y = 0.4;
    points[0].power.fn = busy_load;
    points[1].x = 1.45; /* in a corner cell, so that held nodes get a part */
    points[1].y = -0.2;
    points[1].power.constant = -0.7;
    grid->point_sources = points;
    grid->point_source_count = 2;
    desc.rtol = 1e-12;
    return desc;
}

rig busy_rig(const irkprec_desc *desc) {
    const rig made = rig_make(desc);
    sample_nodes(&desc->grid, busy_material, NULL, 0, made.u);
    if (made.v) sample_nodes(&desc->grid, busy_load, NULL, 0, made.v);
    return made;
}

void copy_state(const rig *from, const rig *to) {
    memcpy(to->u, from->u, from->nodes * sizeof *to->u);
    if (from->v && to->v) memcpy(to->v, from->v, from->nodes * sizeof *to->v);
}

double state_difference(const rig *a, const rig *b) {
    return largest_difference(a->u, b->u, a->nodes) +
           (a->v ? largest_difference(a->v, b->v, a->nodes) : 0);
}

double net_gain(const irkprec_flows *flows) {
    return flows->left + flows->right + flows->bottom + flows->top + flows->source -
           flows->absorbed;
}
