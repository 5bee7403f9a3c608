/* All that is compiled once for each vector width. Needs WIDTH and NAME(). Part of score.h. */

#include "rows.h"
#include "power.h"
#include "mclt.h"
#if WIDTH == LANES
#include "paint.h"
#endif

#undef EACH_LANE
#undef WIDTH
#undef NAME
