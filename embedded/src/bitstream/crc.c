#include "crc.h"

/* A CRC is linear, so the table entry of a byte is the XOR of the entries of its bits. */
#define BIT(byte, bit, remainder) ((byte) >> (bit) & 1 ? remainder : 0)
#define ENTRY(b)                                                                                          \
    (BIT(b, 0, 0x77073096u) ^ BIT(b, 1, 0xEE0E612Cu) ^ BIT(b, 2, 0x076DC419u) ^ BIT(b, 3, 0x0EDB8832u) ^ \
     BIT(b, 4, 0x1DB71064u) ^ BIT(b, 5, 0x3B6E20C8u) ^ BIT(b, 6, 0x76DC4190u) ^ BIT(b, 7, 0xEDB88320u))
#define FOUR(b) ENTRY(b), ENTRY(b + 1), ENTRY(b + 2), ENTRY(b + 3)
#define SIXTEEN(b) FOUR(b), FOUR(b + 4), FOUR(b + 8), FOUR(b + 12)
#define SIXTY_FOUR(b) SIXTEEN(b), SIXTEEN(b + 16), SIXTEEN(b + 32), SIXTEEN(b + 48)

#ifdef __OPTIMIZE_SIZE__
/* Half a byte at a time, with a sixteenth of the table. */
#define HALVES(b) ENTRY(16 * (b)), ENTRY(16 * (b + 1)), ENTRY(16 * (b + 2)), ENTRY(16 * (b + 3))
static const uint32_t remainders[16] = {HALVES(0), HALVES(4), HALVES(8), HALVES(12)};

static uint32_t without_low_byte(uint32_t check)
{
    check = check >> 4 ^ remainders[check & 15];
    return check >> 4 ^ remainders[check & 15];
}
#else
static const uint32_t remainders[256] = {SIXTY_FOUR(0), SIXTY_FOUR(64), SIXTY_FOUR(128), SIXTY_FOUR(192)};

static uint32_t without_low_byte(uint32_t check) { return check >> 8 ^ remainders[check & 255]; }
#endif

uint32_t sbb_crc32(uint32_t check, const uint8_t *data, size_t size)
{
    check = ~check;
    for (size_t i = 0; i < size; i++)
        check = without_low_byte(check ^ data[i]);
    return ~check;
}

uint16_t sbb_crc16(uint16_t check, const uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        unsigned quotient = (unsigned)(check >> 8 ^ data[i]);
        quotient ^= quotient >> 4;
        check = (uint16_t)((unsigned)check << 8 ^ quotient << 12 ^ quotient << 5 ^ quotient);
    }
    return check;
}
