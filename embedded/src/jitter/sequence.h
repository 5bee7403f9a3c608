/* Packet order, for every format and with or without a clock: which packets belong to the stream, and when to believe
 * others instead.
 *
 * A packet far from the expected position is a stray. It may be old, damaged, from another sender, or the first after
 * a long gap or a restart. Strays that follow one another make a candidate stream, which the owner may switch to.
 *
 * A position counts frames in version 2, and samples in the other versions. The owner keeps the packets themselves. */
#ifndef SBB_SEQUENCE_H
#define SBB_SEQUENCE_H

#include "../bitstream/header.h"

enum {
    SBB_RUN = 3,       /* this many packets in a row are no accident */
    SBB_REMEMBERED = 8 /* the checks of so many of a stream's first packets, and of its latest */
};

typedef struct {
    int64_t position; /* in version 2 the packet's number, which sbb_place_packet unwraps */
    uint16_t check;   /* differs between two packets, as a CRC does */
    int unsent;       /* frames directly before it that DTX left out */
    bool conflicts;   /* the owner has had another packet with this position */
} sbb_label;

typedef enum {
    SBB_NEWER,            /* than any of the stream's so far */
    SBB_OLDER,            /* reordered or repeated */
    SBB_STRAY,            /* of no use */
    SBB_CANDIDATE_BEGINS, /* the owner should drop the candidate's packets so far, and keep this one */
    SBB_CANDIDATE_GROWS,
    SBB_CANDIDATE_FILLS /* it is not the candidate's newest */
} sbb_placing;

typedef enum { SBB_UNPROVEN, SBB_LONG_GAP, SBB_RESTART } sbb_verdict;

typedef struct {
    int64_t first, newest; /* as the packets have them, so in version 2 `first` is not unwrapped */
    uint16_t checks[SBB_RUN];
    uint8_t count;         /* since the stream's last packet; all counts saturate */
    uint8_t interruptions; /* the stream's packets since the candidate's first */
    uint8_t strays;        /* packets in a row that fit neither */
    bool is_start, is_certain;
} sbb_candidate;

typedef struct {
    int64_t newest, previous; /* the positions of the last two newer packets; -1 for none */
    int64_t opening;          /* the position of the last packet in `first_checks`; -1 if the start was missed */
    int32_t quarter_second;
    int32_t pause; /* the frames of two SID intervals, so that one SID may be lost */
    int32_t early; /* how far ahead of the expected position packets come on purpose; the owner may set it */
    bool is_numbered;
    bool ended; /* the stream's last packet has come; the owner sets it */
    bool has_waited;
    uint8_t taken, turn, late_rounds;
    uint16_t first_checks[SBB_REMEMBERED], last_checks[SBB_REMEMBERED];
    sbb_candidate candidate;
} sbb_sequence;

sbb_sequence sbb_new_sequence(const sbb_header *header);

/* `expected` is the position that the owner will play next. */
sbb_placing sbb_place_packet(sbb_sequence *sequence, sbb_label *label, int64_t expected);
bool sbb_is_repeat(const sbb_sequence *sequence, sbb_label label);

sbb_verdict sbb_judge_candidate(const sbb_sequence *sequence);
/* Makes the candidate the stream. Returns what to add to the positions that its packets were given. */
int64_t sbb_follow_candidate(sbb_sequence *sequence, sbb_verdict verdict);
/* Makes a new stream begin with this packet, which must then be placed. */
void sbb_begin_sequence(sbb_sequence *sequence, int64_t position);

/* For an owner whose caller conceals by its own clock, and which then sets `has_waited`. Call it for each newer packet.
 * Returns true once every packet comes after its place was concealed, so that the timeline must move back. A burst
 * after a stall does not count, since the caller conceals nothing between its packets. */
bool sbb_are_all_late(sbb_sequence *sequence, bool is_late);

#endif
