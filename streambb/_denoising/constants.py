"""Every number that the denoiser's sound depends on, with its reason.

Those with three digits were fitted together by an evolution strategy: to the tuning set of benchmarks/noisy_speech.py,
to music in white noise, and to clean recordings. A ratio is a bin's power over the noise's, and its level is
log(1 + ratio). A memory is the share that is left after one window's length. NEIGHBOURS is the share that a bin takes
of each bin beside it. SPREAD smooths widely, over about its inverse in bins.
"""

UNIT_SECONDS = 0.016  # the usual window's length: it parts the harmonics of a voice, and follows its syllables
REDUCTION_DB = 25  # the noise that is left hides the filter's own flutter
NEGLIGIBLE = 1e-9  # of the mean power; added to the noise, it keeps ratios finite at any scale
LONGEST_HOP_SECONDS = 0.04  # at a sensor's rate, a mean over seconds would hold too few windows
VOICE_BAND_HZ = 8000  # what is judged over many bins is judged within this, so that all rates behave alike
LEAST_AUDIO_RATE = 3000  # below it a signal is a measurement, whose slow and lasting parts are not noise
FASTEST_PACE = 1e7  # above this rate, times keep their size in samples, so that memory stays bounded
LEAKAGE = (0.62, 0.19, 0.0031, 0.00039, 0.00011, 4.3e-05, 2.1e-05)  # of a sine window, from a bin to those near it


class Baseline:
    CORNER_HZ = 2.5  # far below the lowest note, and above any drift
    MOST_CORNER = 1 / 300  # of the rate: a slow sensor keeps its signal above the corner
    STILL_SECONDS = 0.004  # equal samples for this long are digital silence, and not a clipped peak
    STILL_SAMPLES = 16  # at least, since a coarse converter repeats itself too


class Hum:
    BLOCK_SECONDS = 0.1  # whole periods of both 50 and 60 Hz
    WINDOW_BLOCKS = 3  # a Hann window this long parts 50 from 60 Hz, and fits between words
    HIGHEST_HZ = 2400  # higher harmonics wander too far in phase to subtract; the tracker gets them
    HIGHEST_SHARE = 0.49  # of the rate, so that no harmonic meets its mirror image
    MEASURING_RATE = 11_000  # enough for those harmonics, and a quarter of the work at 48 kHz


class Mains:
    TOLERANCE = 0.01  # grids keep within it, and the nearest notes, G and B flat, are 2 and 3 % away
    SCAN_STEPS = 15  # to each side; finer than the peak of the highest telling harmonic
    TELLING_HARMONICS = 6  # only these decide, and the others are measured once there is hum
    MEMORY_BLOCKS = 10  # longer would average more speech away, but lose the grid's wandering
    DISTURBANCE_QUANTILE = 0.6  # speech may cover the other blocks
    PASSES = 4  # of reweighting: one for the weights, two for the frequency, and one to use it
    STEADY = 10  # a harmonic's power over what disturbs it, to be taken for hum; noise hardly reaches it
    STILL_STEADY = 2  # and to be kept, so that loud speech does not break the lock
    SURE = 3  # its power over the fit's error, at which half of it is subtracted
    FADED = 0.25  # of the fitted power: a harmonic below this has stopped
    LONE_BLOCKS = 100  # one high harmonic alone may be a note, until it has outlasted notes
    LEAST_BLOCKS = 5  # fewer say nothing of steadiness


class Follower:
    SMOOTHING_SECONDS = 0.0136  # short, so that the floor is seen in the briefest gap
    NEIGHBOURS = 0.358  # steadies the floor
    FLOOR_SECONDS = 2.2  # longer than a phrase without a gap, and it follows a rise within 3 s
    LEAST_OVER_FLOOR = 2.99  # a minimum lies well below the mean
    MOST_OVER_FLOOR = 9.57  # what stays further above it is the signal
    FIRST_FLOOR = 0.439  # the share of the floor believed at the start, which may be in mid-word
    GROWING_SECONDS = 1.75  # until all of it is
    BUSY_DISCOUNT = 0.3  # in a bin that never rests: its minimum is of fewer windows of noise, and so lies higher
    LEARNING_SECONDS = 0.0822  # quick, for noise that swells between words
    PRESENCE = 7.1  # the weighted ratio at which learning is halved
    WIDE_WEIGHT = 3.9  # a wide band shows weak speech that one bin cannot
    SPREAD = 0.09
    MOST_RATIO = 35  # or one loud harmonic would stop all learning around it
    MARGIN = 1.09  # the noise's own peaks are learnt less, which biases the mean
    REHEARSAL_UNITS = 192  # 3 s, which fills the floor


