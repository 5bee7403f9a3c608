"""Every number that the denoiser's sound depends on, with its reason.

The numbers with three digits were fitted together by an evolution strategy, on the tuning set of
benchmarks/noisy_speech.py, on music in white noise, and on clean recordings. The two networks keep their weights in
the .npz files beside this one.

Terms used below:
- A bin's *ratio* is its power over the noise's power (the a posteriori SNR), and its *level* is log(1 + ratio).
- A *memory* is the share of a running mean that is left after one window length.
- NEIGHBOURS is the weight of each adjacent bin in a three-tap smoothing.
- SPREAD is the coefficient of a wide smoothing, which reaches over about 1 / SPREAD bins.
"""

UNIT_SECONDS = 0.016  # the usual window length: it resolves the harmonics of a voice, and follows its syllables
REDUCTION_DB = 25  # the noise that is left masks the filter's musical noise
NEGLIGIBLE = 1e-9  # of the mean power; added to the noise, it keeps ratios finite at any scale
# A hop counts as at least and at most this long. So at the rates of slow sensors and of oscilloscopes, the tracker's
# means hold as many windows as they do for sound.
HOP_SECONDS = (0.012, 0.0175)
VOICE_BAND_HZ = 8000  # statistics over many bins use only this band, so that all sample rates behave alike
LEAST_AUDIO_RATE = 3000  # below it a signal is a measurement, whose slow and lasting parts are not noise
SOUND_RATE_STEPS = (4000, 11_025)  # sound is recorded at multiples of these, so any other rate is a measurement
MAX_NOMINAL_RATE = 1e7  # above this rate, time constants stay fixed in samples, so that memory is bounded
# The power that a sine window leaks 0, 1, 2... bins away.
LEAKAGE = (0.62, 0.19, 0.0031, 0.00039, 0.00011, 4.3e-05, 2.1e-05)


class Baseline:
    CORNER_HZ = 2.5  # far below the lowest note, and above any drift
    VOICE_CORNER_HZ = 0.25  # lower with `voice`, or the thud of a key would pass as drift
    MOST_CORNER = 1 / 300  # the corner is at most this share of the rate, so that a slow sensor keeps its signal
    STILL_SECONDS = 0.004  # equal samples for this long are digital silence, and not a clipped peak
    STILL_SAMPLES = 16  # but at least this many samples, since a coarse converter also repeats values
    DROP = 1 / 300  # a block with this share of the usual power is a sudden drop; sounds that decay never reach it
    MOST_LEAK = 1 / 16  # the baseline's error has at most this share of that power; more is the top of a square wave


class Hum:
    BLOCK_SECONDS = 0.1  # whole periods of both 50 and 60 Hz
    WINDOW_BLOCKS = 3  # a Hann window this long resolves 50 from 60 Hz, and fits between words
    HIGHEST_HZ = 2400  # the phase of higher harmonics wanders too much; the noise tracker handles those
    HIGHEST_SHARE = 0.49  # of the rate, so that no harmonic meets its mirror image
    MEASURING_RATE = 11_000  # enough for those harmonics, and a quarter of the work at 48 kHz
    # In a measurement, lines with this many times the power of all else but white noise are what was measured.
    DOMINANT = 9
    STILL_DOMINANT = 4  # and they stay so down to this, so that the choice does not flicker


class Mains:
    TOLERANCE = 0.01  # power grids stay within it, and the nearest notes, G and B flat, are 2 and 3 % away
    SCAN_STEPS = 15  # frequencies tried on each side; closer together than the width of the sixth harmonic's peak
    DECIDING_HARMONICS = 6  # only these decide whether there is hum; the others are measured once there is
    MEMORY_BLOCKS = 10  # a longer memory would average out more speech, but could not follow the grid's drift
    DISTURBANCE_QUANTILE = 0.6  # the quantile of the fit's errors that counts as typical; speech may cover the rest
    PASSES = 4  # of reweighted least squares: one for the weights, two for the frequency, and a final fit
    STEADY = 10  # a harmonic is hum once its power is this many times the fit's typical error
    STILL_STEADY = 2  # and it stays hum down to this, so that loud speech does not break the lock
    SURE = 3  # at this ratio of its power to the fit's variance, half of a harmonic is subtracted
    FADED = 0.25  # a harmonic that falls below this share of its fitted power has stopped
    LONE_BLOCKS = 100  # a single higher harmonic may be a note, so it counts as hum only after this long
    EXPOSED = 0.2  # hum is exposed if it has this share of the power in some block, as in a pause
    MASKED_BLOCKS = 30  # if it never is, it may be part of a chord, and it does little harm; so it must last this long
    LEAST_BLOCKS = 5  # fewer blocks cannot show whether a harmonic is steady


