#include "euler.h"

int euler_stable_substeps(const network *net, float dt) {
    float fastest = 0; /* no eigenvalue of M^-1 F is larger */
    for (int node = 0; node < net->nodes; node++) {
        float ties = 0;
        for (const diagonal *d = net->diagonals; d < net->diagonals + net->diagonal_count; d++) {
            ties += d->tie[node];
            if (node >= d->offset) ties += d->tie[node - d->offset];
        }
        const float rate = (net->to_coolant[node] + 2 * ties) / net->capacity[node];
        if (rate > fastest) fastest = rate;
    }
    return (int)(dt * fastest / 2) + 1;
}

void euler_prepare(euler *self, const network *net, float dt, int substeps) {
    const float substep = dt / (float)substeps;
    self->net = net;
    self->substeps = substeps;
    for (int node = 0; node < net->nodes; node++) self->gain[node] = substep / net->capacity[node];
}

void euler_step(euler *self, float *u) {
    const int nodes = self->net->nodes;
    for (int substep = 0; substep < self->substeps; substep++) {
        network_inflow(self->net, u, self->inflow);
        for (int node = 0; node < nodes; node++) u[node] += self->gain[node] * self->inflow[node];
    }
}

size_t euler_bytes(const euler *self) { return 2 * (size_t)self->net->nodes * sizeof(float); }
