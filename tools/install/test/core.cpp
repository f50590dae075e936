/* The stand-in core's main: it runs the sketch until its delays add up to a minute. */
#include "Arduino.h"

SerialPort Serial;
static unsigned long elapsed;

void delay(unsigned long milliseconds) { elapsed += milliseconds; }

int main() {
    setup();
    while (elapsed < 60000) loop();
}
