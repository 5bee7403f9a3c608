/* SSE2 on x86-64, NEON on ARM, and plain C99 where the compiler has no vector types. */
#include <string.h>

#include "kernel.h"

#define LANES (SBB_HAS_VECTORS ? 4 : 1)
#define KERNEL sbb_baseline_kernel
#define KERNEL_NAME "baseline"
#include "score.h"
