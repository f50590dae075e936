/* What the examples share: a line that compares a result with its reference, and files to look at.
   Each file is named `stem` and an extension. The examples pass argv[0], so the files land beside
   the program. A failure ends the program with a message. */
#ifndef OUTPUT_H
#define OUTPUT_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "irkprec.h"

static inline void require(irkprec_status status) {
    if (status == IRKPREC_OK) return;
    (void)fprintf(stderr, "irkprec: %s\n", irkprec_message(status));
    exit(EXIT_FAILURE);
}

/* Prints a value beside its reference. Returns 1 if it is off by more than the tolerance. */
static inline int compare(const char *name, double value, double reference, double tolerance) {
    const int off = !(fabs(value - reference) <= tolerance);
    printf("%-32s %9.4f   reference %9.4f +- %-6g %s\n", name, value, reference, tolerance,
           off ? "OFF" : "ok");
    return off;
}

static inline FILE *open_output(const char *stem, const char *extension) {
    char path[FILENAME_MAX];
    const int fits = snprintf(path, sizeof path, "%s.%s", stem, extension) < (int)sizeof path;
    FILE *file = fits ? fopen(path, "wb") : NULL;
    if (!file) {
        perror(path);
        exit(EXIT_FAILURE);
    }
    printf("writing %s\n", path);
    return file;
}

static inline void close_output(FILE *file) {
    const int failed = ferror(file);
    if (fclose(file) == 0 && !failed) return;
    perror("cannot write the output");
    exit(EXIT_FAILURE);
}

/* table: [rows][columns]. heading names the columns, with commas between them. */
static inline void write_csv(const char *stem, const char *heading, const double *table, int rows,
                             int columns) {
    FILE *file = open_output(stem, "csv");
    (void)fprintf(file, "%s\n", heading);
    for (int k = 0; k < rows * columns; k++)
        (void)fprintf(file, "%.9g%c", table[k], (k + 1) % columns ? ',' : '\n');
    close_output(file);
}

/* u[nodes] as a legacy VTK file, which ParaView opens. `name` is one word. */
static inline void write_vtk(const char *stem, const char *name, const irkprec_grid *grid,
                             const irkprec_real *u) {
    const int nodes = (grid->nx + 1) * (grid->ny + 1);
    FILE *file = open_output(stem, "vtk");
    (void)fprintf(file,
                  "# vtk DataFile Version 3.0\nirkprec\nASCII\nDATASET STRUCTURED_POINTS\n"
                  "DIMENSIONS %d %d 1\nORIGIN %.17g %.17g 0\nSPACING %.17g %.17g 1\n"
                  "POINT_DATA %d\nSCALARS %s double 1\nLOOKUP_TABLE default\n",
                  grid->nx + 1, grid->ny + 1, grid->x0, grid->y0, (grid->x1 - grid->x0) / grid->nx,
                  (grid->y1 - grid->y0) / grid->ny, nodes, name);
    for (int node = 0; node < nodes; node++) (void)fprintf(file, "%.9g\n", (double)u[node]);
    close_output(file);
}

/* A picture is the field, drawn to scale, and a colour bar. A pixel is an index into a palette of
   SHADES colours, then ink and paper. */
enum { SHADES = 254, INK = SHADES, PAPER };
enum { PLOT = 512, BORDER = 16, BAR = 20, LABEL = 104, LEAST_HEIGHT = 160 }; /* in pixels */

typedef struct picture {
    int width, height;
    unsigned char pixel[PLOT + 2 * BORDER][PLOT + 3 * BORDER + BAR + LABEL];
} picture;

/* Nine samples of viridis (Smith and van der Walt, CC0). Its lightness rises evenly, so it reads
   the same with any colour vision. */
static inline void make_palette(unsigned char palette[256][3]) {
    static const double knot[9][3] = {{68, 1, 84},    {71, 45, 123},  {59, 82, 139},
                                      {44, 114, 142}, {33, 145, 140}, {40, 174, 128},
                                      {94, 201, 98},  {173, 220, 48}, {253, 231, 37}};
    for (int shade = 0; shade < SHADES; shade++) {
        const double place = 8 * (shade + 0.5) / SHADES;
        const int k = (int)place;
        for (int c = 0; c < 3; c++)
            palette[shade][c] =
                (unsigned char)(knot[k][c] + (place - k) * (knot[k + 1][c] - knot[k][c]));
    }
    memset(palette[INK], 0, 3);
    memset(palette[PAPER], 255, 3);
}

/* A glyph is 3 x 5 dots of 3 x 3 pixels: one octal digit a row, from the top. */
static inline void draw_number(picture *image, int left, int top, double number) {
    static const char symbols[] = "0123456789.-+e";
    static const int glyphs[] = {075557, 026227, 071747, 071717, 055711, 074717, 074757,
                                 071111, 075757, 075717, 000002, 000700, 002720, 074647};
    char text[16];
    if (snprintf(text, sizeof text, "%.4g", number) > LABEL / 12)
        (void)snprintf(text, sizeof text, "%.1e", number);
    for (int k = 0; text[k] && k < LABEL / 12; k++) {
        const char *symbol = strchr(symbols, text[k]);
        for (int y = 0; symbol && y < 15; y++)
            for (int x = 0; x < 9; x++)
                if (glyphs[symbol - symbols] >> (14 - y / 3 * 3 - x / 3) & 1)
                    image->pixel[top + y][left + 12 * k + x] = INK;
    }
}