class Trust:
    """The share of the follower's estimate that counts has log odds of LOG_ODDS, less the weighted signs of music."""

    LOG_ODDS = 22
    SECONDS = 1.5  # about a note
    LOUDNESS_SECONDS = 2.76  # about a phrase
    SPREAD = 0.07
    LEAST_FLUTTER = 0.468  # of |a - b| / (a + b) between windows; noise has nearly a half, and a tone none
    FIRST_FLUTTER = 0.486  # that of noise, until it can be measured
    FLUTTER_WEIGHT = 280
    VALLEY_BINS = 4  # half the distance between the partials of a middle note
    PEAK_WEIGHT = 6.03  # for the log of a bin's height over the valleys
    PEAKS_WEIGHT = 13.8  # and for its mean over the spectrum, which condemns the valleys too
    LOW_BINS = 10  # above these, each octave weighs the same in that mean
    SHARE_WEIGHT = 1.69  # for the log of the loudness over the noise: little is gained where noise is faint
    NEAR_FLOOR = 19.3  # a bin rests while it is within this factor of its floor
    LEAST_RESTING = 0.421  # the share of the time; noise rests for far more
    RESTING_WEIGHT = 25.1
    USUAL_FALLING = 0.111  # speech falls in level up to this much more than half of the time; struck sounds, far more
    FALLING_WEIGHT = 9.13  # how much more rest each further share of falling calls for
    FALLING_FRAMES = 10  # of imagined history, so that the first few windows do not decide
    YOUNG_SECONDS = 0.3  # a stream may start with a vowel, which looks steady for about this long
    YOUNG_WEIGHT = 17  # at the very start
    BROAD_SLOPE = 0.03  # the broad floor under the spectrum rises by at most this much a bin
    BROAD_SHARE = 1.3  # it stands in for what is not trusted, and lies below the mean
    BROAD_LOG_ODDS = 3  # it too has to be trusted
    BROAD_WEIGHT = 0.2  # for the other log odds: notes hardly lift it, so it needs less


class Hiss:
    SECONDS = 0.3  # quick, since it matters most before the floor has filled
    WITHIN = 1.6  # of the median: the tracker's own scatter in white noise
    LEAST_FLAT = 0.73  # the share of bins within it that coloured noise does not reach
    FLAT = 0.82  # and that white noise keeps under speech
    SHARE = 0.87  # of the median: steady noise needs none of the follower's margin
    REACH = 25  # a bin further from the median than this has noise of its own, or none


class Whine:
    SECONDS = 12  # few notes last longer
    SMOOTHING_SECONDS = 0.5  # evens out beating and noise
    STEADY = 0.5  # its least power over its present one
    MARGIN = 1.3  # a minimum lies below the mean
    BASS_HZ = 260  # a tone below middle C that is not mains hum is more likely a drone than a fault
    NOTE_STEADY = 0.85  # steadier than rumble is
    NOTE_SHARE = 0.02  # of all that lasts, so that a faint one does not count


class Cepstrum:
    ENVELOPE_SECONDS = 0.00125  # lower quefrencies hold the formants
    SHORTEST_PERIOD = 0.002  # a pitch of 500 Hz
    LONGEST_PERIOD = 0.0144  # and of 70 Hz
    VOICED = 2.0  # a peak that noise alone seldom reaches
    PITCH_WIDTH = 2  # quefrencies to each side, since the pitch glides
    PITCH_MEMORY = 0.04  # next to none: harmonics move from window to window
    PITCH_FADING = 0.8  # a former pitch goes on forgetting quickly, or its harmonics would linger
    ENVELOPE_MEMORY = 0.35  # short, for onsets
    OTHER_MEMORY = 0.96  # long: this is the flutter that would become musical noise


