"""Every number that the denoiser's sound depends on, with its reason.

The numbers with three digits were fitted together by an evolution strategy, on the tuning set of
benchmarks/noisy_speech.py, on music in white noise, and on clean recordings.

Terms used below:
- A bin's *ratio* is its power over the noise's power (the a posteriori SNR), and its *level* is log(1 + ratio).
- A *memory* is the share of a running mean that is left after one window length.
- NEIGHBOURS is the weight of each adjacent bin in a three-tap smoothing.
- SPREAD is the coefficient of a wide smoothing, which reaches over about 1 / SPREAD bins.
"""

UNIT_SECONDS = 0.016  # the usual window length: it resolves the harmonics of a voice, and follows its syllables
REDUCTION_DB = 25  # the noise that is left masks the filter's musical noise
NEGLIGIBLE = 1e-9  # of the mean power; added to the noise, it keeps ratios finite at any scale
LONGEST_HOP_SECONDS = 0.04  # hops count as at most this long, or a slow sensor's means would hold too few windows
VOICE_BAND_HZ = 8000  # statistics over many bins use only this band, so that all sample rates behave alike
LEAST_AUDIO_RATE = 3000  # below it a signal is a measurement, whose slow and lasting parts are not noise
MAX_NOMINAL_RATE = 1e7  # above this rate, time constants stay fixed in samples, so that memory is bounded
# The power that a sine window leaks 0, 1, 2... bins away.
LEAKAGE = (0.62, 0.19, 0.0031, 0.00039, 0.00011, 4.3e-05, 2.1e-05)


class Baseline:
    CORNER_HZ = 2.5  # far below the lowest note, and above any drift
    MOST_CORNER = 1 / 300  # the corner is at most this share of the rate, so that a slow sensor keeps its signal
    STILL_SECONDS = 0.004  # equal samples for this long are digital silence, and not a clipped peak
    STILL_SAMPLES = 16  # but at least this many samples, since a coarse converter also repeats values


class Hum:
    BLOCK_SECONDS = 0.1  # whole periods of both 50 and 60 Hz
    WINDOW_BLOCKS = 3  # a Hann window this long resolves 50 from 60 Hz, and fits between words
    HIGHEST_HZ = 2400  # the phase of higher harmonics wanders too much; the noise tracker handles those
    HIGHEST_SHARE = 0.49  # of the rate, so that no harmonic meets its mirror image
    MEASURING_RATE = 11_000  # enough for those harmonics, and a quarter of the work at 48 kHz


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
    MARGIN = 1.09  # corrects a bias: the estimate adapts less to the noise's own peaks
    PRIMING_UNITS = 192  # with no bound on latency, the tracker first runs over 3 s, which fills the minimum's span


class NoiseConfidence:
    """The confidence that the tracked spectrum is noise. Its log odds are LOG_ODDS minus weighted signs of music."""

    LOG_ODDS = 22
    SECONDS = 1.5  # about a note
    LOUDNESS_SECONDS = 2.76  # about a phrase
    SPREAD = 0.07
    LEAST_FLUCTUATION = 0.468  # fluctuation is |a - b| / (a + b) between windows: near 0.5 in noise, and 0 in a tone
    FIRST_FLUCTUATION = 0.486  # the value for noise, assumed until it can be measured
    FLUCTUATION_WEIGHT = 280
    VALLEY_BINS = 4  # half the distance between the partials of a middle note
    PEAK_WEIGHT = 6.03  # weighs the log of a bin's height above the valleys around it
    PEAKS_WEIGHT = 13.8  # weighs the mean of that over the spectrum, so that music protects its valleys too
    LOW_BINS = 10  # above this bin, each octave has the same weight in that mean
    SHARE_WEIGHT = 1.69  # weighs the log of the total power over the noise: faint noise is not worth the risk
    NEAR_FLOOR = 19.3  # a bin is at rest while its power is within this factor of its minimum
    LEAST_RESTING = 0.421  # the share of the time that a bin must be at rest; noise is, far more often
    RESTING_WEIGHT = 25.1
    USUAL_FALLING = 0.111  # speech falls in level up to 0.5 plus this share of the time, and struck sounds far more
    # For any share of falling beyond that, the time at rest must be this many times as much longer.
    FALLING_WEIGHT = 9.13
    FALLING_FRAMES = 10  # a prior of this many neutral windows, so that the first few do not decide
    YOUNG_SECONDS = 0.3  # a stream may start with a vowel, which looks steady for about this long
    YOUNG_WEIGHT = 17  # taken off the log odds at the very start
    BROAD_SLOPE = 0.03  # the broadband floor, a lower envelope of the spectrum, rises at most this much a bin
    BROAD_SHARE = 1.3  # it replaces the estimate where confidence is low, and is scaled up to the mean by this
    BROAD_LOG_ODDS = 3  # the log odds of the broadband floor's own confidence
    BROAD_WEIGHT = 0.2  # signs of music count this much against the floor, since notes hardly raise it


class WhiteNoise:
    SECONDS = 0.3  # quick, since this test matters most in the first seconds
    WITHIN = 1.6  # a bin agrees with the median if it is within this factor, the tracker's scatter in white noise
    LEAST_FLAT = 0.73  # coloured noise does not have this share of agreeing bins
    FLAT = 0.82  # white noise has this share, even under speech
    SHARE = 0.87  # the white level as a share of the median: steady noise needs no correction of bias
    REACH = 25  # a bin that is further than this factor from the median keeps its own estimate


class SteadyTones:
    SECONDS = 12  # a tone that lasts this long is noise; few notes last longer
    SMOOTHING_SECONDS = 0.5  # evens out beating and noise
    STEADY = 0.5  # a bin is steady if its minimum is at least this share of its present power
    MARGIN = 1.3  # a minimum lies below the mean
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
    SHARES = (0.5, 0.8)  # RNNoise's share below and above the corner: we are better on harmonics, and it on clatter
    CORNER_HZ = 1000
    REDUCTION_DB = 30  # the mix has less musical noise than our result alone, so it can remove more
