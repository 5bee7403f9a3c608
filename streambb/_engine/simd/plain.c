/* What compilers without vector types get, built everywhere so that it is tested everywhere. */
#include <string.h>

#include "kernel.h"

#define LANES 1
#define KERNEL sbb_plain_kernel
#define KERNEL_NAME "plain"
#include "score.h"
