/* Defers signals while a stream's state changes, and delivers them afterwards. Use it on the main thread only. The
 * handlers are swapped at the C level, so that those of other libraries come back as they were. */
#include <signal.h>

#ifdef _WIN32
static const int sbb_signals[] = {SIGINT, SIGTERM, SIGBREAK};
typedef void (*sbb_handler)(int);
#else
static const int sbb_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGALRM};
typedef struct sigaction sbb_handler;
#endif

enum { SBB_INTERRUPT = 0 }; /* the index of SIGINT */
enum { SBB_SIGNAL_COUNT = sizeof sbb_signals / sizeof *sbb_signals };

static sbb_handler sbb_saved[SBB_SIGNAL_COUNT];
static volatile sig_atomic_t sbb_arrived[SBB_SIGNAL_COUNT];

static void sbb_note_signal(int number)
{
    for (int index = 0; index < SBB_SIGNAL_COUNT; index++)
        if (sbb_signals[index] == number)
            sbb_arrived[index] = 1;
#ifdef _WIN32
    signal(number, sbb_note_signal); /* Windows forgets a handler once it has run */
#endif
}

/* `saved` may be NULL. */
static void sbb_start_noting(int index, sbb_handler *saved)
{
#ifdef _WIN32
    const sbb_handler before = signal(sbb_signals[index], sbb_note_signal);
    if (saved)
        *saved = before;
#else
    struct sigaction noting = {0};
    noting.sa_handler = sbb_note_signal;
    noting.sa_flags = SA_ONSTACK;
    sigemptyset(&noting.sa_mask);
    sigaction(sbb_signals[index], &noting, saved);
#endif
}

static void sbb_hold_signal(int index) { sbb_start_noting(index, &sbb_saved[index]); }

/* For after Python has put its own handler back. */
static void sbb_keep_holding(int index) { sbb_start_noting(index, NULL); }

static void sbb_release_signal(int index)
{
#ifdef _WIN32
    signal(sbb_signals[index], sbb_saved[index]);
#else
    sigaction(sbb_signals[index], &sbb_saved[index], NULL);
#endif
    if (sbb_arrived[index]) {
        sbb_arrived[index] = 0;
        raise(sbb_signals[index]);
    }
}
