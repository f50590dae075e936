/* A figure as SVG that stands alone or inside HTML: a legend, then two panels a row. */
#include <stdlib.h>

#include "output.h"

/* In pixels. A panel is a frame with margins for its title and axes. */
enum { WIDTH = 340, HEIGHT = 230, LEFT = 62, RIGHT = 18, TOP = 28, BOTTOM = 46, LEGEND = 34 };
enum { PANEL_WIDTH = LEFT + WIDTH + RIGHT, PANEL_HEIGHT = TOP + HEIGHT + BOTTOM };
enum { MOST_TICKS = 7, TICK_ROOM = 32 };

/* The colours are Okabe and Ito's, for colour-blind readers. Markers and dashes differ as well. */
static const struct {
    const char *colour, *marker, *dashes;
} styles[SERIES] = {{"#000000", "h.01", "none"},
                    {"#E69F00", "m-2-2 4 4m0-4-4 4", "7 4"},
                    {"#0072B2", "m-2-2h4v4h-4z", "none"},
                    {"#56B4E9", "m-3 0h6m-3-3v6", "7 4"},
                    {"#D55E00", "m0-3 3 5h-6z", "none"}};

/* A spectrum that runs further right than this would leave LD's, near 1, no room on a linear axis.
 */
static const double LONG_SPECTRUM = 8;

typedef struct axis {
    double low, high;
    int squeezed; /* linear near 0, and logarithmic far from it */
    int tick_count;
    double ticks[TICK_ROOM];
} axis;

static void add_tick(axis *along, double value) {
    if (value >= along->low && value <= along->high && along->tick_count < TICK_ROOM)
        along->ticks[along->tick_count++] = value;
}

/* A little more than [low, high], with ticks at 1, 2 or 5 times a power of ten. */
static axis linear_axis(double low, double high) {
    axis made = {.low = low - (high - low) / 20, .high = high + (high - low) / 20};
    const double least = (made.high - made.low) / MOST_TICKS, power = pow(10, floor(log10(least)));
    const double step = power * (least > 5 * power ? 10 : least > 2 * power ? 5 : 2);
    for (int k = (int)floor(made.low / step); k * step <= made.high; k++) add_tick(&made, k * step);
    return made;
}

/* Ticks at 0, 1, 3, 10, 30 and so on, or only at powers of ten if those would crowd. */
static axis squeezed_axis(double low, double high) {
    const axis span = linear_axis(asinh(low), asinh(high));
    axis made = {.low = sinh(span.low), .high = sinh(span.high), .squeezed = 1};
    add_tick(&made, 0);
    for (int digits = 0; pow(10, digits) <= fmax(made.high, -made.low); digits++)
        for (int sign = -1; sign <= 1; sign += 2) {
            add_tick(&made, sign * pow(10, digits));
            if (span.high - span.low < MOST_TICKS) add_tick(&made, sign * 3 * pow(10, digits));
        }
    return made;
}

static double fraction(const axis *along, double value) {
    if (!along->squeezed) return (value - along->low) / (along->high - along->low);
    return (asinh(value) - asinh(along->low)) / (asinh(along->high) - asinh(along->low));
}

static double x_of(const axis *re, double value) { return WIDTH * fraction(re, value); }

static double y_of(const axis *im, double value) { return HEIGHT * (1 - fraction(im, value)); }

static void put_tick(FILE *out, const double line[4], double label_x, double label_y,
                     const char *anchor, double value) {
    PUT(out, "<path d='M%.1f %.1fL%.1f %.1f' stroke='%s'/>", line[0], line[1], line[2], line[3],
        value == 0 ? "#888" : "#e4e4e4");
    PUT(out, "<text x='%.0f' y='%.0f' text-anchor='%s'>%s%g</text>\n", label_x, label_y, anchor,
        value < 0 ? "&#8722;" : "", fabs(value));
}

static void put_axes(FILE *out, const axis *re, const axis *im) {
    for (int k = 0; k < re->tick_count; k++) {
        const double x = x_of(re, re->ticks[k]), line[4] = {x, 0, x, HEIGHT};
        put_tick(out, line, x, HEIGHT + 16, "middle", re->ticks[k]);
    }
    for (int k = 0; k < im->tick_count; k++) {
        const double y = y_of(im, im->ticks[k]), line[4] = {0, y, WIDTH, y};
        put_tick(out, line, -6, y + 4, "end", im->ticks[k]);
    }
    PUT(out, "<rect width='%d' height='%d' fill='none' stroke='#444'/>\n", WIDTH, HEIGHT);
    PUT(out, "<text x='%d' y='%d'>real part%s</text>\n", WIDTH / 2, HEIGHT + 33,
        re->squeezed ? " (arsinh scale)" : "");
    PUT(out, "<text transform='translate(%d %d) rotate(-90)'>imaginary part</text>\n", 18 - LEFT,
        HEIGHT / 2);
}

