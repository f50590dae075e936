#include "model.h"

#include <float.h>

/* Each kind of datum has its own stream of rounding errors. */
enum {
    STREAM_MASS = WAYS,
    STREAM_CONDUCTION,
    STREAM_HELD,
    STREAM_STATE,
    STREAM_SUMS,
    STREAM_LOADS,
    STREAM_DAMPING = STREAM_LOADS + WAYS,
    STREAM_VELOCITY
};

model model_make(size_t nodes, equation law) {
    model body;
    memset(&body, 0, sizeof body);
    body.nodes = nodes;
    body.law = law;
    body.place = NEW(size_t, nodes);
    body.held = NEW(unsigned, nodes);
    body.mass = matrix_make(nodes);
    body.conduction = matrix_make(nodes);
    body.stiffness = matrix_make(nodes);
    body.damping = matrix_make(nodes);
    body.carried = NEW(wide, SIDES * nodes);
    body.passing = NEW(wide, nodes);
    for (int way = 0; way < WAYS; way++) body.exchange[way] = matrix_make(nodes);
    return body;
}

void model_finish(model *body) {
    matrix_add(&body->stiffness, 1, &body->conduction);
    for (int way = 0; way < WAYS; way++) matrix_add(&body->stiffness, 1, body->exchange + way);
}

void model_free(model *body) {
    free(body->place);
    free(body->held);
    matrix_free(&body->mass);
    matrix_free(&body->conduction);
    matrix_free(&body->stiffness);
    matrix_free(&body->damping);
    free(body->carried);
    free(body->passing);
    for (int way = 0; way < WAYS; way++) matrix_free(body->exchange + way);
}

model model_like(const model *body) {
    model like = model_make(body->nodes, body->law);
    memcpy(like.place, body->place, body->nodes * sizeof *like.place);
    memcpy(like.held, body->held, body->nodes * sizeof *like.held);
    memcpy(like.carried, body->carried, SIDES * body->nodes * sizeof *like.carried);
    like.has_flow = body->has_flow;
    like.has_noisy_sums = body->has_noisy_sums;
    like.add_load = body->add_load;
    like.add_held = body->add_held;
    like.data = body->data;
    return like;
}

static wide rounding_error(const model *body, int stream, uint64_t index) {
    return body->rounding * scrambled_sign(100 * body->shake + (uint64_t)stream, index);
}

/* A link and its mirror image share their error, so that heat is still conserved. */
static void shake_matrix(const model *body, int stream, const matrix *exact, matrix *shaken) {
    const size_t n = body->nodes;
    const int has_noisy_sums = body->has_noisy_sums && stream == STREAM_CONDUCTION;
    for (size_t i = 0; i < n; i++) {
        matrix_row *row = shaken->row + i;
        *row = exact->row[i];

        const wide rounded = has_noisy_sums ? row_diagonal(row) : row->sum;
        if (rounded != 0) row->sum += rounded * rounding_error(body, stream, i * n + i);
        for (int k = 0; k < row->links; k++) {
            const size_t j = row->column[k], pair = i < j ? i * n + j : j * n + i;
            row->value[k] *= 1 + rounding_error(body, stream, pair);
        }
    }
}

static void shake_conduction(const model *body, model *shaken) {
    matrix moved = matrix_make(body->nodes);
    if (body->add_conduction) body->add_conduction(shaken, &moved);
    shake_matrix(shaken, STREAM_CONDUCTION, body->add_conduction ? &moved : &body->conduction,
                 &shaken->conduction);
    matrix_free(&moved);
}

model model_shaken(const model *body, uint64_t shake, wide rounding) {
    model shaken = model_like(body);
    shaken.shake = shake;
    shaken.rounding = rounding;
    shake_matrix(&shaken, STREAM_MASS, &body->mass, &shaken.mass);
    shake_conduction(body, &shaken);
    shake_matrix(&shaken, STREAM_DAMPING, &body->damping, &shaken.damping);
    for (int way = 0; way < WAYS; way++)
        shake_matrix(&shaken, way, body->exchange + way, shaken.exchange + way);
    model_finish(&shaken);
    return shaken;
}

