"""Measures the equalizer on a folder of clips, with the built product.

`speech` puts voices under music, and compares the intelligibility that Make Room gives with that
of a fader which costs the music the same loudness. `noise` puts music under noise, and counts the
band-frames that are masked before and after each profile.
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from fnmatch import fnmatch
from itertools import product
from pathlib import Path

import clips
import numpy as np
import pyloudnorm
import soundfile
from clips import Clip, EvaluationError, Samples
from pystoi import stoi

RATE_HZ = 44_100
SPEECH_LUFS = -23.0
MUSIC_LUFS = -20.0
SNR_DB = -3.0
PROFILES = ["unmask", "mask-noise", "make-room"]
TONALITIES = ["improved-aures", "original-aures", "spectral-flatness"]
MAKE_ROOM = {"amount": 0, "equalizer": "make-room", "eq-from": 200, "eq-to": 7000}


def loudness_lufs(clip: Clip) -> float:
    return float(pyloudnorm.Meter(clip.rate_hz).integrated_loudness(clip.samples))


def scaled(clip: Clip, gain_db: float) -> Clip:
    return Clip(clip.name, clip.samples * 10 ** (gain_db / 20), clip.rate_hz)


def mono(clip: Clip, level_lufs: float, length: int | None = None) -> Clip:
    """The mean of the channels at one rate, cut or repeated to `length`, at a loudness."""
    samples = clip.resampled(RATE_HZ).samples.mean(axis=1)
    fitted = Clip(clip.name, np.resize(samples, (length or len(samples), 1)), RATE_HZ)
    if len(fitted.samples) < RATE_HZ or not np.isfinite(lufs := loudness_lufs(fitted)):
        raise EvaluationError(f"{clip.name} is shorter than a second, or too quiet to measure")
    return scaled(fitted, level_lufs - lufs)


def estoi(voice: Clip, music: Clip) -> float:
    clean = voice.samples[:, 0]
    return float(stoi(clean, clean + music.samples[:, 0], RATE_HZ, extended=True))


def speech_table(
    program: Path, voices: Sequence[Clip], music: Sequence[Clip], settings: Mapping[str, object]
) -> None:
    print("| Music | Loudness lost | Untreated | Fader | Make Room | Gain over the fader |")
    print("|---|---|---|---|---|---|")

    def show(name: str, rows: Sequence[Sequence[float]]) -> None:
        lost_lu, plain, fader, room = np.mean(rows, axis=0)
        scores = f"{plain:.3f} | {fader:.3f} | {room:.3f} | {room - fader:+.3f}"
        print(f"| {name} | {lost_lu:.1f} LU | {scores} |")

    rows = []
    for piece in music:
        for voice in (mono(clip, SPEECH_LUFS) for clip in voices):
            plain = mono(piece, MUSIC_LUFS, len(voice.samples))
            room, _ = clips.process(program, plain, {**MAKE_ROOM, **settings}, voice)
            lost_lu = MUSIC_LUFS - loudness_lufs(room)
            treatments = [plain, scaled(plain, -lost_lu), room]
            rows.append([lost_lu, *(estoi(voice, treated) for treated in treatments)])
        show(piece.name, rows[-len(voices) :])
    show("Mean", rows)


def bands(program: Path, clip: Clip, tonality: str) -> tuple[Samples, Samples]:
    """The masking thresholds and the levels in dB SPL, by frame and Bark band."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "clip.wav")
        soundfile.write(path, clip.samples, clip.rate_hz, subtype="FLOAT")
        command = [str(program), "analyze", str(path), "--out-dir", scratch, "--tonality", tonality]
        run = subprocess.run(command, capture_output=True, text=True, check=False)
        if run.returncode != 0:
            raise EvaluationError(f"{clip.name}: {run.stderr.strip()}")
        table = np.loadtxt(Path(scratch, "masking.csv"), delimiter=",", skiprows=1)
    return table[:, -48:-24], table[:, -24:]


def noise_table(
    program: Path, noises: Sequence[Clip], music: Sequence[Clip], settings: Mapping[str, object]
) -> None:
    print("| Tonality | Profile | Music unmasked | Noise masked | Music's loudness |")
    print("|---|---|---|---|---|")
    pairs = []
    for index, piece in enumerate(mono(clip, MUSIC_LUFS) for clip in music):
        noise = mono(noises[index % len(noises)], MUSIC_LUFS, len(piece.samples))
        snr_db = 20 * np.log10(np.linalg.norm(piece.samples) / np.linalg.norm(noise.samples))
        pairs.append((piece, scaled(noise, float(snr_db) - SNR_DB)))

    for tonality in TONALITIES:
        rows: dict[str, list[list[float]]] = {}
        for piece, noise in pairs:
            noise_threshold, noise_level = bands(program, noise, tonality)
            for profile in ["off", *PROFILES]:
                chosen = {"amount": 0, "equalizer": profile, "tonality": tonality, **settings}
                treated, _ = clips.process(program, piece, chosen, noise)
                threshold, level = bands(program, treated, tonality)
                shares = [np.mean(level > noise_threshold), np.mean(noise_level < threshold)]
                change_lu = loudness_lufs(treated) - MUSIC_LUFS
                rows.setdefault(profile, []).append([*map(float, shares), change_lu])
        for profile, values in rows.items():
            unmasked, hidden, change_lu = np.mean(values, axis=0)
            figures = f"{100 * unmasked:.0f} % | {100 * hidden:.0f} % | {change_lu:+.1f} LU"
            print(f"| {tonality} | {profile} | {figures} |")


def chosen(audio: Sequence[Clip], patterns: Sequence[str], what: str) -> list[Clip]:
    found = list({c: None for c, pattern in product(audio, patterns) if fnmatch(c.name, pattern)})
    if not found:
        raise EvaluationError(f"no clip is named like {' or '.join(patterns)}: give --{what}")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=["speech", "noise"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--voices", nargs="+", default=["speech*"], metavar="NAME")
    parser.add_argument("--music", nargs="+", default=["*"], metavar="NAME", help="default: all")
    parser.add_argument("--noises", type=Path, metavar="FOLDER", help="default: FOLDER/noise")
    parser.add_argument("--set", nargs="+", default=[], metavar="FLAG=VALUE")
    clips.add_program_option(parser)
    options = parser.parse_args()

    audio = clips.load(options.folder)
    others = [c for c in audio if not any(fnmatch(c.name, name) for name in options.voices)]
    music = chosen(others, options.music, "music")
    settings = {flag: value for flag, _, value in (text.partition("=") for text in options.set)}
    if options.task == "speech":
        speech_table(options.unheard, chosen(audio, options.voices, "voices"), music, settings)
    else:
        noises = clips.load(options.noises or options.folder / "noise")
        noise_table(options.unheard, noises, music, settings)


if __name__ == "__main__":
    try:
        main()
    except EvaluationError as error:
        sys.exit(f"error: {error}")