class MinimumStatistics:
    SMOOTHING_SECONDS = 0.0136  # short, so that the minimum reaches the noise in the briefest gap
    NEIGHBOURS = 0.358  # steadies the floor
    FLOOR_SECONDS = 2.2  # the minimum's span: longer than a phrase, yet it follows a rise within 3 s
    LEAST_OVER_FLOOR = 2.99  # the estimate is at least this times the minimum, which lies well below the mean
    MOST_OVER_FLOOR = 9.57  # and at most this times; whatever stays higher is signal
    FIRST_FLOOR = 0.439  # a stream may start in mid-word, so at first only this share of the minimum counts
    GROWING_SECONDS = 1.75  # the time until all of it counts
    BUSY_DISCOUNT = 0.3  # taken off in a bin that is never at rest, whose minimum has seen less noise and is too high
    LEARNING_SECONDS = 0.0822  # the time constant of the noise estimate: quick, for noise that swells between words
    PRESENCE = 7.1  # at this weighted ratio a signal is probably present, and the estimate adapts at half speed
    WIDE_WEIGHT = 3.9  # the weight of the wide band's ratio, which shows weak speech that one bin cannot
    SPREAD = 0.09
    MOST_RATIO = 35  # a cap on the ratio, or one loud harmonic would freeze the estimate all around it
    NEAR_FLOOR = 19.3  # a bin is at rest while its power is within this factor of its minimum
    RESTING_SECONDS = 2.76  # about a phrase
    PRIMING_UNITS = 192  # with no bound on latency, the tracker first runs over 3 s, which fills the minimum's span


class Gate:
    REACH_DB = 8  # how far above and below an edge the histogram is compared
    GAP_WEIGHT = 4  # time just below an edge counts this much against it, so a level that fades through makes none
    LEAST_SECONDS = 0.15  # the time just above an edge that it needs; no word of clean speech holds its level so long
    MARGIN_DB = 1  # this far below the edge, the gate still counts as open
    JUMP_DB = 5  # an edge that rises by more is another edge
    SECONDS = 3  # the histogram's memory
    CLOSED_SECONDS = 120  # and that of the levels far above the present one, since a gate may stay closed for long


class NoiseConfidence:
    """The network's weights were trained with these, so a change needs benchmarks/train_confidence.py."""

    # In bins of about 31 Hz: a third of an octave each, but at least two bins, and wider above what can be heard.
    BAND_EDGES = (0, 2, 4, 6, 8, 11, 15, 20, 26, 34, 44, 57, 74, 96, 124, 160, 204, 256, 330, 430, 570, 768, 1536, 4096)
    VALLEY_BINS = 4  # half the distance between the partials of a middle note
    BROAD_SLOPE = 0.03  # the lower envelope rises at most this much a bin
    MOST_OVER_TRACKED = 4  # a cap on the estimates that wait for the next step, in case the level has just dropped
    GATED_OVER_TRACKED = 2  # up to this ratio, the estimate behind the gate is the same noise
    MOST_WEIGHT = 3  # a lower envelope needs more than 1 to reach the mean
    TREND_SECONDS = (0.25, 1, 4)  # the decays of a drum, a note and a cymbal
    LOUDNESS_SECONDS = 2.76  # about a phrase
    FINE_SECONDS = 0.4  # long enough to fill the chance valleys of noise, and shorter than most bass notes
    LONG_SECONDS = 10  # the span of a second minimum, in which most music has a gap
    MEMORY_STEPS = (6, 48)  # of the network's running means: about 0.4 and 3 s


