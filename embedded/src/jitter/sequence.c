#include "sequence.h"

enum {
    NEAR_FRAMES = 8, /* a quarter of a second counts as at least this many */
    MANY = 12        /* packets; fewer old ones in a row are only an echo of the network */
};

sbb_sequence sbb_new_sequence(const sbb_header *header)
{
    const bool is_numbered = header->version == SBB_FRAME_VERSION;
    const int32_t quarter = (int32_t)sbb_min64(header->whole_rate / 4, 1 << 28);
    return (sbb_sequence){.newest = -1,
                          .previous = -1,
                          .opening = -1,
                          .quarter_second =
                              is_numbered ? sbb_max(quarter / header->frame_length, NEAR_FRAMES) : quarter,
                          .pause = 2 * header->sid_interval,
                          .is_numbered = is_numbered};
}

static int64_t distance_from(const sbb_sequence *sequence, int64_t other, int64_t position)
{
    return sequence->is_numbered ? (int16_t)(position - other) : position - other;
}

static void count_up_to_255(uint8_t *count) { *count = (uint8_t)(*count + (*count < 255)); }

static bool is_among(const uint16_t *checks, int count, uint16_t check)
{
    bool found = false;
    for (int i = 0; i < sbb_min(count, SBB_REMEMBERED); i++)
        found |= checks[i] == check;
    return found;
}

bool sbb_is_repeat(const sbb_sequence *sequence, sbb_label label)
{
    return is_among(sequence->last_checks, sequence->taken, label.check);
}

static void remember_packet(sbb_sequence *sequence, int64_t position, uint16_t check)
{
    if (sequence->taken < SBB_REMEMBERED) {
        sequence->first_checks[sequence->taken++] = check;
        if (!position || sequence->opening >= 0)
            sequence->opening = position;
    }
    sequence->last_checks[sequence->turn++ % SBB_REMEMBERED] = check;
    sequence->previous = sequence->newest;
    sequence->newest = position;
}

/* Without numbers, any later position will do. A number must lie near the newest packet's, as after a pause of the
 * sender; or near the expected one, as after an outage. */
static bool is_newer(const sbb_sequence *sequence, sbb_label *label, int64_t expected)
{
    const int64_t ahead = distance_from(sequence, sequence->newest, label->position);
    const int64_t early = distance_from(sequence, expected, label->position), near = sequence->quarter_second;
    label->position = sequence->newest + ahead;
    if (!sequence->is_numbered)
        return ahead > 0;
    if (sequence->ended)
        return false;
    if (0 < ahead && ahead <= near + sequence->pause)
        return true;
    if (early < -near || early > near + sequence->early || expected + early <= sequence->newest)
        return false;
    label->position = expected + early;
    return true;
}

static bool follows_candidate(const sbb_sequence *sequence, sbb_label label)
{
    const int64_t ahead = distance_from(sequence, sequence->candidate.newest, label.position);
    if (!sequence->candidate.count && !sequence->candidate.interruptions)
        return false;
    return sequence->is_numbered ? -NEAR_FRAMES < ahead && ahead < NEAR_FRAMES + label.unsent : ahead >= 0;
}

/* A sender that restarts begins at 0. So another packet there is proof, and so is the same one after the end. */
static bool proves_restart(const sbb_sequence *sequence, sbb_label label)
{
    if (label.position || sequence->opening < 0)
        return false;
    return label.check != sequence->first_checks[0] || (sequence->ended && sequence->newest > 0);
}

/* It may have lost its first packets. But a later one that has been seen before is only an echo. */
static bool may_be_restart(const sbb_sequence *sequence, sbb_label label)
{
    if (sequence->opening < 0)
        return label.position <= sequence->quarter_second;
    return !label.position ||
           (label.position <= sequence->opening && !is_among(sequence->first_checks, sequence->taken, label.check));
}

