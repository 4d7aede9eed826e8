"""Two measures of the loudness that a treatment takes from a mono clip."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pyloudnorm
from clips import Clip, Samples
from scipy.signal import spectrogram

# From the treated clip to its loss in dB.
Loss = Callable[[Clip], float]

FULL_SCALE_DB_SPL = 92.0
FRAME = 1024
# Loudness grows as this power of a band's excitation (Zwicker and Fastl's value is 0.23).
EXPONENT = 0.25


def block_powers(clip: Clip) -> Samples:
    """The K-weighted power in each 400 ms block of ITU-R BS.1770."""
    meter = pyloudnorm.Meter(clip.rate_hz)
    meter.integrated_loudness(clip.samples)
    levels_lufs: Samples = np.array(meter.blockwise_loudness)
    return 10.0 ** (levels_lufs / 10)


def lufs_loss(original: Clip) -> Loss:
    """The loss in LU. The original sets the gates, which would otherwise hide a deep duck."""
    powers = block_powers(original)
    gated = powers > powers[powers > 1e-7].mean() / 10
    return lambda clip: float(10 * np.log10(powers[gated].sum() / block_powers(clip)[gated].sum()))


@cache
def auditory_filters(rate_hz: int) -> tuple[Samples, Samples]:
    """The power responses of gammatones one ERB apart, and the threshold in quiet at each."""
    centres_hz = (10 ** (np.arange(2, 40)[:, None] / 21.4) - 1) * 1000 / 4.37
    khz = centres_hz / 1000
    detuning = (np.fft.rfftfreq(FRAME, 1 / rate_hz) - centres_hz) / (
        1.019 * 24.7 * (4.37 * khz + 1)
    )
    quiet_db_spl = 3.64 / khz**0.8 - 6.5 * np.exp(-0.6 * (khz - 3.3) ** 2) + khz**4 / 1000
    return 1 / (1 + detuning**2) ** 4, 10 ** (quiet_db_spl / 10)


def sones(clip: Clip) -> float:
    """Specific loudness summed over bands and time, in no particular unit."""
    responses, quiet = auditory_filters(clip.rate_hz)
    _, _, density = spectrogram(clip.samples[:, 0], FRAME, "hann", FRAME, FRAME // 2, detrend=False)
    excitation = responses @ density * 2 * 10 ** (FULL_SCALE_DB_SPL / 10)
    return float(np.sum((excitation + quiet) ** EXPONENT - quiet**EXPONENT))


def sone_loss(original: Clip) -> Loss:
    """The loss in sones, as the dB that a fader would need well above the threshold in quiet.

    Unlike LUFS, it counts cuts in weak bands.
    """
    before = sones(original)
    return lambda clip: float(10 * np.log10(before / sones(clip)) / EXPONENT)
