/* sin, cos and exp2 for the float32 build. The standard library's versions would take 6 kB of a microcontroller's
 * flash. */
#include "../common/common.h"

#ifdef SBB_FLOAT32
/* sin(x + quarters * pi / 2), for `x` from -2 pi to 2 pi. */
static float sine_after(float x, int quarters)
{
    const int nearest = (int)(x * (2 / SBB_PI) + 8.5f) - 8, odd = (nearest + quarters) & 1;
    const float rest =
        x - (float)nearest * 1.5703125f - (float)nearest * 4.8382679e-4f; /* the first product is exact */
    float total = 1;
    for (int power = 11 - odd; power > 1; power -= 2)
        total = 1 - total * rest * rest / (float)(power * (power - 1));
    return (odd ? total : total * rest) * ((nearest + quarters) & 2 ? -1.0f : 1.0f);
}

float sbb_sin(float x) { return sine_after(x, 0); }

float sbb_cos(float x) { return sine_after(x, 1); }

/* `x` is below 127. */
float sbb_exp2(float x)
{
    if (!(x > -126))
        return 0;
    const float rest = (x - (float)(int)x) * 0.69314718f;
    float total = 1;
    for (int power = 9; power; power--)
        total = 1 + total * rest / (float)power;
    return total * sbb_power_of_two((int)x);
}
#endif
