/* A small image to draw on, with boxes and text, and its PNG encoding. */
#ifndef CANVAS_H
#define CANVAS_H

#include <stdint.h>
#include <stdio.h>
#include <string.h>

/* A pixel is an index into a palette of SHADES colours, then ink and paper. */
enum { SHADES = 254, INK = SHADES, PAPER };
enum { CANVAS_SIDE = 1024, LETTER_WIDTH = 12, LETTER_HEIGHT = 14 }; /* in pixels */

typedef struct canvas {
    int width, height;
    unsigned char pixel[CANVAS_SIDE][CANVAS_SIDE]; /* [row from the top][column] */
} canvas;

/* What falls outside the canvas is dropped. */
static inline void draw_box(canvas *image, int left, int top, int width, int height, int colour) {
    for (int y = top; y < top + height; y++)
        for (int x = left; x < left + width; x++)
            if (x >= 0 && x < image->width && y >= 0 && y < image->height)
                image->pixel[y][x] = (unsigned char)colour;
}

static inline int text_width(const char *text) { return LETTER_WIDTH * (int)strlen(text); }

/* A glyph is 5 x 8 dots of 2 x 2 pixels: one byte a column from the left, with bit 0 on top.
   A character without a glyph leaves a space. */
static inline void draw_text(canvas *image, int left, int top, const char *text) {
    static const char symbols[] = "0123456789.,-+=Cabcdefghijklmnopqrstuvwxyz";
    static const uint64_t glyphs[] = {
        0x3e5149453e, 0x00427f4000, 0x4261514946, 0x2141454b31, 0x1814127f10, 0x2745454539,
        0x3c4a494930, 0x0171090503, 0x3649494936, 0x064949291e, 0x0060600000, 0x00a0600000,
        0x0808080808, 0x08083e0808, 0x1414141414, 0x3e41414122, 0x2054545478, 0x7f48444438,
        0x3844444420, 0x384444487f, 0x3854545418, 0x087e090102, 0x18a4a4a47c, 0x7f08040478,
        0x00447d4000, 0x4080847d00, 0x7f10284400, 0x00417f4000, 0x7c04780478, 0x7c08040478,
        0x3844444438, 0xfc24242418, 0x18242424fc, 0x7c08040408, 0x4854545420, 0x043f444020,
        0x3c4040207c, 0x1c2040201c, 0x3c4030403c, 0x4428102844, 0x1ca0a0a07c, 0x4464544c44};
    for (; *text; text++, left += LETTER_WIDTH) {
        const char *symbol = strchr(symbols, *text);
        for (int dot = 0; symbol && dot < 40; dot++)
            if (glyphs[symbol - symbols] >> dot & 1)
                draw_box(image, left + 2 * (4 - dot / 8), top + 2 * (dot % 8), 2, 2, INK);
    }
}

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
static inline void write_pixels(FILE *file, const canvas *image) {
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

static inline void write_png(FILE *file, const canvas *image) {
    unsigned char palette[256][3], header[13] = {[8] = 8, [9] = 3}; /* 8 bits, indexed */
    make_palette(palette);
    put_big_endian(put_big_endian(header, (uint32_t)image->width), (uint32_t)image->height);
    (void)fputs("\x89PNG\r\n\x1a\n", file);
    write_chunk(file, "IHDR", header, sizeof header);
    write_chunk(file, "PLTE", palette, sizeof palette);
    write_pixels(file, image);
    write_chunk(file, "IEND", "", 0);
}

#endif