class Caution:
    MOST_GAIN = 0.8  # the real filter does best with a lower estimate than the simple one that the network learnt on
    SURE = 0.7  # if less of the tracked level than this is believed, the gain falls in proportion,
    LEAST_GAIN = 0.68  # down to this
    YOUNG_SECONDS = 0.2  # the estimate fades in over this time, in which most strikes fall by several decibels
    WHITE_SECONDS = 0.3  # quick, since that test matters most in the first seconds
    WITHIN = 1.6  # a bin agrees with the median if it is within this factor, the tracker's scatter in white noise
    LEAST_FLAT = 0.73  # coloured noise does not have this share of agreeing bins
    FLAT = 0.82  # white noise has this share, even under speech
    WHITE_SHARE = 0.95  # the white level as a share of the median
    PAUSE_SHARE = 1.15  # the same in a pause, where more does no harm and leaves less musical noise
    PAUSE, NO_PAUSE = 1.25, 1.6  # a frame's power over the median
    STEADY_SECONDS = 1  # long enough to show the decay of a cymbal
    STEADY, UNSTEADY = 0.08, 0.16  # the median of steady noise wanders by less than the first share of itself
    MOST_OVER_VALLEYS = 8  # the peaks of a crowd reach about this far, and higher ones are notes
    MOST_OVER_LASTING = 2  # but a whine may stand this far above its minimum
    DROP = 2  # if the median falls by this factor, it must prove flat again
    REACH = 4  # a bin keeps its own estimate if both that and its valley lie further from the median


class SteadyTones:
    SECONDS = 12  # a tone that lasts this long is noise; few notes last longer
    SMOOTHING_SECONDS = 1  # evens out beating and noise
    STEADY = 0.5  # a bin is steady if its minimum is at least this share of its present power
    MARGIN = 1.3  # a minimum lies below the mean
    MOST_OVER_TRACKED = 3  # a beep that repeats has a steady mean too, but minimum statistics see its gaps
    MOST_WAVERING = 0.005  # the share of a tone's power that may waver in frequency; a slight vibrato has more
    NOISE_WAVERING = 1.5  # the noise around a tone makes it waver too, by up to this times its own power
    BASS_HZ = 260  # a tone below middle C that is not mains hum is more likely a drone than a fault
    NOTE_STEADY = 0.85  # such a drone is steadier than this, and rumble is not
    NOTE_SHARE = 0.02  # and it has this share of all the steady power, so that a faint tone does not count


class Cepstrum:
    ENVELOPE_SECONDS = 0.00125  # lower quefrencies hold the formants
    SHORTEST_PERIOD = 0.002  # a pitch of 500 Hz
    LONGEST_PERIOD = 0.0144  # and of 70 Hz
    VOICED = 2.0  # a peak that noise alone seldom reaches
    PITCH_WIDTH = 2  # quefrencies to each side, since the pitch glides
    PITCH_MEMORY = 0.04  # almost none, since harmonics move from window to window
    # The quefrency of a former pitch keeps a short memory for a while, or its harmonics would linger.
    PITCH_FADING = 0.8
    ENVELOPE_MEMORY = 0.35  # short, for onsets
    OTHER_MEMORY = 0.96  # long, since these quefrencies hold the fluctuations that would become musical noise


class FirstEstimate:
    """The log odds of each gain are LOG_ODDS plus four weighted signs that a signal is present."""

    LOG_ODDS = -3.17
    CEPSTRAL_WEIGHT = 1.79  # weighs the level after cepstral smoothing
    WIDE_WEIGHT = 0.984  # weighs the level of the surrounding band, which rises at once with an attack
    SPREAD = 0.0965
    HELD_WEIGHT = 0.275  # weighs the log of the decision-directed SNR, which keeps single partials
    HELD_MEMORY = 0.426
    LEAST_HELD = 0.0413  # keeps that log finite
    LASTING_WEIGHT = 0.318  # weighs the log of the level's slow mean, which closes bands that never hold a signal
    LASTING_MEMORY = 0.955
    LASTING_WIDE = 0.45  # the surrounding band's share in that mean; the nearest bins have the rest
    NEIGHBOURS = 0.275
    LASTING_BASE = 0.618  # about the mean level of noise alone
    LEAST_LASTING = 0.0261  # keeps that log finite
    RUMBLE_HZ = 110  # below it, a sudden swell is more often wind than a voice
    RUMBLE_WEIGHT = 4  # taken off the log odds at 0 Hz
    LENGTHS = (0.25, 1, 4)  # window lengths in units of UNIT_SECONDS under a loose bound: attacks, voices, notes
    LAYERED_LENGTHS = (1, 2)  # the same when there are layers, which cover the attacks and the notes
    LEAST_WEIGHT = 1e-4  # a floor on the summed window weights, since dividing by the very tail would blow up


