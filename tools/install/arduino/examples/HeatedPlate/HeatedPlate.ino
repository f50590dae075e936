// One edge of a 10 cm aluminium plate at 20 C is held at 100 C. Each second, this prints the
// temperature of the opposite edge. It needs a 32-bit board.

#define IRKPREC_FLOAT
#define IRKPREC_NO_MATRICES
#define IRKPREC_NO_CONTROL
#define IRKPREC_IMPLEMENTATION
#include <irkprec.h>

const int cells = 16, stages = 2;
const double width = 0.1, dt = 1;

unsigned char memory[IRKPREC_LEAST_BYTES(cells, cells, stages)];
irkprec_real temperature[(cells + 1) * (cells + 1)];
irkprec_solver *solver;
irkprec_status status;
double seconds;

void setup() {
    Serial.begin(115200);

    irkprec_desc desc = {};
    desc.grid.nx = desc.grid.ny = cells;
    desc.grid.x1 = desc.grid.y1 = width;
    desc.grid.alpha.constant = 200;      // W / (m K)
    desc.grid.capacity.constant = 2.4e6; // J / (m^3 K)
    desc.grid.left.kind = IRKPREC_DIRICHLET;
    desc.grid.left.value.constant = 100;
    desc.stages = stages;
    desc.least_memory = desc.full_coarsening = 1;

    irkprec_arena arena = irkprec_arena_make(memory, sizeof memory);
    status = irkprec_create(&arena, &desc, &solver);
    for (irkprec_real &node : temperature) node = 20;
}

void loop() {
    irkprec_real edge = 0;
    if (status == IRKPREC_OK) status = irkprec_step(solver, seconds, dt, temperature, NULL);
    if (status == IRKPREC_OK) status = irkprec_probe(solver, temperature, width, width / 2, &edge);
    seconds += dt;

    if (status == IRKPREC_OK) {
        Serial.print(seconds, 0);
        Serial.print(" s: ");
        Serial.print(edge);
        Serial.println(" C");
    } else {
        Serial.println(irkprec_message(status));
    }
    delay(1000);
}
