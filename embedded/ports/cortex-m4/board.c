/* Start-up and semihosting for Arm's MPS2 board with a Cortex-M4F, as qemu models it. */
#include "board.h"

#include <string.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define COPROCESSOR_ACCESS REGISTER(0xE000ED88)
#define TICK_CONTROL REGISTER(0xE000E010)
#define TICK_RELOAD REGISTER(0xE000E014)
#define TICK_VALUE REGISTER(0xE000E018)
#define PAINT 0xDEADBEEFu

enum { OPEN = 1, PRINT = 4, WRITE = 5, READ = 6, COMMAND_LINE = 0x15, EXIT = 0x20, APPLICATION_EXIT = 0x20026 };
enum { READ_BINARY = 1, WRITE_BINARY = 5 };

extern uint32_t data_image[], data_start[], data_end[], bss_start[], bss_end[], stack_bottom[], stack_top[];

static char command_line[256];

static int call_host(int operation, const void *parameters)
{
    register int result __asm__("r0") = operation;
    register const void *block __asm__("r1") = parameters;
    __asm__ volatile("bkpt 0xAB" : "+r"(result) : "r"(block) : "memory");
    return result;
}

const char *board_pop_argument(void)
{
    char *blank = strrchr(command_line, ' ');
    if (blank)
        *blank++ = 0;
    return blank;
}

int board_open(const char *name, bool writing)
{
    return call_host(OPEN, (uintptr_t[]){(uintptr_t)name, writing ? WRITE_BINARY : READ_BINARY, strlen(name)});
}

size_t board_read(int file, void *bytes, size_t size)
{
    return size - (size_t)call_host(READ, (uintptr_t[]){(uintptr_t)file, (uintptr_t)bytes, size});
}

bool board_write(int file, const void *bytes, size_t size)
{
    return !call_host(WRITE, (uintptr_t[]){(uintptr_t)file, (uintptr_t)bytes, size});
}

void board_print(const char *text) { call_host(PRINT, text); }

void board_exit(int status)
{
    for (;;)
        call_host(EXIT, (int[]){APPLICATION_EXIT, status});
}

/* The counter has 24 bits, and counts down. */
uint32_t board_ticks(void) { return ~TICK_VALUE << 8; }

/* By timing a loop of two instructions. */
uint64_t board_instructions(uint64_t ticks)
{
    const uint32_t before = board_ticks(), instructions = 2000000;
    uint32_t rounds = instructions / 2;
    __asm__ volatile("1: subs %0, #1\n bne 1b" : "+r"(rounds) : : "cc");
    return ticks * instructions / (board_ticks() - before);
}

uint32_t board_stack_used(void)
{
    const uint32_t *word = stack_bottom;
    while (*word == PAINT)
        word++;
    return (uint32_t)(stack_top - word) * sizeof *word;
}

static void fault(void)
{
    board_print("the processor faulted\n");
    board_exit(70);
}

void reset(void)
{
    COPROCESSOR_ACCESS |= 0xF << 20; /* the floating-point unit */
    __asm__ volatile("dsb\n isb");
    memcpy(data_start, data_image, (size_t)(data_end - data_start) * 4);
    memset(bss_start, 0, (size_t)(bss_end - bss_start) * 4);
    uint32_t *in_use;
    __asm__ volatile("mov %0, sp" : "=r"(in_use));
    for (volatile uint32_t *word = stack_bottom; word < in_use; word++)
        *word = PAINT;
    TICK_RELOAD = 0xFFFFFF;
    TICK_CONTROL = 5; /* on, at the processor's clock */
    call_host(COMMAND_LINE, (uintptr_t[]){(uintptr_t)command_line, sizeof command_line});
    const int status = main();
    if (*stack_bottom != PAINT)
        fault();
    board_exit(status);
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void); /* reset, non-maskable interrupt, hard fault */
} vectors = {stack_top, {reset, fault, fault}};