class Refiner:
    """Pairs (a, b). Where the guide has the ratio r, a gain has odds of a r + b r^1.5. A Wiener filter is (1, 0)."""

    ODDS = (0.5, 0.14)  # under a bound; the guide still holds some noise
    FIRST_PASS = (0.05, 1.6)  # steep, since its result serves only as the next guide, which must be clean
    SECOND_PASS = (0.7, 0.01)
    TRACKED_SECOND_PASS = (0.45, 0.01)  # lower, since the layers keep any noise that the tracker has missed


class Search:
    STEP = 1.5  # the rate cost's step, in standard deviations of the noise; smaller coefficients hardly count
    SIDE_BITS = 1.0  # only breaks ties, since the estimate has little noise to fit
    BASES = (3, 5)  # the preset is scaled by 3/4 and 5/4; averaging two bases gains 0.1 dB, and a third only 0.03
    NOISY_STEP = 3  # under a bound the search sees the noisy signal, so its step must lie above the noise
    EDGE_BITS = 3.5  # the price of halving an overlap; without it chance picks short ones, which leak rumble
    BEAM = 2  # continuing every overlap from a boundary doubles the work of the search, and gains 0.03 dB at most
    POLES = 8  # the order of the linear prediction at a deadline; more poles are slower and clean no better
    LOOSE_UNITS = 8  # from a bound of this many units on, long windows and the default preset are worth their time


class Layers:
    THRESHOLDS = (40, 12, 4.5)  # one ratio for each sweep; they fall, so each length first takes what is surely its own
    # Smoothing (across time, across bins) for each length, shortest first. Attacks are wide, and notes are long.
    NEIGHBOURS = ((0.2, 0.25), (0.25, 0.2), (0.3, 0.1), (0.3, 0.05), (0.25, 0.05))
    SHARE = 0.4  # the layers' share in the guide; they make other errors than the first estimate does
    ATTACK_ODDS = 0.7  # the `a` of the Wiener filter for the attacks
    TRACKED_ATTACK_ODDS = 0.2  # lower without a sample of the noise, since its own clicks pass for attacks


class Voice:
    LEAST_RATE = 4000  # below it too little of a voice is left for the network
    FILTER_SECONDS = 0.001  # the delay of each of two resamplers; with the network's 30 ms, they fill the default bound
    KAISER_BETA = 5  # so short a filter cannot afford a deeper stopband
    LEVEL = 2000  # the RMS that the network is given, as of 16-bit speech, whatever the input's scale
    LEVEL_SECONDS = 4  # slow, so that pauses stay quiet
    MOST_OVER_LEVEL = 30  # a frame's power may be this many times the level before the gain drops at once
    LEAK_HZ = 3  # the inverse of RNNoise's high-pass filter stops here, or an offset would grow without end
    # RNNoise's share in our guide; with more, our errors would resemble its, and mixing would gain less.
    GUIDE_SHARE = 0.3
    REDUCTION_DB = 60  # keystrokes that are only 30 dB down can still be heard


class Blend:
    """The network's weights were trained with these, so a change needs benchmarks/train_blend.py."""

    CROSSOVERS_HZ = (160, 400, 1000, 2000, 4000)  # the lowest band is for wind
    RESIDUE = 0.03  # of the noise is left in our share, to mask its musical noise
    RAMP_SECONDS = 0.003  # a share changes quickly enough for a click, and slowly enough to make none
    LEVEL_FRAMES = 300  # the memory of the levels that the features refer to: about a phrase
    MEMORY_STEPS = (8, 300)  # of the network's running means, in frames of 10 ms
    MOST_WEIGHT = 1
