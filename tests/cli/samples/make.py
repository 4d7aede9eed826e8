"""Writes this folder's files: sines and a ramp, through the encoders that the tests lack.

They were made with FFmpeg 5.1, LAME 3.100 and oggenc 1.4.2. Other versions may lay out frames and
pages differently, and the tests that cut into them would then need other offsets.
"""

import struct
import subprocess
from collections.abc import Sequence
from math import sin, tau
from pathlib import Path

Channels = Sequence[Sequence[int]]


def sines(frequencies_hz: Sequence[int], rate_hz: int, frames: int) -> Channels:
    """16-bit sines at half of full scale."""
    steps = [tau * hz / rate_hz for hz in frequencies_hz]
    return [[round(16_384 * sin(step * n)) for n in range(frames)] for step in steps]


def encode(channels: Channels, command: str) -> None:
    samples = [sample for frame in zip(*channels, strict=True) for sample in frame]
    raw = struct.pack(f"<{len(samples)}h", *samples)
    subprocess.run(command.split(), input=raw, cwd=Path(__file__).parent, check=True)


def ffmpeg(channels: Channels, rate_hz: int, layout: str, output: str) -> None:
    source = f"-f s16le -ar {rate_hz} -channel_layout {layout} -i -"
    encode(channels, f"ffmpeg -v error -y {source} -fflags +bitexact -flags +bitexact {output}")


def oggenc(channels: Channels, rate_hz: int, name: str) -> None:
    encode(channels, f"oggenc -Q -r -R {rate_hz} -C {len(channels)} -q 2 -s 1 -o {name} -")


def main() -> None:
    # An index before the audio lets a test cut the file short.
    m4a = "-movflags +faststart"

    tone = sines([440], 44_100, 22_051)
    encode(tone, "lame --quiet -r -s 44.1 -m m -V 6 - tone.mp3")
    oggenc(tone, 44_100, "tone.ogg")
    ffmpeg(tone, 44_100, "mono", f"-c:a aac -b:a 64k {m4a} tone.m4a")
    ffmpeg(tone, 44_100, "mono", "-c:a libvorbis -q:a 0 -page_duration 60000 pages.ogg")

    # Vorbis has the centre between left and right.
    oggenc(sines([300, 900, 600, 1200, 1500], 32_000, 4000), 32_000, "five.ogg")
    oggenc(sines(range(300, 3000, 300), 32_000, 4000), 32_000, "nine.ogg")
    surround = sines([300, 600, 900, 60, 1500, 1800], 32_000, 4000)
    ffmpeg(surround, 32_000, "5.1", f"-c:a aac -b:a 600k {m4a} six.m4a")
    ffmpeg(surround, 32_000, "5.1(side)", f"-c:a aac -b:a 600k {m4a} side.m4a")

    ramp = [[n % 200 - 100 for n in range(9000)]]
    ffmpeg(ramp, 16_000, "mono", f"-c:a alac {m4a} ramp.m4a")
    ffmpeg(ramp, 16_000, "mono", "-c:a alac ramp.caf")


if __name__ == "__main__":
    main()
