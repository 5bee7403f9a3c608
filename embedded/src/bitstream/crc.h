/* CRCs. Each continues from the value in `check`, so that data can be checked in parts. */
#ifndef SBB_CRC_H
#define SBB_CRC_H

#include "../common/common.h"

uint32_t sbb_crc32(uint32_t check, const uint8_t *data, size_t size); /* as zlib's */
uint16_t sbb_crc16(uint16_t check, const uint8_t *data, size_t size); /* polynomial 0x1021, highest bit first */

#endif
