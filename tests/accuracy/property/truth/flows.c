#include "flows.h"

/* dt, or 1 in a steady state, whose flows are rates. */
static wide span_of(const true_step *step) { return step->dt > 0 ? step->dt : 1; }

static void book(true_flows *flows, int way, wide heat) {
    flows->through[way] += heat;
    flows->gross += fabsl(heat);
}

/* The sides that hold a node share its heat equally. */
static void book_held(true_flows *flows, unsigned sides, wide heat) {
    int count = 0;
    for (int side = 0; side < SIDES; side++) count += (int)(sides >> side & 1);
    for (int side = 0; side < SIDES; side++)
        if (sides >> side & 1) book(flows, side, heat / count);
}

/* A held node's surplus leaves through its side. A free node's is rounding, which a huge transfer
   magnifies: it is taken back from the ways in proportion to their conductance. */
static void book_stage(true_flows *flows, const true_step *step, size_t stage) {
    const model *body = step->body;
    const size_t n = body->nodes;
    const wide weight = span_of(step) * step->rule->weight[stage];
    wide *u = NEW(wide, (1 + WAYS) * n), *loads = u + n;

    for (size_t i = 0; i < n; i++) u[i] = step->start[i] + step->increments[stage * n + i];
    for (int way = 0; way < WAYS; way++)
        model_way_load(body, stage_time(step, stage), way, loads + (size_t)way * n);

    for (size_t i = 0; i < n; i++) {
        wide inflow[WAYS], conductance = row_diagonal(body->conduction.row + i);
        wide surplus = -row_times(&body->conduction, i, u);
        surplus -= row_times(&body->mass, i, step->rates + stage * n);
        for (int way = 0; way < WAYS; way++) {
            inflow[way] = loads[(size_t)way * n + i] - row_times(body->exchange + way, i, u);
            surplus += inflow[way];
            conductance += body->exchange[way].row[i].sum;
        }

        const wide rise = body->held[i] ? 0 : surplus / conductance;
        for (int way = 0; way < WAYS; way++)
            book(flows, way, weight * (inflow[way] - rise * body->exchange[way].row[i].sum));
        book_held(flows, body->held[i], -weight * surplus);

        /* It depends on where u has its zero, so it is no part of the gross. */
        for (int side = 0; side < SIDES; side++)
            flows->through[side] += weight * body->carried[(size_t)side * n + i] * u[i];
    }
    free(u);
}

static wide capacity_at(const true_step *step, size_t node) {
    return step->dt > 0 ? step->body->mass.row[node].sum : 0;
}

static wide side_leverage(const true_step *step, int side) {
    const model *body = step->body;
    wide by_transfer = 0, by_balance = 0, by_flow = 0;
    int is_held = 0;

    for (size_t i = 0; i < body->nodes; i++) {
        const wide transfer = body->exchange[side].row[i].sum;
        const int holds = (body->held[i] >> side & 1) != 0;
        by_flow += span_of(step) * fabsl(body->carried[(size_t)side * body->nodes + i]);
        if (transfer == 0 && !holds) continue;

        const wide links = 2 * row_diagonal(body->conduction.row + i);
        by_balance += span_of(step) * (links + body->exchange[WAY_BETA].row[i].sum);
        by_balance += capacity_at(step, i);
        by_transfer += span_of(step) * transfer;
        is_held |= holds;
    }
    return by_flow + (is_held ? by_balance : smaller(by_transfer, by_balance));
}

true_flows flows_of(const true_step *step) {
    const model *body = step->body;
    true_flows flows;
    memset(&flows, 0, sizeof flows);
    for (size_t stage = 0; stage < step->rule->stages; stage++) book_stage(&flows, step, stage);

    /* Gauss has no stage at the end, so a held node makes a last jump to its data. */
    wide by_beta = 0;
    for (size_t i = 0; i < body->nodes; i++) {
        const wide jump = step->end[i] - step->start[i] - step_change(step, i);
        book_held(&flows, body->held[i], capacity_at(step, i) * jump);
        flows.capacity += capacity_at(step, i);
        by_beta += span_of(step) * body->exchange[WAY_BETA].row[i].sum;
    }

    wide by_balance = flows.capacity;
    for (int side = 0; side < SIDES; side++) {
        flows.leverage[side] = side_leverage(step, side);
        flows.grazing[side] = span_of(step) * body->grazing[side];
        by_balance += flows.leverage[side];
    }
    flows.leverage[WAY_BETA] = smaller(by_beta, by_balance);
    return flows;
}
