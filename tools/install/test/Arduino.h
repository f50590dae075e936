/* A stand-in for an Arduino core: the names that cores take from every sketch and library, and a
   serial port that writes to stdout. */
#ifndef ARDUINO_H
#define ARDUINO_H

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef uint8_t byte;
typedef uint8_t boolean;
typedef unsigned word;

#define LOW 0
#define HIGH 1
#define INPUT 0
#define OUTPUT 1
#define CHANGE 1
#define FALLING 2
#define RISING 3
#define EXTERNAL 0
#define DEFAULT 1
#define INTERNAL 3
#define SERIAL 0
#define DISPLAY 1
#define BIN 2
#define OCT 8
#define DEC 10
#define HEX 16
#define B0 0
#define B1 1
#define B00 0
#define B01 1
#define B10 2
#define B11 3
#define A0 14
#define A1 15
#define A2 16
#define PI 3.141592653589793
#define HALF_PI (PI / 2)
#define TWO_PI (PI * 2)
#define EULER 2.718281828459045
#define I (__extension__ 1.0iF)

#define F(text) (text)
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#define abs(x) max(x, -(x))
#define constrain(x, low, high) min(max(x, low), high)
#define round(x) ((long)((x) + ((x) < 0 ? -0.5 : 0.5)))
#define sq(x) ((x) * (x))
#define radians(angle) (PI / 180 * (angle))
#define degrees(angle) (180 / PI * (angle))
#define bit(n) (1UL << (n))
#define word(high, low) ((word)(high) << 8 | (low))
#define lowByte(w) ((byte)(w))
#define highByte(w) ((byte)((w) >> 8))

#ifdef __cplusplus
struct SerialPort {
    void begin(long) {}
    void print(const char *text) { printf("%s", text); }
    void print(double value, int decimals = 2) { printf("%.*f", decimals, value); }
    void println(const char *text) { printf("%s\n", text); }
};
extern SerialPort Serial;

void delay(unsigned long milliseconds);
void setup();
void loop();
#endif

#endif
