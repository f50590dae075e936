#include "network.h"

#include <string.h>

static void cool(network *net, int node, const irkprec_side *side, float area) {
    net->to_coolant[node] += area * side->transfer.constant;
    net->load[node] += area * side->transfer.constant * side->value.constant;
}

static void add_volume(network *net, int node, const irkprec_grid *grid, int cell, float volume) {
    net->capacity[node] += volume * grid->capacity.cells[cell];
    net->load[node] += volume * grid->source.constant;
}

static void assemble_wall(network *net, const irkprec_grid *grid) {
    const float h = (float)grid->x1 / (float)grid->nx;
    net->diagonal_count = 1;
    net->diagonals[0].offset = 1;
    for (int cell = 0; cell < grid->nx; cell++) {
        add_volume(net, cell, grid, cell, h / 2);
        add_volume(net, cell + 1, grid, cell, h / 2);
        net->diagonals[0].tie[cell] = grid->alpha.cells[cell] / h;
    }
    cool(net, 0, &grid->left, 1);
}

/* Square cells of two triangles, as the library has them: the corners that both share get more. */
static void assemble_plate(network *net, const irkprec_grid *grid) {
    const float h = (float)grid->x1 / (float)grid->nx;
    const int row = grid->nx + 1;
    diagonal *east = &net->diagonals[0], *north = &net->diagonals[1];
    net->diagonal_count = 2;
    east->offset = 1;
    north->offset = row;
    for (int cell = 0; cell < grid->nx * grid->ny; cell++) {
        const int node = cell + cell / grid->nx;
        add_volume(net, node, grid, cell, h * h / 3);
        add_volume(net, node + 1, grid, cell, h * h / 6);
        add_volume(net, node + row, grid, cell, h * h / 6);
        add_volume(net, node + row + 1, grid, cell, h * h / 3);

        const float tie = grid->alpha.cells[cell] / 2;
        east->tie[node] += tie;
        east->tie[node + row] += tie;
        north->tie[node] += tie;
        north->tie[node + 1] += tie;
    }
    for (int j = 0; j < grid->ny; j++) {
        cool(net, j * row, &grid->left, h / 2);
        cool(net, (j + 1) * row, &grid->left, h / 2);
    }
}

/* M is diagonal, and F has every entry, in order. */
static void assemble_lumps(network *net, const irkprec_matrices *matrices) {
    const int lumps = net->nodes;
    net->diagonal_count = lumps - 1;
    for (int a = 0; a < lumps; a++) {
        const float *row = matrices->stiffness->value + matrices->stiffness->row_start[a];
        net->capacity[a] = matrices->mass->value[a];
        for (int b = 0; b < lumps; b++) net->to_coolant[a] += row[b];
        for (int b = a + 1; b < lumps; b++) net->diagonals[b - a - 1].tie[a] = -row[b];
    }
    for (int d = 0; d < net->diagonal_count; d++) net->diagonals[d].offset = d + 1;
    matrices->load(NULL, &(irkprec_stage){.t = 0}, net->load);
}

void network_assemble(network *net, const irkprec_desc *model) {
    memset(net, 0, sizeof *net);
    net->nodes = model_nodes(model);
    if (model->matrices.stiffness)
        assemble_lumps(net, &model->matrices);
    else if (model->grid.ny == 0)
        assemble_wall(net, &model->grid);
    else
        assemble_plate(net, &model->grid);
}

size_t network_bytes(const network *net) {
    int floats = 3 * net->nodes;
    for (int d = 0; d < net->diagonal_count; d++) floats += net->nodes - net->diagonals[d].offset;
    return (size_t)floats * sizeof(float);
}

void network_inflow(const network *net, const float *restrict u, float *restrict inflow) {
    const int last = net->nodes - 1;
    const float *next_tie = net->diagonals[0].tie;
    float arriving = 0;
    for (int node = 0; node < last; node++) {
        const float leaving = next_tie[node] * (u[node] - u[node + 1]);
        inflow[node] = net->load[node] - net->to_coolant[node] * u[node] + (arriving - leaving);
        arriving = leaving;
    }
    inflow[last] = net->load[last] - net->to_coolant[last] * u[last] + arriving;

    for (int d = 1; d < net->diagonal_count; d++) {
        const int offset = net->diagonals[d].offset;
        const float *tie = net->diagonals[d].tie;
        for (int node = 0; node + offset <= last; node++) {
            const float flow = tie[node] * (u[node] - u[node + offset]);
            inflow[node] -= flow;
            inflow[node + offset] += flow;
        }
    }
}
