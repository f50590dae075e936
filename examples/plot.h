/* Draws a plane cut through a field, with a title, labelled axes and a colour bar. */
#ifndef PLOT_H
#define PLOT_H

#include <math.h>

#include "axes.h"
#include "canvas.h"
#include "irkprec.h"

typedef struct cut {
    const char *title;
    int across, up;     /* the picture's axes: two of ALONG_X, ALONG_Y and ALONG_Z */
    double at;          /* the coordinate on the third */
    double stretch;     /* of the upward axis; 0 draws it to scale */
    int in_millimetres; /* labels a grid in metres so */
} cut;

/* In pixels: the field's greatest size, the margins around it, and the colour bar. */
enum { FIELD_WIDTH = 720, FIELD_HEIGHT = 512, LEFT = 104, RIGHT = 160, TOP = 72, BOTTOM = 64 };
enum { BAR_WIDTH = 20, LEAST_BAR_HEIGHT = 160, GAP = 16, TICK = 6 };

/* The values from low to high, spread over a run of pixels. */
typedef struct scale {
    double low, high;
    int pixels;
} scale;

static inline double value_at(const scale *run, int pixel) {
    return fmin(run->low + (run->high - run->low) * pixel / (run->pixels - 1), run->high);
}

static inline int pixel_at(const scale *run, double value) {
    if (!(run->high > run->low)) return 0;
    return (int)lround((run->pixels - 1) * (value - run->low) / (run->high - run->low));
}

/* The least of 1, 2 or 5 times a power of ten that keeps ticks `spacing` pixels apart, or on a
   short scale half its length. */
static inline double tick_step(const scale *run, int spacing) {
    const double least = (run->high - run->low) * fmin(0.5, (double)spacing / run->pixels);
    const double decade = pow(10, floor(log10(least)));
    if (least <= 2 * decade) return 2 * decade;
    return least <= 5 * decade ? 5 * decade : 10 * decade;
}

typedef enum tick_side { TICKS_BELOW, TICKS_LEFT, TICKS_RIGHT } tick_side;

/* The scale starts at the pixel (x, y), and runs to the right or up. Labels show value * unit. */
static inline void draw_ticks(canvas *image, int x, int y, tick_side side, const scale *run,
                              double unit) {
    if (!(run->high > run->low)) return;
    const double step = tick_step(run, side == TICKS_BELOW ? 80 : 36), slack = 1e-6;
    const double first = ceil(run->low / step - slack);
    for (int k = 0; first + k <= run->high / step + slack; k++) {
        const double value = (first + k) * step;
        const int offset = pixel_at(run, value), text_top = y - offset - LETTER_HEIGHT / 2;
        char label[32];
        (void)snprintf(label, sizeof label, "%g", value * unit);
        if (side == TICKS_BELOW) {
            draw_box(image, x + offset, y + 1, 1, TICK, INK);
            draw_text(image, x + offset - text_width(label) / 2, y + 2 * TICK, label);
        } else if (side == TICKS_LEFT) {
            draw_box(image, x - TICK, y - offset, TICK, 1, INK);
            draw_text(image, x - 2 * TICK - text_width(label), text_top, label);
        } else {
            draw_box(image, x, y - offset, TICK, 1, INK);
            draw_text(image, x + 2 * TICK, text_top, label);
        }
    }
}

/* A frame with ticks and the axes' names. The field's top row is `top`. */
static inline void draw_axes(canvas *image, const cut *view, const scale *across, const scale *up,
                             int top) {
    const double unit = view->in_millimetres ? 1000 : 1;
    const char *suffix = view->in_millimetres ? ", mm" : "";
    const int bottom = top + up->pixels - 1;
    char name[16];
    draw_box(image, LEFT - 1, top - 1, across->pixels + 2, up->pixels + 2, INK);
    draw_ticks(image, LEFT, bottom, TICKS_BELOW, across, unit);
    draw_ticks(image, LEFT, bottom, TICKS_LEFT, up, unit);

    (void)snprintf(name, sizeof name, "%c%s", "xyz"[view->across], suffix);
    draw_text(image, LEFT + (across->pixels - text_width(name)) / 2, bottom + 2 * GAP + TICK, name);
    (void)snprintf(name, sizeof name, "%c%s", "xyz"[view->up], suffix);
    draw_text(image, LEFT - 2 * TICK - text_width(name), top - 2 * GAP, name);
}

