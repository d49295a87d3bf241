"""The C back end: a header and a source file, in C99."""
