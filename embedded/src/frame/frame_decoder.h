/* The decoder of version 2. It produces one frame from its packet, from the in-band FEC in the next packet, by PLC,
 * or as comfort noise. Each function that takes `samples` writes one frame there, interleaved, unless that is NULL. */
#ifndef SBB_FRAME_DECODER_H
#define SBB_FRAME_DECODER_H

#include "frame_recovery.h"
#include "frame_syntax.h"

typedef struct {
    const sbb_geometry *geometry;
    sbb_frame_syntax syntax;
    sbb_frame_synthesis synthesis;
    sbb_preamble preamble; /* of the packet that was last opened or parsed */
    sbb_frame frame;
    sbb_frame *sid;        /* with DTX, the last SID that was played; its `count` is 0 before the first */
    int pause_left;        /* frames of comfort noise before the lack of packets is taken for loss */
    int lag;               /* the period that PLC repeats */
    sbb_real correlation;  /* the normalised correlation of the history at that lag */
    int concealed_samples; /* since the last frame that was decoded */
    sbb_recovery recovery;
} sbb_frame_decoder;

typedef struct {
    uint8_t *data;
    uint32_t size;
    uint32_t number; /* the low bits of its frame's */
    uint8_t unsent;  /* frames directly before it that DTX left out */
} sbb_held_packet;

SBB_INLINE void sbb_hold_packet(sbb_held_packet *held, sbb_bytes packet, int64_t number, int unsent)
{
    memcpy(held->data, packet.data, packet.size);
    *held = (sbb_held_packet){held->data, (uint32_t)packet.size, (uint32_t)number, (uint8_t)unsent};
}

/* A packet's head, which has its CRC in it. */
SBB_INLINE uint16_t sbb_check_of(const uint8_t *packet) { return (uint16_t)(packet[0] | packet[1] << 8); }

/* It keeps at least `history` finished samples. */
sbb_frame_decoder *sbb_make_frame_decoder(sbb_arena *arena, const sbb_header *header, int history);

/* Parses a packet whose size sbb_read_head has accepted. Returns SBB_WHOLE; or, if the stream ends in this packet, how
 * many of its samples belong to the stream; or SBB_DAMAGED if the symbols do not end where the packet does. */
int sbb_parse_packet(sbb_frame_decoder *decoder, const uint8_t *packet, size_t size);
/* Parses only the preamble, and returns its length. */
int sbb_open_packet(sbb_frame_decoder *decoder, const uint8_t *packet, size_t size);
/* Turns the parsed packet into samples. Call it directly after sbb_parse_packet. */
void sbb_render(sbb_frame_decoder *decoder, int64_t number, sbb_real *samples);

typedef enum { SBB_RECOVERED /* from FEC */, SBB_PAUSED /* nothing was sent */, SBB_CONCEALED } sbb_filling;

/* Makes frame `number`, whose packet is missing. `coming` is the oldest packet after it, or NULL. */
sbb_filling sbb_fill_frame(sbb_frame_decoder *decoder, int64_t number, const sbb_held_packet *coming,
                           sbb_real *samples);
/* Makes a silent frame in the history. */
void sbb_make_silence(sbb_frame_decoder *decoder);
/* Forgets the history, for a new stream. */
void sbb_clear_frame_decoder(sbb_frame_decoder *decoder);
/* Conceals one frame. `following` is the packet of the very next frame, or NULL. */
void sbb_conceal_frame(sbb_frame_decoder *decoder, const sbb_held_packet *following, sbb_real *samples);
/* For a stream that goes on from `rewound` samples earlier than was concealed. It conceals a little more, up to `most`
 * samples, so that the history is in phase with what follows. Returns how many. */
int sbb_realign(sbb_frame_decoder *decoder, int64_t rewound, int most);

#endif