class FirstEstimate:
    """A gain has log odds of LOG_ODDS, plus four weighted signs of a signal."""

    LOG_ODDS = -3.17
    CEPSTRAL_WEIGHT = 1.79  # for the level as the cepstrum smooths it
    WIDE_WEIGHT = 0.984  # for the level of the band around, which rises at once with an attack
    SPREAD = 0.0965
    HELD_WEIGHT = 0.275  # for the log of the decision-directed ratio, which keeps single partials
    HELD_MEMORY = 0.426
    LEAST_HELD = 0.0413  # keeps that log finite
    LASTING_WEIGHT = 0.318  # for the log of the level's slow mean, which shuts bands that never hold anything
    LASTING_MEMORY = 0.955
    LASTING_WIDE = 0.45  # the band's share in that mean; the rest is the nearest bins'
    NEIGHBOURS = 0.275
    LASTING_BASE = 0.618  # about the mean level of noise alone
    LEAST_LASTING = 0.0261  # keeps that log finite
    RUMBLE_HZ = 110  # below it, a sudden swell is more often wind than a voice
    RUMBLE_WEIGHT = 4  # off the log odds at 0 Hz
    LENGTHS = (0.25, 1, 4)  # in units, when the bound is loose: for attacks, voices and notes
    LAYERED_LENGTHS = (1, 2)  # beside layers, which have the attacks and the notes
    LEAST_WEIGHT = 1e-4  # at its very end a window says nothing, and dividing by it would blow up


class Refiner:
    """Where the guide has the ratio r, a gain has odds of a r + b r^1.5. Wiener's filter has (1, 0)."""

    ODDS = (0.5, 0.14)  # under a bound; the guide still holds some noise
    FIRST_PASS = (0.05, 1.6)  # steep, since its result is only the next guide, which must be clean
    SECOND_PASS = (0.7, 0.01)
    TRACKED_SECOND_PASS = (0.45, 0.01)  # the layers keep whatever of the noise a tracker has missed


class Search:
    STEP = 1.5  # of the rate cost, in deviations of the noise: what lies below it does not matter
    SIDE_BITS = 1.0  # only breaks ties, since the estimate has little noise to fit
    BASES = (3, 5)  # the preset's sizes in quarters; the mean of two gains 0.1 dB, and a third only 0.03
    NOISY_STEP = 3  # under a bound the search sees the noise, and must look over it
    EDGE_BITS = 3.5  # for each halving of an overlap; without it, chance picks short ones, through which rumble leaks
    POLES = 8  # of the prediction at a deadline; more take time and clean no better
    LOOSE_UNITS = 8  # from this bound on, long windows and the default preset repay their time


class Layers:
    THRESHOLDS = (40, 12, 4.5)  # ratios, one a sweep; falling, so that each length first takes what is surely its own
    # Across time and across bins, from the shortest length up: attacks are wide, and notes are long.
    NEIGHBOURS = ((0.2, 0.25), (0.25, 0.2), (0.3, 0.1), (0.3, 0.05), (0.25, 0.05))
    SHARE = 0.4  # of the guide; the layers and the first estimate err differently
    ATTACK_ODDS = 0.7  # as the refiner's a
    TRACKED_ATTACK_ODDS = 0.2  # the noise's own clicks pass for attacks too


class Voice:
    LEAST_RATE = 4000  # below it too little of a voice is left for the network
    FILTER_SECONDS = 0.001  # each of two resamplers; with the network's 30 ms, that fills the default bound
    KAISER_BETA = 5  # so short a filter cannot afford a deeper stopband
    LEVEL = 2000  # the RMS that the network is given, as of 16-bit speech, whatever the input's scale
    LEVEL_SECONDS = 4  # slow, so that pauses stay quiet
    MOST_OVER_LEVEL = 30  # a sudden sound lowers the gain at once, and stays in the range that the network knows
    LEAK_HZ = 3  # the inverse of its high-pass stops here, or an offset would grow without end
    GUIDE_SHARE = 0.3  # more would make our errors like the network's, and the blend gain less
    SHARES = (0.5, 0.8)  # in the blend, below and above the corner: we part harmonics better, and it parts clatter
    CORNER_HZ = 1000
    REDUCTION_DB = 30  # the blend flutters less than our result alone
