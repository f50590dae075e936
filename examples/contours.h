/* Draws contour lines over a finished plot and its colour bar. */
#ifndef CONTOURS_H
#define CONTOURS_H

#include "plot.h"

/* How many whole intervals lie below a shade's value. */
static inline int band_of(const scale *shades, int shade, double interval) {
    return (int)floor(value_at(shades, shade) / interval);
}

/* A line at each multiple of `interval`. The plot's values run from low to high. */
static inline void draw_contours(canvas *image, double low, double high, double interval) {
    const scale shades = {low, high, SHADES};
    for (int y = 0; y + 1 < image->height; y++)
        for (int x = 0; x + 1 < image->width; x++) {
            const int own = image->pixel[y][x];
            const int right = image->pixel[y][x + 1], below = image->pixel[y + 1][x];
            if (own >= SHADES || right >= SHADES || below >= SHADES) continue;

            const int band = band_of(&shades, own, interval);
            if (band != band_of(&shades, right, interval) ||
                band != band_of(&shades, below, interval))
                image->pixel[y][x] = INK;
        }
}

#endif
