/* The models that are measured. Each starts hot, heats itself, and is cooled from t = 0. Units are
   SI, and degrees Celsius. */
#ifndef MODELS_H
#define MODELS_H

#include "irkprec.h"

enum { MODEL_STAGES = 2, MODEL_MOST_CELLS = 32, MODEL_MOST_NODES = 33 * 33, MODEL_MOST_LUMPS = 12 };

#define MODEL_DT 1.0
#define MODEL_START 60.0f
#define MODEL_TRANSFER 2000.0f /* W / (m^2 K), to the coolant */

/* Each call reuses the arrays of the last. With IRKPREC_BAND_ONLY the inverse is the band, and
   otherwise it is multigrid in least memory. */

/* 40 mm of aluminium, cooled at x = 0, whose far half is steel. With ny > 0 it is square, and the
   steel is one quarter. */
irkprec_desc grid_model(int nx, int ny, float transfer);

/* An RC network in which every lump is tied to every other. */
irkprec_desc network_model(int lumps, float transfer);

/* "wall-CELLS", "plate-CELLS" or "network-LUMPS". Any other name ends the program. */
irkprec_desc named_model(const char *name, float transfer);

int model_nodes(const irkprec_desc *desc);

#endif