static inline void draw_colour_bar(canvas *image, int left, int height, const scale *shades) {
    const scale bar = {shades->low, shades->high, height};
    for (int y = 0; y < height; y++)
        draw_box(image, left, TOP + height - 1 - y, BAR_WIDTH, 1, (SHADES - 1) * y / (height - 1));
    draw_ticks(image, left + BAR_WIDTH, TOP + height - 1, TICKS_RIGHT, &bar, 1);
}

/* Fills values[up][across], with NaN in empty cells, and widens `shades` to hold them. */
static inline irkprec_status sample_cut(irkprec_solver *solver, const irkprec_real *u,
                                        const cut *view, const scale *across, const scale *up,
                                        double *values, scale *shades) {
    for (int pixel = 0; pixel < across->pixels * up->pixels; pixel++) {
        double place[3] = {view->at, view->at, view->at};
        place[view->across] = value_at(across, pixel % across->pixels);
        place[view->up] = value_at(up, pixel / across->pixels);
        const irkprec_point at = {.x = place[ALONG_X], .y = place[ALONG_Y], .z = place[ALONG_Z]};
        irkprec_real value = NAN;
        const irkprec_status status = irkprec_probe_at(solver, u, &at, &value);
        if (status != IRKPREC_OK && status != IRKPREC_IN_EMPTY_CELL) return status;

        values[pixel] = value;
        shades->low = fmin(shades->low, value);
        shades->high = fmax(shades->high, value);
    }
    return IRKPREC_OK;
}

static inline irkprec_status draw_plot(canvas *image, const cut *view, irkprec_solver *solver,
                                       const irkprec_grid *grid, const irkprec_real *u) {
    const axis level = axis_of(grid, view->across), upright = axis_of(grid, view->up);
    const double width = level.high - level.low;
    const double height = (upright.high - upright.low) * (view->stretch > 0 ? view->stretch : 1);
    const double zoom = fmin(FIELD_WIDTH / width, FIELD_HEIGHT / height);
    const scale across = {level.low, level.high, (int)fmax(2, round(zoom * width))};
    const scale up = {upright.low, upright.high, (int)fmax(2, round(zoom * height))};

    static double values[FIELD_WIDTH * FIELD_HEIGHT];
    scale shades = {INFINITY, -INFINITY, SHADES};
    const irkprec_status status = sample_cut(solver, u, view, &across, &up, values, &shades);
    if (status != IRKPREC_OK) return status;

    const int bar_height = up.pixels > LEAST_BAR_HEIGHT ? up.pixels : LEAST_BAR_HEIGHT;
    const int top = TOP + (bar_height - up.pixels) / 2;
    image->width = LEFT + across.pixels + RIGHT;
    image->height = TOP + bar_height + BOTTOM;
    memset(image->pixel, PAPER, sizeof image->pixel);
    draw_text(image, (image->width - text_width(view->title)) / 2, GAP, view->title);
    draw_axes(image, view, &across, &up, top);
    draw_colour_bar(image, LEFT + across.pixels + 2 * GAP, bar_height, &shades);
    for (int pixel = 0; pixel < across.pixels * up.pixels; pixel++) {
        const int colour = isnan(values[pixel]) ? PAPER : pixel_at(&shades, values[pixel]);
        draw_box(image, LEFT + pixel % across.pixels, top + up.pixels - 1 - pixel / across.pixels,
                 1, 1, colour);
    }
    return IRKPREC_OK;
}

#endif
