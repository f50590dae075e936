# Merges gcov's listings of irkprec.h from every object: a line counts if any of them ran it.
# Prints the lines that none ran, and fails if less than `least` percent were run.
BEGIN { FS = ":" }
$2 + 0 == 0 && $3 == "Source" { in_header = $4 ~ /(^|\/)irkprec\.h$/ }
in_header && $2 + 0 > 0 && $1 ~ /^ *([0-9]+\*?|#####|=====)$/ {
    line = $2 + 0
    text[line] = substr($0, length($1) + length($2) + 3)
    if ($1 + 0 > 0) was_run[line] = 1
    if (line > last) last = line
}
END {
    for (line = 1; line <= last; line++) {
        if (!(line in text)) continue
        total++
        if (line in was_run) covered++
        else print "irkprec.h:" line ": not run: " text[line]
    }
    share = total ? 100 * covered / total : 0
    printf "%d of the header's %d lines of code ran: %.1f%%\n", covered, total, share
    exit share < least
}
