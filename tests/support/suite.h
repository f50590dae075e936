/* The files of tests that one program holds. list_files.sh writes the table. */
#ifndef SUITE_H
#define SUITE_H

typedef struct test_file {
    const char *name; /* without folder and suffix; NULL ends the table */
    int (*run)(void); /* the file's main, which the build renames */
} test_file;

extern const test_file test_files[];

#endif
