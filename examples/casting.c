/* A long T-bar of aluminium freezes in a coated steel mould. Its flange is 100 x 20 mm and its web
   20 x 40 mm. The picture shows the front as it closes on the junction, which freezes last and is
   where a casting shrinks into a cavity. The reference comes from explicit steps on the same grid.
   Units are SI, and degrees Celsius. */
#include "contours.h"
#include "output.h"

enum { NX = 120, NY = 79, NODES = (NX + 1) * (NY + 1) };
enum { METAL, COATING, MOULD, MATERIALS };
enum { SOLIDUS = 646, LIQUIDUS = 657, POURED = 720, PREHEATED = 250, AIR = 25 };

/* Commercially pure aluminium. Each curve runs from the solid's value to the liquid's. */
static const irkprec_real melting_range[] = {SOLIDUS, LIQUIDUS};
static const irkprec_real conductivity[] = {210, 95}, capacity[] = {3e6, 2.58e6};
static const irkprec_material materials[MATERIALS] = {
    [METAL] = {.alpha_curve = {2, melting_range, conductivity},
               .capacity_curve = {2, melting_range, capacity},
               .latent_heat = 1.08e9,
               .solidus = SOLIDUS,
               .liquidus = LIQUIDUS},
    [COATING] = {.alpha = 0.6, .capacity = 1e6}, /* 0.3 mm of it pass 2000 W / (m^2 K) */
    [MOULD] = {.alpha = 28, .capacity = 4.2e6}};

static double x[NX + 1], y[NY + 1];

static int is_near_bar(double across, double up, double margin) {
    const int near_flange = fabs(across) < 0.05 + margin && fabs(up - 0.08) < 0.01 + margin;
    const int near_web = fabs(across) < 0.01 + margin && fabs(up - 0.06) < 0.03 + margin;
    return near_flange || near_web;
}

static uint8_t material_at(double across, double up) {
    if (is_near_bar(across, up, 0)) return METAL;
    return is_near_bar(across, up, 0.3e-3) ? COATING : MOULD;
}

/* The bar has cells of 1 mm, and the coating is one cell thick. */
static irkprec_grid filled_mould(void) {
    static const span sideways[] = {{-50.3e-3, 8, 1 / 1.4}, {-50e-3, 1, 1},  {-10.3e-3, 40, 1},
                                    {-10e-3, 1, 1},         {10e-3, 20, 1},  {10.3e-3, 1, 1},
                                    {50e-3, 40, 1},         {50.3e-3, 1, 1}, {80e-3, 8, 1.4}};
    static const span upward[] = {{29.7e-3, 8, 1 / 1.4}, {30e-3, 1, 1},  {69.7e-3, 40, 1},
                                  {70e-3, 1, 1},         {90e-3, 20, 1}, {90.3e-3, 1, 1},
                                  {120e-3, 8, 1.4}};
    static uint8_t material[NX * NY];
    lay_axis(x, NX, -80e-3, sideways);
    lay_axis(y, NY, 0, upward);
    for (int cell = 0; cell < NX * NY; cell++)
        material[cell] = material_at(cell_centre(x, cell % NX), cell_centre(y, cell / NX));

    const irkprec_side air = {IRKPREC_ROBIN, .value.constant = AIR, .transfer.constant = 10,
                              .emissivity = 0.8};
    return (irkprec_grid){.nx = NX,
                          .ny = NY,
                          .x = x,
                          .y = y,
                          .materials = materials,
                          .material_count = MATERIALS,
                          .material = material,
                          .unit = IRKPREC_CELSIUS,
                          .left = air,
                          .right = air,
                          .bottom = air,
                          .top = air};
}

typedef struct history {
    irkprec_solver *solver;
    irkprec_real before[NODES];    /* the temperatures at the start of the step */
    irkprec_real frozen_at[NODES]; /* when a node fell below the solidus; 0 in the mould */
    double last;                   /* the greatest of those times */
    double lost;                   /* the heat that has gone to the air, in J/m */
} history;

static int record_step(void *user, const irkprec_state *state) {
    history *past = user;
    for (int node = 0; node < NODES; node++) {
        const double before = past->before[node], after = state->u[node];
        past->before[node] = after;
        if (before < SOLIDUS || after >= SOLIDUS) continue;

        const double when = state->t - state->dt * (SOLIDUS - after) / (before - after);
        past->frozen_at[node] = when;
        past->last = fmax(past->last, when);
    }

    irkprec_flows heat;
    require(irkprec_step_heat(past->solver, state->u, &heat));
    past->lost -= heat.left + heat.right + heat.bottom + heat.top;
    return 0;
}

static void write_front(const char *stem, const irkprec_grid *grid, const history *past) {
    const cut whole = {.title = "seconds until solid, with the front every 2 s",
                       .up = ALONG_Y,
                       .in_millimetres = 1};
    static canvas image;
    require(draw_plot(&image, &whole, past->solver, grid, past->frozen_at));
    draw_contours(&image, 0, past->last, 2);
    FILE *file = open_output(stem, "png");
    write_png(file, &image);
    close_output(file);
}

int main(int argc, char **argv) {
    const irkprec_desc desc = {.grid = filled_mould()};
    static irkprec_real temperature[NODES];
    static history past;
    for (int node = 0; node < NODES; node++) {
        const int is_metal = is_near_bar(x[node % (NX + 1)], y[node / (NX + 1)], 1e-6);
        temperature[node] = past.before[node] = is_metal ? POURED : PREHEATED;
    }

    const size_t bytes = irkprec_bytes(&desc);
    irkprec_arena arena = irkprec_arena_make(malloc(bytes), bytes);
    require(irkprec_create(&arena, &desc, &past.solver));
    irkprec_control control = {.atol = 5, .observer = record_step, .user = &past};
    irkprec_real heat_at_start, heat_at_end;
    double t = 0;
    require(irkprec_total_heat(past.solver, temperature, &heat_at_start));
    require(irkprec_advance(past.solver, &t, 45, &control, temperature, NULL));
    require(irkprec_total_heat(past.solver, temperature, &heat_at_end));

    const irkprec_stats stats = irkprec_last(past.solver);
    int off = compare("casting: solid after, s", past.last, 33.48, 0.1);
    off |= compare("casting: heat lost, kJ/m", (heat_at_start - heat_at_end) / 1000,
                   past.lost / 1000, 0.01);
    printf("%d steps, %d passes\n", stats.steps, stats.passes);
    const char *stem = argc > 0 ? argv[0] : "casting";
    write_front(stem, &desc.grid, &past);
    write_vtk(stem, "temperature", &desc.grid, temperature);
    free(arena.memory);
    return off;
}
