/* The command line of mtx. */
#ifndef OPTIONS_H
#define OPTIONS_H

typedef struct options {
    const char *mass, *stiffness, *held, *initial, *load, *output; /* files; only F is required */
    int equation, family, stages, preconditioner, inverse;         /* as in irkprec_desc */
    int steps, timed;
    double dt, rtol; /* 0: the default */
} options;

/* By irkprec_preconditioner; 0 is "all". NULL ends the list. */
extern const char *const preconditioner_names[];

/* Ends the program after --help, and with a message and status 2 on a wrong command line. */
options parse_options(int argc, char **argv);

#endif