static inline void draw_field(picture *image, irkprec_solver *solver, const irkprec_grid *grid,
                              const irkprec_real *u) {
    const double across = grid->x1 - grid->x0, up = grid->y1 - grid->y0, longer = fmax(across, up);
    const int width = (int)ceil(across / longer * PLOT), height = (int)ceil(up / longer * PLOT);
    const int tall = height > LEAST_HEIGHT ? height : LEAST_HEIGHT, bar = width + 2 * BORDER;
    double low = u[0], high = u[0];
    for (int node = 0; node < (grid->nx + 1) * (grid->ny + 1); node++) {
        low = fmin(low, u[node]);
        high = fmax(high, u[node]);
    }
    image->width = bar + BAR + BORDER + LABEL;
    image->height = tall + 2 * BORDER;
    memset(image->pixel, PAPER, sizeof image->pixel);
    for (int y = 0; y < height; y++) {
        for (int x = 0; x < width; x++) {
            irkprec_real value;
            require(irkprec_probe(solver, u, grid->x0 + across * (x + 0.5) / width,
                                  grid->y1 - up * (y + 0.5) / height, &value));
            image->pixel[BORDER + (tall - height) / 2 + y][BORDER + x] =
                (unsigned char)(high > low ? (SHADES - 1) * (value - low) / (high - low) + 0.5 : 0);
        }
    }
    for (int y = 0; y < tall; y++)
        memset(&image->pixel[BORDER + y][bar], (SHADES - 1) * (tall - 1 - y) / (tall - 1), BAR);
    for (int k = 0; k <= 2; k++)
        draw_number(image, bar + BAR + BORDER / 2, BORDER - 7 + k * tall / 2,
                    (high * (2 - k) + low * k) / 2);
}

static inline unsigned char *put_big_endian(unsigned char *at, uint32_t value) {
    for (int k = 0; k < 4; k++) *at++ = (unsigned char)(value >> (24 - 8 * k));
    return at;
}

/* A PNG chunk: length, type, data, and the CRC-32 of the last two. */
static inline void write_chunk(FILE *file, const char *type, const void *data, size_t bytes) {
    unsigned char frame[8];
    uint32_t crc = UINT32_MAX;
    for (size_t k = 0; k < 4 + bytes; k++) {
        crc ^= k < 4 ? (unsigned char)type[k] : ((const unsigned char *)data)[k - 4];
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? UINT32_C(0xedb88320) : 0);
    }
    put_big_endian(put_big_endian(frame, (uint32_t)bytes), ~crc);
    (void)fwrite(frame, 1, 4, file);
    (void)fwrite(type, 1, 4, file);
    (void)fwrite(data, 1, bytes, file);
    (void)fwrite(frame + 4, 1, 4, file);
}

/* The pixels as a zlib stream with one stored block a row, and its Adler-32. */
static inline void write_pixels(FILE *file, const picture *image) {
    const unsigned length = (unsigned)image->width + 1; /* a row starts with its filter, 0 */
    unsigned char block[6 + sizeof *image->pixel] = {0};
    uint32_t sum = 1, sum_of_sums = 0;
    write_chunk(file, "IDAT", "\x78\x01", 2);
    for (int k = 0; k < 4; k++)
        block[1 + k] = (unsigned char)((k < 2 ? length : ~length) >> (k % 2 * 8));
    for (int y = 0; y < image->height; y++) {
        block[0] = y == image->height - 1;
        memcpy(block + 6, image->pixel[y], length - 1);
        for (unsigned k = 0; k < length; k++) {
            sum = (sum + block[5 + k]) % 65521;
            sum_of_sums = (sum_of_sums + sum) % 65521;
        }
        write_chunk(file, "IDAT", block, 5 + length);
    }
    put_big_endian(block, sum_of_sums << 16 | sum);
    write_chunk(file, "IDAT", block, 4);
}

/* u[nodes] as a PNG, which a browser opens. `grid` is the solver's. */
static inline void write_picture(const char *stem, irkprec_solver *solver, const irkprec_grid *grid,
                                 const irkprec_real *u) {
    static picture image;
    unsigned char palette[256][3], header[13] = {[8] = 8, [9] = 3}; /* 8 bits, indexed */
    draw_field(&image, solver, grid, u);
    make_palette(palette);
    put_big_endian(put_big_endian(header, (uint32_t)image.width), (uint32_t)image.height);
    FILE *file = open_output(stem, "png");
    (void)fputs("\x89PNG\r\n\x1a\n", file);
    write_chunk(file, "IHDR", header, sizeof header);
    write_chunk(file, "PLTE", palette, sizeof palette);
    write_pixels(file, &image);
    write_chunk(file, "IEND", "", 0);
    close_output(file);
}

/* Both the picture and the VTK file. */
static inline void write_field(const char *stem, const char *name, irkprec_solver *solver,
                               const irkprec_grid *grid, const irkprec_real *u) {
    write_picture(stem, solver, grid, u);
    write_vtk(stem, name, grid, u);
}

#endif
