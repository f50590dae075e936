#include "newton.h"

/* No update moves a value further than this, in kelvin. */
#define LONGEST_MOVE 200

/* The iteration ends at updates of this share of the change, or at the rounding of the callbacks.
 */
#define SETTLED_SHARE (sizeof(irkprec_real) < sizeof(double) ? 1e-5L : 1e-10L)
#define SETTLED_ROUNDING (sizeof(irkprec_real) < sizeof(double) ? FLT_EPSILON : DBL_EPSILON)

enum { FULL_UPDATES = 40, MOST_UPDATES = 120, UPDATES_OF_ALL_SPANS = 500 };

/* The equations are sum_j slope_ij (H(U_j) - H(u)) / span = r(t + c_i dt, U_i). Continuation raises
   span to dt. Stage i of a node is unknown number stages node + i. */
typedef struct equations {
    const network *net;
    const collocation *rule;
    double t, dt;
    wide span;
    const wide *start;
    size_t size;
    wide *values;     /* [stages][nodes] */
    wide *residual;   /* [size] */
    double *jacobian; /* [size][size] */
    size_t band;      /* no entry is further from the diagonal */
    int updates;
} equations;

static double stage_time(const equations *posed, size_t stage) {
    return posed->t + posed->dt * (double)posed->rule->node[stage];
}

static wide *stage_values(const equations *posed, size_t stage) {
    return posed->values + stage * posed->net->nodes;
}

static void add_term(equations *posed, size_t row, size_t column, wide factor, tangent term) {
    const size_t distance = row > column ? row - column : column - row;
    if (distance > posed->band) posed->band = distance;
    posed->residual[row] += factor * term.value;
    posed->jacobian[row * posed->size + column] += (double)(factor * term.slope);
}

/* The slopes are differences. They only steer the iteration. */
static void add_edge(equations *posed, size_t stage, const edge *link) {
    const size_t s = posed->rule->stages, rows[2] = {s * link->from + stage, s * link->to + stage};
    const wide *u = stage_values(posed, stage), ends[2] = {u[link->from], u[link->to]};
    const wide nudge = 1e-7L;
    wide lost[2];
    edge_losses(posed->net, link, ends, lost);

    for (size_t k = 0; k < 2; k++) {
        wide nudged[2] = {ends[0], ends[1]}, then[2];
        nudged[k] += nudge;
        edge_losses(posed->net, link, nudged, then);
        for (size_t end = 0; end < 2; end++) {
            const tangent term = {end == k ? lost[end] : 0, (then[end] - lost[end]) / nudge};
            add_term(posed, rows[end], rows[k], 1, term);
        }
    }
}

static void add_outflows(equations *posed, size_t stage) {
    const network *net = posed->net;
    const size_t s = posed->rule->stages;
    const wide *u = stage_values(posed, stage);
    const double t = stage_time(posed, stage);

    for (const edge *link = net->edges; link < net->edges + net->edge_count;
         link = end_of_edge(net, link))
        add_edge(posed, stage, link);
    for (const lump *part = net->lumps; part < net->lumps + net->lump_count; part++) {
        const size_t row = s * part->node + stage;
        add_term(posed, row, row, -1, lump_inflow(net, part, part->way, t, u[part->node]));
        add_term(posed, row, row, -1, lump_inflow(net, part, WAY_BETA, t, u[part->node]));
    }
}

static void add_storage(equations *posed, size_t node) {
    const size_t s = posed->rule->stages;
    const wide before = node_enthalpy(posed->net, node, posed->start[node]).value;
    for (size_t j = 0; j < s; j++) {
        tangent gain = node_enthalpy(posed->net, node, stage_values(posed, j)[node]);
        gain.value -= before;
        for (size_t i = 0; i < s; i++)
            add_term(posed, s * node + i, s * node + j, posed->rule->slope[i][j] / posed->span,
                     gain);
    }
}

/* One past the last index within `distance` of k. */
static size_t end_near(size_t k, size_t distance, size_t size) {
    return k + distance < size ? k + distance + 1 : size;
}

