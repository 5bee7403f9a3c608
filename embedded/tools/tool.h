/* What sbbenc and sbbdec share: exit statuses, messages and file names. */
#ifndef TOOL_H
#define TOOL_H

#include <stdbool.h>
#include <stdio.h>

enum { FAILED = 1, WRONG_USAGE = 2, DAMAGED = 3 };

extern const char tool_name[]; /* each program defines it */

/* Prints the cause, and `detail` unless that is empty, and exits. */
void fail(const char *name, const char *cause, const char *detail);
/* Fails unless `failure` is NULL. */
void check(const char *name, const char *failure);

/* These take "-" for the standard streams, and fail if the file cannot be opened. */
FILE *open_input(const char *name);
FILE *open_output(const char *name);
/* `failure` is NULL, or what went wrong while writing. */
void close_output(FILE *file, const char *name, const char *failure);
/* Copies all of a temporary file. Returns NULL, or the cause of a failure. */
const char *copy_temporary(FILE *temporary, FILE *file);

bool ends_with(const char *text, const char *ending); /* in any case */
bool is_option(const char *argument);
bool asks_for_help(int count, char **arguments);

#endif
