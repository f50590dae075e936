#include "radau.h"

#define SQRT_2 1.41421356f

static inline pair times(pair a, pair b) {
    return (pair){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* sum -= a b. A macro, so that -Os does not make a call of it. */
#define SUBTRACT_PRODUCT(sum, a, b)                                                                \
    ((sum).re = (sum).re - (a).re * (b).re + (a).im * (b).im,                                      \
     (sum).im = (sum).im - (a).re * (b).im - (a).im * (b).re)

static int least(int a, int b) { return a < b ? a : b; }

/* The lower half of M + lambda dt F, by columns. */
static void fill_band(radau *self) {
    const network *net = self->net;
    const ptrdiff_t stride = self->width + 1;
    const pair shift = {self->dt / 3, self->dt * (SQRT_2 / 6)};
    for (int node = 0; node < net->nodes; node++) {
        pair *column = self->factor + node * stride;
        float total = net->to_coolant[node];
        for (int below = 1; below <= self->width; below++) column[below] = (pair){0, 0};
        for (int d = 0; d < net->diagonal_count; d++) {
            const int offset = net->diagonals[d].offset;
            const float *tie = net->diagonals[d].tie;
            column[offset] = (pair){-shift.re * tie[node], -shift.im * tie[node]};
            total += tie[node];
            if (node >= offset) total += tie[node - offset];
        }
        column[0] = (pair){net->capacity[node] + shift.re * total, shift.im * total};
    }
}

void radau_factor(radau *self, const network *net, float dt) {
    self->net = net;
    self->width = net->diagonals[net->diagonal_count - 1].offset;
    self->dt = dt;
    fill_band(self);

    const ptrdiff_t stride = self->width + 1;
    for (int node = 0; node < net->nodes; node++) {
        pair *column = self->factor + node * stride;
        const float scale = 1 / (column->re * column->re + column->im * column->im);
        const pair inverse = {column->re * scale, -column->im * scale};
        const int reach = least(self->width, net->nodes - 1 - node);
        column[0] = inverse;
        for (int below = 1; below <= reach; below++) {
            const pair multiplier = times(column[below], inverse);
            pair *target = column + below * stride;
            for (const pair *from = column + below; from <= column + reach; from++, target++) {
                const pair entry = *from;
                SUBTRACT_PRODUCT(*target, multiplier, entry);
            }
            column[below] = multiplier;
        }
    }
}

/* With a width of 1 the last x stays in registers. */
static void solve_chain(radau *self, float *u) {
    const int nodes = self->net->nodes;
    const float dt = self->dt;
    const pair *column = self->factor;
    pair x = {0, 0}, multiplier = {0, 0};
    for (int node = 0; node < nodes; node++, column += 2) {
        pair sum = {self->inflow[node], 0};
        SUBTRACT_PRODUCT(sum, multiplier, x);
        self->x[node] = x = sum;
        multiplier = column[1];
    }
    for (int node = nodes - 1; node >= 0; node--) {
        column -= 2;
        pair sum = times(column[0], self->x[node]);
        SUBTRACT_PRODUCT(sum, column[1], x);
        x = sum;
        u[node] += dt * (x.re + x.im * (1 / SQRT_2));
    }
}

static void solve_band(radau *self, float *u) {
    const int nodes = self->net->nodes, width = self->width;
    const ptrdiff_t stride = width + 1;
    const float dt = self->dt;
    pair *const x = self->x;
    for (int node = 0; node < nodes; node++) {
        const int reach = least(width, node);
        const pair *entry = self->factor + (node - reach) * stride + reach;
        pair sum = {self->inflow[node], 0};
        for (const pair *known = x + node - reach; known != x + node; known++, entry += width)
            SUBTRACT_PRODUCT(sum, *entry, *known);
        x[node] = sum;
    }
    for (int node = nodes - 1; node >= 0; node--) {
        const pair *entry = self->factor + node * stride;
        const pair *const end = x + node + 1 + least(width, nodes - 1 - node);
        pair sum = times(*entry++, x[node]);
        for (const pair *known = x + node + 1; known != end; known++, entry++)
            SUBTRACT_PRODUCT(sum, *entry, *known);
        x[node] = sum;
        u[node] += dt * (sum.re + sum.im * (1 / SQRT_2));
    }
}

void radau_step(radau *self, float *u) {
    network_inflow(self->net, u, self->inflow);
    if (self->width == 1)
        solve_chain(self, u);
    else
        solve_band(self, u);
}

size_t radau_bytes(const radau *self) {
    const size_t a_node = (size_t)(self->width + 2) * sizeof(pair) + sizeof(float);
    return (size_t)self->net->nodes * a_node;
}