static void linearise(equations *posed) {
    const size_t s = posed->rule->stages, size = posed->size;
    memset(posed->residual, 0, size * sizeof *posed->residual);
    memset(posed->jacobian, 0, size * size * sizeof *posed->jacobian);
    for (size_t stage = 0; stage < s; stage++) add_outflows(posed, stage);
    for (size_t node = 0; node < posed->net->nodes && posed->dt > 0; node++)
        add_storage(posed, node);

    /* Held and empty nodes do not move. */
    for (size_t k = 0; k < size; k++) {
        if (is_free_node(posed->net, k / s)) continue;
        for (size_t other = k > posed->band ? k - posed->band : 0;
             other < end_near(k, posed->band, size); other++)
            posed->jacobian[k * size + other] = posed->jacobian[other * size + k] = other == k;
        posed->residual[k] = 0;
    }
}

/* Elimination with row pivoting, which may double the band above the diagonal. It leaves the
 * solution in b. */
static void eliminate(double *a, wide *b, size_t size, size_t band) {
    for (size_t k = 0; k < size; k++) {
        const size_t bottom = end_near(k, band, size);
        size_t best = k, reach = end_near(k, 2 * band, size);
        for (size_t row = k + 1; row < bottom; row++)
            if (fabs(a[row * size + k]) > fabs(a[best * size + k])) best = row;
        for (size_t column = k; column < reach && best != k; column++) {
            const double entry = a[k * size + column];
            a[k * size + column] = a[best * size + column];
            a[best * size + column] = entry;
        }
        const wide right = b[best];
        b[best] = b[k];
        b[k] = right;

        while (reach > k && a[k * size + reach - 1] == 0) reach--;
        for (size_t row = k + 1; row < bottom; row++) {
            if (a[row * size + k] == 0) continue;
            const double factor = a[row * size + k] / a[k * size + k];
            for (size_t column = k; column < reach; column++)
                a[row * size + column] -= factor * a[k * size + column];
            b[row] -= factor * right;
        }
    }
    for (size_t k = size; k-- > 0;) {
        for (size_t column = k + 1; column < end_near(k, 2 * band, size); column++)
            if (a[k * size + column] != 0) b[k] -= a[k * size + column] * b[column];
        b[k] /= a[k * size + k];
    }
}

/* A move stops just inside the first melting range that it meets. */
static wide moved(const network *net, size_t node, wide from, wide move) {
    wide to = from + larger(-LONGEST_MOVE, smaller(LONGEST_MOVE, move));
    for (size_t k = net->first[node]; k < net->first[node + 1]; k++) {
        const irkprec_material *material = net->lumps[k].material;
        const wide inset = 1e-9L * (material->liquidus - material->solidus);
        if (material->latent_heat == 0) continue;
        if (from < material->solidus) to = smaller(to, material->solidus + inset);
        if (from > material->liquidus) to = larger(to, material->liquidus - inset);
    }
    return to;
}

static int converges(equations *posed) {
    const size_t s = posed->rule->stages, n = posed->net->nodes;
    for (int update = 0; update < MOST_UPDATES; update++) {
        posed->updates++;
        const wide damping = update < FULL_UPDATES ? 1 : 0.5L;
        wide change = 0;
        linearise(posed);
        eliminate(posed->jacobian, posed->residual, posed->size, posed->band);
        const wide step = largest_gap(posed->residual, NULL, posed->size);
        if (isinf(step)) return 0;

        for (size_t k = 0; k < posed->size; k++) {
            wide *value = stage_values(posed, k % s) + k / s;
            *value = moved(posed->net, k / s, *value, -damping * posed->residual[k]);
        }
        for (size_t i = 0; i < s; i++)
            change = larger(change, largest_gap(stage_values(posed, i), posed->start, n));
        const wide rounding = SETTLED_ROUNDING * largest_gap(posed->values, NULL, posed->size);
        if (step <= SETTLED_SHARE * change + rounding) return 1;
    }
    return 0;
}

