/* All that the examples need of a board. Under qemu, the host's files stand in for a radio and a converter. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The command line's last word, which it removes; NULL once only the program's name is left. */
const char *board_pop_argument(void);
int board_open(const char *name, bool writing); /* -1 if it fails */
size_t board_read(int file, void *bytes, size_t size);
bool board_write(int file, const void *bytes, size_t size);
void board_print(const char *text);
void board_exit(int status) __attribute__((noreturn));

/* Under qemu's -icount. It wraps, so only differences mean anything, and only those under 600 million. */
uint32_t board_ticks(void);
uint64_t board_instructions(uint64_t ticks);
uint32_t board_stack_used(void); /* the most so far, in bytes */

int main(void);

#endif
