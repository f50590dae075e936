/* Picks a model by name. It prints, so a firmware does not link it. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "models.h"

/* The number after the prefix, or 0 unless that is from 1 to `most`. */
static int size_after(const char *prefix, const char *name, int most) {
    if (strncmp(name, prefix, strlen(prefix)) != 0) return 0;
    const long size = strtol(name + strlen(prefix), NULL, 10);
    return size >= 1 && size <= most ? (int)size : 0;
}

irkprec_desc named_model(const char *name, float transfer) {
    const int wall = size_after("wall-", name, MODEL_MOST_CELLS * MODEL_MOST_CELLS);
    const int plate = size_after("plate-", name, MODEL_MOST_CELLS);
    const int network = size_after("network-", name, MODEL_MOST_LUMPS);
    if (wall) return grid_model(wall, 0, transfer);
    if (plate) return grid_model(plate, plate, transfer);
    if (network) return network_model(network, transfer);
    printf("%s: the models go up to wall-1024, plate-32 and network-12\n", name);
    exit(EXIT_FAILURE);
}
