"""What people use instead of Make Room: a fader and a ducker, each set to cost a given loudness."""

import subprocess

import numpy as np
from clips import Clip, EvaluationError, Samples
from loudness import Loss
from scipy.optimize import brentq

# The ducker's threshold is 20 dB under a voice at -23 LUFS.
COMPRESSOR = "sidechaincompress=threshold=0.00708:ratio=2:attack=10:release=100"
DEEPEST_DB = 60.0


def ducking_db(voice: Clip) -> Samples:
    """What ffmpeg's sidechain compressor takes off at an infinite ratio, at each sample."""
    # It may hold back its last block, so it gets a second more.
    key = np.pad(voice.samples[:, 0], (0, voice.rate_hz))
    command = ["ffmpeg", "-v", "error", "-f", "f32le", "-ar", str(voice.rate_hz), "-i", "-"]
    command += ["-filter_complex", f"aevalsrc=1:s={voice.rate_hz}[one];[one][0]{COMPRESSOR}"]
    command += ["-t", str(len(key) / voice.rate_hz), "-f", "f32le", "-"]
    try:
        run = subprocess.run(command, input=key.astype("<f4").tobytes(), capture_output=True)
    except OSError as error:
        raise EvaluationError(f"cannot run ffmpeg, the ducker: {error.strerror}") from error
    if run.returncode != 0:
        raise EvaluationError(f"ffmpeg: {run.stderr.decode().strip()}")
    gains = np.frombuffer(run.stdout, "<f4")[: len(voice.samples), None].astype(np.float64)
    # A ratio of 2 takes off half as much.
    return -40 * np.log10(gains)


def at_equal_loss(music: Clip, ducking: Samples, loss: Loss, target_db: float) -> Clip:
    """The music under the ducker, at the ratio that costs `target_db`.

    A fader adds what no ratio can take, so without any `ducking` this is the fader alone.
    """

    def treated(depth: float) -> Clip:
        fader_db = DEEPEST_DB * max(depth - 1, 0)
        return music.scaled(-min(depth, 1) * ducking - fader_db)

    if target_db <= 0:
        return music
    bounds = (0, 1) if loss(treated(1)) > target_db else (1, 2)
    return treated(brentq(lambda depth: loss(treated(depth)) - target_db, *bounds, xtol=1e-4))
