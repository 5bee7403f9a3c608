#include "tool.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

void fail(const char *name, const char *cause, const char *detail)
{
    fprintf(stderr, "%s: %s: %s%s%s\n", tool_name, name, cause, *detail ? ": " : "", detail);
    exit(FAILED);
}

void check(const char *name, const char *failure)
{
    if (failure)
        fail(name, failure, "");
}

static FILE *open_file(const char *name, const char *mode, FILE *standard)
{
    FILE *file = strcmp(name, "-") ? fopen(name, mode) : standard;
    check(name, file ? NULL : strerror(errno));
    return file;
}

FILE *open_input(const char *name) { return open_file(name, "rb", stdin); }

FILE *open_output(const char *name) { return open_file(name, "wb", stdout); }

void close_output(FILE *file, const char *name, const char *failure)
{
    if (fclose(file) && !failure)
        failure = strerror(errno);
    if (failure)
        fail(name, "it is incomplete", failure);
}

const char *copy_temporary(FILE *temporary, FILE *file)
{
    char block[1 << 15];
    rewind(temporary);
    for (size_t size; (size = fread(block, 1, sizeof block, temporary));)
        if (!fwrite(block, size, 1, file))
            return strerror(errno);
    return ferror(temporary) ? "cannot read the temporary file" : NULL;
}

bool ends_with(const char *text, const char *ending)
{
    if (strlen(text) < strlen(ending))
        return false;
    for (text += strlen(text) - strlen(ending); *text && tolower((unsigned char)*text) == *ending; ending++)
        text++;
    return !*text;
}

bool is_option(const char *argument) { return argument[0] == '-' && argument[1]; }

bool asks_for_help(int count, char **arguments)
{
    return count == 2 && (!strcmp(arguments[1], "--help") || !strcmp(arguments[1], "-h"));
}
