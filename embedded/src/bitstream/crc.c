#include "crc.h"

/* A CRC is linear, so the table entry of a byte is the XOR of the remainders of its bits. */
#define BIT(byte, bit, remainder) ((byte) >> (bit) & 1 ? remainder : 0)
#define ENTRY(b, r0, r1, r2, r3, r4, r5, r6, r7)                                                                     \
    (BIT(b, 0, r0) ^ BIT(b, 1, r1) ^ BIT(b, 2, r2) ^ BIT(b, 3, r3) ^ BIT(b, 4, r4) ^ BIT(b, 5, r5) ^ BIT(b, 6, r6) ^ \
     BIT(b, 7, r7))
/* Of the last byte of four, and of the three before it. */
#define BYTE3(b) \
    ENTRY(b, 0x77073096u, 0xEE0E612Cu, 0x076DC419u, 0x0EDB8832u, 0x1DB71064u, 0x3B6E20C8u, 0x76DC4190u, 0xEDB88320u)
#define BYTE2(b) \
    ENTRY(b, 0x191B3141u, 0x32366282u, 0x646CC504u, 0xC8D98A08u, 0x4AC21251u, 0x958424A2u, 0xF0794F05u, 0x3B83984Bu)
#define BYTE1(b) \
    ENTRY(b, 0x01C26A37u, 0x0384D46Eu, 0x0709A8DCu, 0x0E1351B8u, 0x1C26A370u, 0x384D46E0u, 0x709A8DC0u, 0xE1351B80u)
#define BYTE0(b) \
    ENTRY(b, 0xB8BC6765u, 0xAA09C88Bu, 0x8F629757u, 0xC5B428EFu, 0x5019579Fu, 0xA032AF3Eu, 0x9B14583Du, 0xED59B63Bu)
#define FOUR(f, b) f(b), f(b + 1), f(b + 2), f(b + 3)
#define SIXTEEN(f, b) FOUR(f, b), FOUR(f, b + 4), FOUR(f, b + 8), FOUR(f, b + 12)
#define SIXTY_FOUR(f, b) SIXTEEN(f, b), SIXTEEN(f, b + 16), SIXTEEN(f, b + 32), SIXTEEN(f, b + 48)
#define TABLE(f) {SIXTY_FOUR(f, 0), SIXTY_FOUR(f, 64), SIXTY_FOUR(f, 128), SIXTY_FOUR(f, 192)}

#ifdef __OPTIMIZE_SIZE__
/* Half a byte at a time, with a sixteenth of the table. */
#define HALF(b) BYTE3(16 * (b))
static const uint32_t remainders[16] = {SIXTEEN(HALF, 0)};

static uint32_t without_low_byte(uint32_t check)
{
    check = check >> 4 ^ remainders[check & 15];
    return check >> 4 ^ remainders[check & 15];
}
#else
static const uint32_t remainders[256] = TABLE(BYTE3);

static uint32_t without_low_byte(uint32_t check) { return check >> 8 ^ remainders[check & 255]; }
#endif

uint32_t sbb_crc32(uint32_t check, const uint8_t *data, size_t size)
{
    check = ~check;
#if SIZE_MAX > UINT32_MAX && !defined(__OPTIMIZE_SIZE__)
    /* Four bytes at a time, where three more tables do not matter. */
    static const uint32_t earlier[3][256] = {TABLE(BYTE0), TABLE(BYTE1), TABLE(BYTE2)};
    for (; size >= 4; data += 4, size -= 4)
        check = earlier[0][(check ^ data[0]) & 255] ^ earlier[1][(check >> 8 ^ data[1]) & 255] ^
                earlier[2][(check >> 16 ^ data[2]) & 255] ^ remainders[check >> 24 ^ data[3]];
#endif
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