/* Leaves the path's data open. */
static void begin_path(FILE *out, int number, int style) {
    PUT(out, "<path stroke='%s' stroke-linecap='round' ", styles[style].colour);
    if (number == FIELDS)
        PUT(out, "fill='%s' fill-opacity='.1' stroke-width='1.8' stroke-dasharray='%s' d='",
            styles[style].colour, styles[style].dashes);
    else
        PUT(out, "fill='none' stroke-width='%d' d='", style == 0 ? 3 : 1);
}

/* Spectra cluster, so a pixel gets one marker at most. */
static void put_markers(FILE *out, const series *curve, int style, const axis *re, const axis *im) {
    unsigned char(*taken)[WIDTH + 1] = zeroed(HEIGHT + 1, sizeof *taken);
    for (size_t k = 0; k < curve->count; k++) {
        const long x = lround(x_of(re, creal(curve->points[k])));
        const long y = lround(y_of(im, cimag(curve->points[k])));
        if (!taken[y][x]) PUT(out, "M%ld %ld%s", x, y, styles[style].marker);
        taken[y][x] = 1;
    }
    free(taken);
}

static void put_polygon(FILE *out, const series *curve, const axis *re, const axis *im) {
    for (size_t k = 0; k < curve->count; k++)
        PUT(out, "%c%.1f %.1f", k == 0 ? 'M' : ' ', x_of(re, creal(curve->points[k])),
            y_of(im, cimag(curve->points[k])));
    PUT(out, "z");
}

/* The axes always show 0 and 1, and some height even if all points are real. */
static void put_panel(FILE *out, const figure *drawn, int row, int column) {
    const series *curves = drawn->row[row];
    const int members[3] = {1 + 2 * column, 0, 2 + 2 * column};
    double left = 0, right = 1, top = 0.1;
    for (int m = 0; m < PAPER_COUNT(members); m++)
        for (size_t k = 0; k < curves[members[m]].count; k++) {
            const double complex point = curves[members[m]].points[k];
            left = fmin(left, creal(point));
            right = fmax(right, creal(point));
            top = fmax(top, fabs(cimag(point)));
        }
    const int squeeze = drawn->number == SPECTRA && right > LONG_SPECTRUM;
    const axis re = squeeze ? squeezed_axis(left, right) : linear_axis(left, right);
    const axis im = linear_axis(-top, top);
    PUT(out, "<g transform='translate(%d %d)' text-anchor='middle'>\n", column * PANEL_WIDTH + LEFT,
        LEGEND + row * PANEL_HEIGHT + TOP);
    PUT(out,
        "<text x='%d' y='-9' font-weight='bold'>%s and %s, s = %d, %d &#215; %d cells</text>\n",
        WIDTH / 2, preconditioner_name(curves[members[0]].which.preconditioner),
        preconditioner_name(curves[members[2]].which.preconditioner), curves->which.stages,
        curves->which.cells, curves->which.cells);
    put_axes(out, &re, &im);
    for (int m = 0; m < PAPER_COUNT(members); m++) {
        begin_path(out, drawn->number, members[m]);
        if (drawn->number == FIELDS) put_polygon(out, curves + members[m], &re, &im);
        if (drawn->number == SPECTRA) put_markers(out, curves + members[m], members[m], &re, &im);
        PUT(out, "'/>\n");
    }
    PUT(out, "</g>\n");
}

static void put_legend(FILE *out, const figure *drawn) {
    const int spacing = 110, y = LEGEND / 2;
    for (int k = 0; k < SERIES; k++) {
        const int x = PANEL_WIDTH + (k - 2) * spacing - (k == 0 ? 70 : 10);
        begin_path(out, drawn->number, k);
        if (drawn->number == FIELDS) PUT(out, "M%d %dh30v12h-30z", x - 30, y - 6);
        for (int copy = 0; drawn->number == SPECTRA && copy < 3; copy++)
            PUT(out, "M%d %d%s", x - 3 - 9 * copy, y, styles[k].marker);
        PUT(out, "'/><text x='%d' y='%d'>%s</text>\n", x + 7, y + 4,
            k == 0 ? "unpreconditioned"
                   : preconditioner_name(drawn->row[0][k].which.preconditioner));
    }
}

void put_svg(FILE *out, const figure *drawn) {
    const int width = 2 * PANEL_WIDTH, height = LEGEND + drawn->rows * PANEL_HEIGHT;
    PUT(out,
        "<svg xmlns='http://www.w3.org/2000/svg' role='img' width='%d' height='%d' "
        "viewBox='0 0 %d %d' font-family='sans-serif' font-size='12' fill='#222'>\n"
        "<title>%s</title>\n<rect width='100%%' height='100%%' fill='#fff'/>\n",
        width, height, width, height, figure_title(drawn->number));
    put_legend(out, drawn);
    for (int panel = 0; panel < 2 * drawn->rows; panel++)
        put_panel(out, drawn, panel / 2, panel % 2);
    PUT(out, "</svg>\n");
}
