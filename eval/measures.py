"""What a model removes from a clip, and how far that moves the sound."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import zimtohrli
from clips import Clip, process

ZIMTOHRLI_RATE_HZ = 48_000


@dataclass(frozen=True)
class Figures:
    """One clip through one model. Shares and energy are fractions of the coefficients'."""

    latency_ms: float
    share: float
    share_8k: float
    energy: float
    delta_db: float
    distance: float


def delta_level_db(original: Clip, output: Clip) -> float:
    """The energy of input minus output, over the input's."""
    ratio = np.sum((original.samples - output.samples) ** 2) / np.sum(original.samples**2)
    return float(10 * np.log10(ratio)) if ratio > 0 else -np.inf


def zimtohrli_distance(original: Clip, output: Clip) -> float:
    """The RMS over the channels' distances."""
    metric = zimtohrli.Pyohrli()
    before, after = (clip.resampled(ZIMTOHRLI_RATE_HZ).samples.T for clip in (original, output))
    distances = [metric.distance(a, b) for a, b in zip(before, after, strict=True)]
    return float(np.sqrt(np.mean(np.square(distances))))


def measure(program: Path, clip: Clip, settings: Mapping[str, object]) -> Figures:
    output, report = process(program, clip, settings)
    return Figures(
        latency_ms=1000 * report["latency_samples"] / clip.rate_hz,
        share=report["removed_share"],
        share_8k=report["removed_share_8k"],
        energy=report["removed_energy"],
        delta_db=delta_level_db(clip, output),
        distance=zimtohrli_distance(clip, output),
    )
