"""The built product, as the Python hosts reach it: the VST3 in minihost, and the command."""

import json
import os
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import minihost
import numpy as np
import soundfile
from numpy.typing import NDArray

Audio = NDArray[np.float32]
"""Channels by samples."""
Change = tuple[int, int, float]
"""A sample, a parameter's index, and its position from 0 to 1."""

RATE_HZ = 48_000
MAX_BLOCK = 8192
DATA = Path(__file__).resolve().parents[1] / "samples"
TARGET = DATA.parents[1] / "target"
# `cargo xtask` sets both variables.
VST3 = Path(os.environ.get("UNHEARD_BUNDLES", TARGET / "bundled")).resolve() / "Unheard.vst3"
COMMAND = Path(os.environ.get("UNHEARD_COMMAND", TARGET / "release" / "unheard"))


class Track:
    """The VST3 on a track in minihost. Parameters go by their display names."""

    def __init__(
        self, channels: int, sidechain_channels: int = 0, values: Mapping[str, str] | None = None
    ) -> None:
        self.plugin = minihost.Plugin(
            str(VST3), RATE_HZ, MAX_BLOCK, channels, channels, sidechain_channels
        )
        for name, text in (values or {}).items():
            _, index, position = self.typed(name, text)
            self.plugin.set_param(index, position)
        self.settle()

    def settle(self) -> None:
        """Hands new values over, which VST3 does only with a block, and starts afresh."""
        self.render(np.zeros((self.plugin.num_input_channels, 1), np.float32))
        # A restart, after which the host knows the latency without waiting to be told.
        self.plugin.sample_rate = RATE_HZ / 2
        self.plugin.sample_rate = RATE_HZ

    def choices(self, name: str) -> list[str]:
        """The texts of a choice's values, in order."""
        index = self.plugin.find_param(name)
        return list(dict.fromkeys(self.plugin.param_to_text(index, n / 100) for n in range(101)))

    def typed(self, name: str, text: str, at: int = 0) -> Change:
        index = self.plugin.find_param(name)
        return at, index, self.plugin.param_from_text(index, text)

    def text(self, name: str) -> str:
        index = self.plugin.find_param(name)
        return self.plugin.param_to_text(index, self.plugin.get_param(index))

    def save(self) -> dict[str, Any]:
        component, _ = minihost._core.vst3_state_split(self.plugin.get_state())
        return dict(json.loads(component or b"{}"))

    def restore(self, state: bytes) -> None:
        self.plugin.set_state(minihost._core.vst3_state_join(state, b""))

    def render(
        self,
        audio: Audio,
        sidechain: Audio | None = None,
        changes: Sequence[Change] = (),
        block: int = 512,
    ) -> Audio:
        """The output, with the latency left in."""
        blocks = []
        for start in range(0, audio.shape[1], block):
            part = slice(start, start + block)
            source = np.ascontiguousarray(audio[:, part])
            output = np.full_like(source, np.nan)
            due = [(at - start, i, value) for at, i, value in changes if 0 <= at - start < block]
            if sidechain is None:
                self.plugin.process_auto(source, output, [], due)
            else:
                # minihost cannot time changes within a block that has a sidechain.
                for _, index, position in due:
                    self.plugin.set_param(index, position)
                self.plugin.process_sidechain(source, output, sidechain[:, part].copy())
            blocks.append(output)
        return np.concatenate(blocks, axis=1)


def noise(seed: int, rms: float, channels: int, length: int) -> Audio:
    return (rms * np.random.default_rng(seed).standard_normal((channels, length))).astype("f4")


def tones(frequencies_hz: Sequence[float], amplitude: float, channels: int, length: int) -> Audio:
    phases = 2 * np.pi * np.outer(frequencies_hz, np.arange(length)) / RATE_HZ
    return np.tile(amplitude * np.sin(phases).sum(axis=0), (channels, 1)).astype("f4")


def busy(channels: int, length: int) -> Audio:
    """Tones over noise, which they partly mask."""
    return tones([440, 1330, 3100], 0.2, channels, length) + noise(1, 0.01, channels, length)


def delayed(audio: Audio, samples: int) -> Audio:
    return np.pad(audio, ((0, 0), (samples, 0)))[:, : audio.shape[1]]


def level_db(audio: Audio, reference: Audio) -> float:
    with np.errstate(divide="ignore"):
        return float(20 * np.log10(np.linalg.norm(audio) / np.linalg.norm(reference)))


def read(path: Path) -> tuple[Audio, int]:
    samples, rate_hz = soundfile.read(path, dtype="float32", always_2d=True)
    return np.ascontiguousarray(samples.T), rate_hz


def write(path: Path, audio: Audio, rate_hz: int = RATE_HZ) -> Path:
    """Four channels are marked as quad, and six as 5.1."""
    kind = "WAVEX" if audio.ndim == 2 and len(audio) > 2 else "WAV"
    soundfile.write(path, audio.T, rate_hz, subtype="FLOAT", format=kind)
    return path


def process(
    audio: Audio, *flags: str, sidechain: Audio | None = None, rate_hz: int = RATE_HZ
) -> Audio:
    """What `unheard process` makes of the audio: aligned with it, and as long."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = [write(folder / "in.wav", audio, rate_hz), folder / "out.wav"]
        if sidechain is not None:
            flags += ("--sidechain", str(write(folder / "side.wav", sidechain, rate_hz)))
        subprocess.run([COMMAND, "process", *files, *flags], check=True, stdout=subprocess.DEVNULL)
        return read(files[1])[0]
