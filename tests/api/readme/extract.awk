# Writes each ```c block of a Markdown file to `folder`/line_N.c, where N is the line of its
# opening fence, and prints those paths in order.

file && /^ *``` *$/ { close(file); print file; file = ""; blocks++; next }
file { print > file; next }
/^ *```c *$/ { file = folder "/line_" NR ".c"; printf "" > file }

END {
    if (file || !blocks) {
        print FILENAME ": " (file ? "the last C block is not closed" : "no C block") > "/dev/stderr"
        exit 1
    }
}
