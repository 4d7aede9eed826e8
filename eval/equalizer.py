"""Measures the equalizer on a folder of clips, with the built product.

`speech` puts voices under music, and compares the intelligibility that Make Room gives with that
of a fader and of a ducker, each costing the music as much in LUFS, and as much in sones. It needs
ffmpeg. `noise` puts music under noise, and counts the band-frames that are masked before and
after each profile.
"""

import argparse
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
from loudness import lufs_loss, sone_loss
from pystoi import stoi
from rivals import at_equal_loss, ducking_db
from scipy.signal import resample_poly

RATE_HZ = 44_100
SPEECH_LUFS = -23.0
MUSIC_LUFS = -20.0
SNR_DB = -3.0
SPEECH_PRESET = "dialogue-over-music"
ESTOI_RATE_HZ = 10_000
PHRASE_S = 2.0
PAUSE_S = 1.2


def loudness_lufs(clip: Clip) -> float:
    return float(pyloudnorm.Meter(clip.rate_hz).integrated_loudness(clip.samples))


def mono(clip: Clip, level_lufs: float, length: int | None = None) -> Clip:
    """The mean of the channels at one rate, cut or repeated to `length`, at a loudness."""
    samples = clip.resampled(RATE_HZ).samples.mean(axis=1)
    fitted = Clip(clip.name, np.resize(samples, (length or len(samples), 1)), RATE_HZ)
    if len(fitted.samples) < RATE_HZ or not np.isfinite(lufs := loudness_lufs(fitted)):
        raise EvaluationError(f"{clip.name} is shorter than a second, or too quiet to measure")
    return fitted.scaled(level_lufs - lufs)


def with_pauses(voice: Clip) -> Clip:
    """Puts a silence before the voice, and one at the quietest 40 ms of every two seconds."""
    block = RATE_HZ // 25
    energies = np.add.reduceat(voice.samples[:, 0] ** 2, range(0, len(voice.samples), block))
    phrase = round(25 * PHRASE_S)
    ends = range(phrase, len(energies) - phrase // 2, phrase)
    quietest = [end - 12 + int(energies[end - 12 : end + 12].argmin()) for end in ends]
    cuts = [0, *(index * block + block // 2 for index in quietest)]
    samples = np.insert(voice.samples, np.repeat(cuts, round(PAUSE_S * RATE_HZ)), 0.0, axis=0)
    return mono(Clip(voice.name, samples, RATE_HZ), SPEECH_LUFS)


def estoi(voice: Clip, music: Clip) -> float:
    clean, masker = (resample_poly(c.samples[:, 0], ESTOI_RATE_HZ, RATE_HZ) for c in (voice, music))
    return float(stoi(clean, clean + masker, ESTOI_RATE_HZ, extended=True))


def speech_table(
    program: Path, voices: Sequence[Clip], music: Sequence[Clip], settings: Mapping[str, object]
) -> None:
    rivals = [f"{name}, equal {unit}" for unit in ("LUFS", "sones") for name in ("Fader", "Ducker")]
    columns = ["Lost, LU", "Lost in sones, dB", "Untreated", "Make Room", *rivals]
    print("| Music |", " | ".join(columns), "|\n|---|" + "---:|" * len(columns))

    def show(name: str, rows: Sequence[Sequence[float]]) -> None:
        means = np.mean(rows, axis=0)
        cells = [f"{loss:.1f}" for loss in means[:2]] + [f"{score:.3f}" for score in means[2:]]
        print(f"| {name} |", " | ".join(cells), "|", flush=True)

    rows = []
    duckings = [ducking_db(voice) for voice in voices]
    for piece in music:
        for voice, ducking in zip(voices, duckings, strict=True):
            plain = mono(piece, MUSIC_LUFS, len(voice.samples))
            room, _ = clips.process(program, plain, {"preset": SPEECH_PRESET, **settings}, voice)
            losses_db, treatments = [], [plain, room]
            for loss in lufs_loss(plain), sone_loss(plain):
                losses_db.append(loss(room))
                for curve in np.zeros_like(ducking), ducking:
                    treatments.append(at_equal_loss(plain, curve, loss, losses_db[-1]))
            rows.append([*losses_db, *(estoi(voice, treated) for treated in treatments)])
        show(piece.name, rows[-len(voices) :])
    show("Mean", rows)


def bands(program: Path, clip: Clip, tonality: str) -> tuple[Samples, Samples]:
    """The masking thresholds and the levels in dB SPL, by frame and Bark band."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "clip.wav")
        soundfile.write(path, clip.samples, clip.rate_hz, subtype="FLOAT")
        clips.run(program, "analyze", str(path), "--out-dir", scratch, "--tonality", tonality)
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
        pairs.append((piece, noise.scaled(float(snr_db) - SNR_DB)))

    profiles = clips.choices(program, "equalizer")
    for tonality in clips.choices(program, "tonality"):
        rows: dict[str, list[list[float]]] = {}
        for piece, noise in pairs:
            noise_threshold, noise_level = bands(program, noise, tonality)
            for profile in profiles:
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
    parser.add_argument("--pauses", action="store_true", help="put pauses into the speech")
    parser.add_argument("--set", nargs="+", default=[], metavar="FLAG=VALUE")
    clips.add_program_option(parser)
    options = parser.parse_args()

    audio = clips.load(options.folder)
    others = [c for c in audio if not any(fnmatch(c.name, name) for name in options.voices)]
    music = chosen(others, options.music, "music")
    settings = {flag: value for flag, _, value in (text.partition("=") for text in options.set)}
    if options.task == "speech":
        voices = [mono(clip, SPEECH_LUFS) for clip in chosen(audio, options.voices, "voices")]
        voices = [with_pauses(voice) if options.pauses else voice for voice in voices]
        speech_table(options.unheard, voices, music, settings)
    else:
        noises = clips.load(options.noises or options.folder / "noise")
        noise_table(options.unheard, noises, music, settings)


if __name__ == "__main__":
    try:
        main()
    except EvaluationError as error:
        sys.exit(f"error: {error}")