wide model_velocity_error(const model *body, uint64_t index) {
    return rounding_error(body, STREAM_VELOCITY, index);
}

double model_nudge(const model *body) {
    if (body->rounding == 0) return 0;
    return body->shake % 2 ? DBL_EPSILON : -DBL_EPSILON;
}

/* Equal values at one node have equal errors, so data that stand still stay still. */
static void shake_values(const model *body, int stream, wide *values, size_t count) {
    for (size_t i = 0; body->rounding > 0 && i < count; i++) {
        const double value = (double)values[i];
        uint64_t bits;
        memcpy(&bits, &value, sizeof bits);
        values[i] *= 1 + rounding_error(body, stream, bits + i);
    }
}

void model_way_load(const model *body, double t, int way, wide *values) {
    memset(values, 0, body->nodes * sizeof *values);
    body->add_load(body->data, t, way, model_nudge(body), values);
    shake_values(body, STREAM_LOADS + way, values, body->nodes);
}

void model_load(const model *body, double t, wide *values) {
    wide *part = NEW(wide, body->nodes);
    model_way_load(body, t, 0, values);
    for (int way = 1; way < WAYS; way++) {
        model_way_load(body, t, way, part);
        for (size_t i = 0; i < body->nodes; i++) values[i] += part[i];
    }
    free(part);
}

void model_shake_sums(const model *body, const wide *u, wide *load) {
    for (size_t i = 0; body->rounding > 0 && i < body->nodes; i++) {
        const matrix_row *row = body->stiffness.row + i;
        wide inflow = 0, outflow = 0;
        for (int k = 0; k < row->links; k++) {
            const wide flow = row->value[k] * (u[i] - u[row->column[k]]);
            inflow += larger(flow, 0);
            outflow += larger(-flow, 0);
        }
        load[i] += rounding_error(body, STREAM_SUMS, i) * smaller(inflow, outflow);
    }
}

void model_held(const model *body, double t, wide *values) {
    memset(values, 0, body->nodes * sizeof *values);
    body->add_held(body->data, t, values);
    shake_values(body, STREAM_HELD, values, body->nodes);
}

void model_start(const model *body, const wide *state, wide *start) {
    memcpy(start, state, 2 * body->nodes * sizeof *start);
    shake_values(body, STREAM_STATE, start, 2 * body->nodes);
}

int model_has_held_side(const model *body) {
    for (size_t i = 0; i < body->nodes; i++)
        if (body->held[i] && body->held[i] != EMPTY_NODE) return 1;
    return 0;
}

int model_has_steady_state(const model *body) {
    size_t *queue = NEW(size_t, body->nodes), reached = 0;
    unsigned char *is_reached = NEW(unsigned char, body->nodes);
    for (size_t i = 0; i < body->nodes; i++) {
        is_reached[i] = body->held[i] || body->stiffness.row[i].sum > 0;
        if (is_reached[i]) queue[reached++] = i;
    }

    for (size_t next = 0; next < reached; next++) {
        const matrix_row *row = body->conduction.row + queue[next];
        for (int k = 0; k < row->links; k++) {
            if (!is_reached[row->column[k]]) queue[reached++] = row->column[k];
            is_reached[row->column[k]] = 1;
        }
    }
    free(is_reached);
    free(queue);
    return reached == body->nodes;
}

int model_has_modes(const model *body) {
    for (size_t i = 0; i < body->nodes; i++)
        if (body->damping.row[i].sum != 0) return 0;
    return !body->has_flow;
}

shift model_shift(const model *body, cwide rate) {
    shift made = {rate, {1, 0}, rate};
    if (!body->law.is_wave) return made;

    made.mass = c_mul(rate, c_add(rate, c_make(body->law.mass_damping, 0)));
    made.stiffness = c_add(made.stiffness, c_scale(body->law.stiffness_damping, rate));
    return made;
}
