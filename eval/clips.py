"""Loads a folder of clips, and runs the built `unheard process` on them."""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from math import gcd
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt
import soundfile
from scipy.signal import firwin, resample_poly

Samples = npt.NDArray[np.float64]

SUFFIXES = {".aif", ".aiff", ".flac", ".mp3", ".ogg", ".wav"}
PROGRAM = "unheard.exe" if sys.platform == "win32" else "unheard"
RELEASE_BUILD = Path(__file__).resolve().parents[1] / "target" / "release" / PROGRAM


class EvaluationError(Exception):
    """A fault in the input or the set-up, worded for the user."""


@dataclass(frozen=True, eq=False)
class Clip:
    """Audio with a row for each instant and a column for each channel."""

    name: str
    samples: Samples
    rate_hz: int

    def resampled(self, rate_hz: int) -> "Clip":
        if rate_hz == self.rate_hz:
            return self
        # SciPy's own filter lets the top of the band alias, which changes what is masked there.
        # This one passes 91 % of the band and is 100 dB down at its edge.
        steps = max(rate_hz, self.rate_hz) // gcd(rate_hz, self.rate_hz)
        taps = firwin(144 * steps + 1, 0.955 / steps, window=("kaiser", 10.0))
        samples = resample_poly(self.samples, rate_hz, self.rate_hz, window=taps)
        return Clip(self.name, samples, rate_hz)

    def scaled(self, gain_db: float | Samples) -> "Clip":
        return Clip(self.name, self.samples * 10 ** (gain_db / 20), self.rate_hz)

    def last_channel(self) -> "Clip":
        return Clip(self.name, self.samples[:, -1:], self.rate_hz)


def read(path: Path) -> Clip:
    try:
        samples, rate_hz = soundfile.read(path, always_2d=True)
    except soundfile.SoundFileError as error:
        raise EvaluationError(f"cannot read {path}: {error}") from error
    return Clip(path.stem, samples, rate_hz)


def load(folder: Path) -> list[Clip]:
    """The audio files directly in `folder`, in the order of their names."""
    if not folder.is_dir():
        raise EvaluationError(f"{folder} is not a folder")
    clips = [read(path) for path in sorted(folder.iterdir()) if path.suffix.lower() in SUFFIXES]
    if not clips:
        raise EvaluationError(f"{folder} holds no {', '.join(sorted(SUFFIXES))} file")
    for clip in clips:
        if not clip.samples.any() or not np.isfinite(clip.samples).all():
            raise EvaluationError(f"{clip.name} is silent or has samples that are not finite")
    return clips


def add_program_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--unheard",
        type=Path,
        default=RELEASE_BUILD,
        metavar="PROGRAM",
        help="the program to measure (default: that of `cargo build --release`)",
    )


def run(program: Path, *arguments: str) -> str:
    """What the program prints."""
    try:
        done = subprocess.run([program, *arguments], capture_output=True, text=True, check=False)
    except OSError as error:
        hint = "run `cargo build --release`, or give --unheard"
        raise EvaluationError(f"cannot run {program} ({error.strerror}): {hint}") from error
    if done.returncode != 0:
        raise EvaluationError(done.stderr.strip())
    return done.stdout


def choices(program: Path, flag: str) -> list[str]:
    """The values that the program's help gives for a flag, such as the models."""
    text = " ".join(run(program, "process", "--help").split())
    if not (found := re.search(rf"--{flag} <CHOICE>.*?\[possible values: (.*?)\]", text)):
        raise EvaluationError(f"{program} lists no values for --{flag}")
    return found[1].split(", ")


def process(
    program: Path, clip: Clip, settings: Mapping[str, object], sidechain: Clip | None = None
) -> tuple[Clip, dict[str, Any]]:
    """The output and the `--json` report. `settings` maps flags, without dashes, to values."""
    with tempfile.TemporaryDirectory() as scratch:

        def written(name: str, audio: Clip) -> str:
            path = Path(scratch, name)
            soundfile.write(path, audio.samples, audio.rate_hz, subtype="FLOAT")
            return str(path)

        output = Path(scratch, f"{clip.name}.output.wav")
        command = ["process", written(f"{clip.name}.wav", clip), str(output)]
        command += ["--json", "--bits=float"]
        command += [f"--{flag}={value}" for flag, value in settings.items()]
        if sidechain is not None:
            command += ["--sidechain", written(f"{clip.name}.sidechain.wav", sidechain)]
        report = json.loads(run(program, *command))
        return Clip(clip.name, read(output).samples, clip.rate_hz), report
