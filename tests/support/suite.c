/* suite [FILE]: runs the tests of one file, such as test_advance, or of all that it holds. */
#include "suite.h"
#include "rig.h"

int main(int argc, char **argv) {
    int files_run = 0;
    int failed = 0;
    tested_inverse = IRKPREC_MULTIGRID;
    for (const test_file *file = test_files; file->name; file++) {
        if (argc > 1 && strcmp(argv[1], file->name) != 0) continue;
        failed |= file->run();
        files_run++;
    }

    if (files_run == 0) printf("%s holds no such file of tests\n", argv[0]);
    return failed || files_run == 0;
}