/* Tries the whole step first, and after a failure works up from a shorter one. */
static int solve_stages(equations *posed) {
    wide *kept = NEW(wide, posed->size), reached = 0, stride = posed->dt;
    int is_solved = 0;
    memcpy(kept, posed->values, posed->size * sizeof *kept);

    while (!is_solved && posed->updates < UPDATES_OF_ALL_SPANS) {
        posed->span = smaller(posed->dt, reached + stride);
        if (converges(posed)) {
            memcpy(kept, posed->values, posed->size * sizeof *kept);
            reached = posed->span;
            is_solved = reached == posed->dt;
            stride *= 2;
        } else {
            memcpy(posed->values, kept, posed->size * sizeof *kept);
            stride /= 8;
            if (stride <= 1e-6L * posed->dt) break;
        }
    }
    free(kept);
    return is_solved;
}

/* The u whose enthalpy is the collocation polynomial's at the step's end, by bisection. */
static wide end_value(const equations *posed, size_t node) {
    const network *net = posed->net;
    const collocation *rule = posed->rule;
    const size_t last = rule->stages - 1;
    if (!is_solid_node(net, node)) return posed->start[node];
    if (net->held[node]) return held_value(net, node, posed->t + posed->dt);
    if (rule->node[last] == 1) return stage_values(posed, last)[node];

    const wide before = node_enthalpy(net, node, posed->start[node]).value;
    wide heat = before, low = -1e7L, high = 1e7L;
    for (size_t j = 0; j <= last; j++)
        heat +=
            rule->end[j] * (node_enthalpy(net, node, stage_values(posed, j)[node]).value - before);
    while (high - low > 8 * LDBL_EPSILON * (1 + fabsl(low))) {
        const wide middle = (low + high) / 2;
        *(node_enthalpy(net, node, middle).value < heat ? &low : &high) = middle;
    }
    return low;
}

static void add_flows(const equations *posed, size_t stage, true_answer *answer) {
    const network *net = posed->net;
    const wide weight = posed->dt > 0 ? posed->dt * posed->rule->weight[stage] : 1;
    const wide *u = stage_values(posed, stage);

    for (const lump *part = net->lumps; part < net->lumps + net->lump_count; part++)
        for (int way = 0; way < WAYS; way++) {
            const tangent in = lump_inflow(net, part, way, stage_time(posed, stage), u[part->node]);
            answer->flow[way] += weight * in.value;
            answer->leverage[way] += weight * fabsl(in.slope);
            answer->gross += weight * fabsl(in.value);
        }
    for (const edge *link = net->edges; link < net->edges + net->edge_count; link++) {
        const tangent near = curve_integral(&link->material->alpha_curve, u[link->from]);
        const tangent far = curve_integral(&link->material->alpha_curve, u[link->to]);
        if (!net->held[link->from] == !net->held[link->to]) continue;
        answer->gross += weight * link->conductance * fabsl(near.value - far.value);
        answer->held_leverage += weight * link->conductance * larger(near.slope, far.slope);
    }
}

int true_step(const network *net, const collocation *rule, double t, double dt, const wide *start,
              true_answer *answer) {
    const size_t n = net->nodes, size = n * rule->stages;
    equations posed = {net, rule, t, dt, dt, start, size, NULL, NULL, NULL, 0, 0};
    posed.values = NEW(wide, size);
    posed.residual = NEW(wide, size);
    posed.jacobian = NEW(double, size *size);
    for (size_t k = 0; k < size; k++)
        posed.values[k] =
            net->held[k % n] ? held_value(net, k % n, stage_time(&posed, k / n)) : start[k % n];

    int is_found = solve_stages(&posed);
    for (size_t node = 0; node < n; node++) answer->end[node] = end_value(&posed, node);
    for (size_t stage = 0; stage < rule->stages; stage++) {
        add_flows(&posed, stage, answer);
        is_found &= !radiates_below_zero(net, stage_values(&posed, stage));
    }
    free(posed.values);
    free(posed.residual);
    free(posed.jacobian);
    return is_found && !radiates_below_zero(net, answer->end);
}
