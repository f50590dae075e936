/* What the solver is known to get wrong in a run without arguments: seeds, and named cases of
   main.c. An entry that no longer fails is itself a failure, so these lists can only shrink.
   One marked with ? fails under some compilers' rounding and not under others'. */
#ifndef KNOWN_FAILURES_H
#define KNOWN_FAILURES_H

#define KNOWN_IN_DOUBLE                                                                            \
    "1 7 17 19 41 52 55 67 84 85 96 106 110 112 125 127 131 133 134 143 148 166 172 173 177 "      \
    "179 182? 184 188 firmware"

#define KNOWN_IN_FLOAT                                                                             \
    "5 17 19 28 35 41 52 55 67 84 85 96 110 112 124? 125 133 134 143 148 157 159 166 172 179 "     \
    "182 184 188 firmware"

#endif