/* `label` is as the packet has it. */
static sbb_placing place_stray(sbb_sequence *sequence, sbb_label *label, bool is_certain)
{
    sbb_candidate *candidate = &sequence->candidate;
    const bool follows = follows_candidate(sequence, *label);
    const int64_t ahead = distance_from(sequence, candidate->newest, label->position);
    if (follows && candidate->count && candidate->newest + ahead >= 0 && (!is_certain || sequence->is_numbered)) {
        label->position = candidate->newest + ahead;
        candidate->strays = 0;
        candidate->first = sbb_min64(candidate->first, label->position);
        if (ahead <= 0)
            return SBB_CANDIDATE_FILLS;
        if (candidate->count < SBB_RUN)
            candidate->checks[candidate->count] = label->check;
        candidate->newest = label->position;
        count_up_to_255(&candidate->count);
        return SBB_CANDIDATE_GROWS;
    }
    if (!is_certain && candidate->count > 1 && candidate->interruptions <= NEAR_FRAMES && ++candidate->strays < SBB_RUN)
        return SBB_STRAY;
    *candidate = (sbb_candidate){.first = label->position,
                                 .newest = label->position,
                                 .checks = {label->check},
                                 .count = 1,
                                 .interruptions = follows ? candidate->interruptions : 0,
                                 .is_start = may_be_restart(sequence, *label),
                                 .is_certain = is_certain};
    return SBB_CANDIDATE_BEGINS;
}

sbb_placing sbb_place_packet(sbb_sequence *sequence, sbb_label *label, int64_t expected)
{
    const sbb_label given = *label;
    sbb_candidate *candidate = &sequence->candidate;
    const bool is_new = is_newer(sequence, label, expected);
    const int64_t behind = sequence->newest - label->position, near = sequence->quarter_second;
    const bool is_near = behind >= 0 && label->position >= 0 &&
                         (behind <= near + sequence->early || label->position >= expected - near);
    /* A number may also be 0 because it has wrapped. */
    const bool is_certain = !((is_new || is_near) && label->position) && proves_restart(sequence, given);
    if (is_new) {
        remember_packet(sequence, label->position, label->check);
        if (candidate->count || candidate->interruptions)
            count_up_to_255(&candidate->interruptions);
        candidate->count = 0;
        return SBB_NEWER;
    }
    if (is_near && !is_certain && !label->conflicts && !(candidate->count && follows_candidate(sequence, given)))
        return SBB_OLDER;
    *label = given;
    return place_stray(sequence, label, is_certain);
}

sbb_verdict sbb_judge_candidate(const sbb_sequence *sequence)
{
    const sbb_candidate *candidate = &sequence->candidate;
    const int64_t ahead = distance_from(sequence, sequence->newest, candidate->first);
    if (!candidate->count)
        return SBB_UNPROVEN;
    if (candidate->count >= MANY && candidate->newest - candidate->first >= 2 * (int64_t)sequence->quarter_second)
        return SBB_RESTART;
    if (candidate->interruptions > NEAR_FRAMES) /* a second sender, or an echo of ours, must outlast ours */
        return SBB_UNPROVEN;
    if (candidate->is_certain)
        return SBB_RESTART;
    if (ahead > 0 && !sequence->ended && !(candidate->is_start && sequence->newest > candidate->first))
        return candidate->count > 1 ? SBB_LONG_GAP : SBB_UNPROVEN;
    /* With no CRC, it may be the newest packet whose position was wrong. */
    const bool is_likely = candidate->is_start || ahead > 0 || sequence->newest < 0 ||
                           (!sequence->is_numbered && candidate->first > sequence->previous);
    return is_likely && candidate->count >= SBB_RUN ? SBB_RESTART : SBB_UNPROVEN;
}

void sbb_begin_sequence(sbb_sequence *sequence, int64_t position)
{
    sequence->newest = position - 1;
    sequence->opening = -1;
    sequence->ended = false;
    sequence->taken = sequence->turn = sequence->late_rounds = 0;
    sequence->candidate = (sbb_candidate){.count = 0};
}

int64_t sbb_follow_candidate(sbb_sequence *sequence, sbb_verdict verdict)
{
    const sbb_candidate candidate = sequence->candidate;
    int64_t shift = 0;
    if (verdict == SBB_RESTART)
        sbb_begin_sequence(sequence, candidate.first);
    else
        shift = sequence->newest + distance_from(sequence, sequence->newest, candidate.first) - candidate.first;
    for (int i = 0; i < sbb_min(candidate.count, SBB_RUN); i++)
        remember_packet(sequence, shift + (i ? candidate.newest : candidate.first), candidate.checks[i]);
    sequence->newest = shift + candidate.newest;
    sequence->candidate = (sbb_candidate){.count = 0};
    return shift;
}

bool sbb_are_all_late(sbb_sequence *sequence, bool is_late)
{
    sequence->late_rounds = (uint8_t)(is_late ? sequence->late_rounds + sequence->has_waited : 0);
    sequence->has_waited = false;
    if (sequence->late_rounds < SBB_RUN)
        return false;
    sequence->late_rounds = 0;
    return true;
}
