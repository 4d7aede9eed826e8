"""Drives Ardour 7 without its window: scan, insert, save, reopen, automate, export.

`cargo xtask ardour` passes a new folder to work in, and perhaps a recording.
"""

import math
import os
import shutil
import subprocess
import sys
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
from product import COMMAND, VST3, Audio, level_db, process, read, write

NAME = "Unheard"
LIBRARIES = Path("/usr/lib/ardour7")
# Not the default, so that it has to survive saving; and exact as a position on the lane.
OFFSET_DB = -3.75
SWEEP_DB = (-30, 12)
# The hop of the default window is 2 ms, rounded to a length that suits the FFT.
LONGEST_HOP_S = 0.0022
TIMEOUT_S = 60
# On a busy machine ardour7-export can hang or abort, also on a session without any plugin.
EXPORT_TRIES = 6
# Ardour counts time in these, at any sample rate.
TICKS_PER_S = 282_240_000


class Ardour:
    """Ardour with a home folder of its own, and one session in it."""

    def __init__(self, home: Path) -> None:
        self.session = home / NAME
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("XDG_")}
        self.environment |= {"HOME": str(home), "LD_LIBRARY_PATH": str(LIBRARIES)}
        self.bundle = shutil.copytree(VST3, home / ".vst3" / VST3.name)
        # Marks the first-run wizard as done.
        (home / ".config/ardour7").mkdir(parents=True)
        (home / ".config/ardour7/.a7").touch()

    def run(self, *command: object, expect: str) -> str:
        """Ardour's tools exit with 0 after many an error, so what they print counts too."""
        words = list(map(str, command))
        ended = subprocess.run(
            words, env=self.environment, capture_output=True, text=True, timeout=TIMEOUT_S
        )
        printed = ended.stdout + ended.stderr
        if ended.returncode != 0 or expect not in printed:
            raise subprocess.SubprocessError(f"`{' '.join(words)}` failed:\n{printed}")
        return printed

    def scan(self) -> None:
        self.run(LIBRARIES / "ardour-vst3-scanner", self.bundle, expect=f"Found Plugin: {NAME}")

    def script(self, step: str, *numbers: float) -> str:
        script = Path(__file__).with_suffix(".lua")
        return self.run("ardour7-lua", "--", script, step, self.session, *numbers, expect="done")

    def place(self, audio: Audio, rate_hz: int) -> None:
        """Puts audio on the track by editing the session: only Ardour's window can import."""
        file = self.session / f"{NAME}.ardour"
        tree = ET.parse(file)
        sources, playlist, locations, fades = (
            tree.findall(path)[0]
            for path in ["Sources", "*/Playlist", "Locations", "*/Option[@name='use-region-fades']"]
        )
        length = f"a{audio.shape[1] * TICKS_PER_S // rate_hz}"
        region = {"id": "9000", "name": "Audio", "type": "audio", "channels": str(len(audio))}
        region |= {"start": "a0", "length": f"{length}@a0"}
        for channel, samples in enumerate(audio):
            name, source = f"audio-{channel}.wav", str(9001 + channel)
            write(self.session / "interchange" / NAME / "audiofiles" / name, samples, rate_hz)
            ET.SubElement(sources, "Source", name=name, id=source, type="audio", channel="0")
            region |= {f"source-{channel}": source, f"master-source-{channel}": source}
        ET.SubElement(playlist, "Region", region)
        span = {"id": "9100", "name": "session", "start": "a0", "end": length, "locked": "0"}
        ET.SubElement(locations, "Location", span, flags="IsSessionRange")
        fades.set("value", "0")
        tree.getroot().set("id-counter", "10000")
        # Without its panner, a mono track reaches the master's left channel as it is.
        for panner in tree.iter("PannerShell"):
            panner.set("bypassed", "1")
        tree.write(file, encoding="UTF-8", xml_declaration=True)

    def export(self, name: str) -> Audio:
        file = self.session / "export" / f"{name}.wav"
        command = ["ardour7-export", "-b", "float", "-o", file, self.session, NAME]
        for _ in range(EXPORT_TRIES):
            try:
                self.run(*command, expect="Done")
                return read(file)[0]
            except subprocess.SubprocessError as error:
                print(error, flush=True)
        sys.exit(f"all {EXPORT_TRIES} tries to export failed")


def check(holds: bool, finding: str) -> None:
    print(f"{'ok    ' if holds else 'FAILED'} {finding}", flush=True)
    if not holds:
        sys.exit(1)


def processed(audio: Audio, offset_db: float, rate_hz: int, lead: int) -> Audio:
    """What the command makes of the audio when `lead` samples of silence come before it."""
    padded = np.pad(audio, ((0, 0), (lead, 0)))
    return process(padded, f"--offset={offset_db}", rate_hz=rate_hz)[:, lead:]


def lead_in(audio: Audio, export: Audio, rate_hz: int) -> int:
    """Ardour runs some silence through a plugin before it exports, which decides where in a hop
    the audio begins. This finds that place, and shifts nothing: a wrong latency stays wrong."""
    end = int(np.argmax(audio.any(axis=0))) + rate_hz // 4

    def error(lead: int) -> float:
        start = processed(audio[:, : end + rate_hz // 10], OFFSET_DB, rate_hz, lead)
        return float(np.abs(start[:, :end] - export[:, :end]).max())

    return min(range(math.ceil(LONGEST_HOP_S * rate_hz)), key=error)


def exercise(home: Path, audio: Audio, rate_hz: int) -> None:
    channels, length = audio.shape
    print(f"{home.name}: {length / rate_hz:.1f} s at {rate_hz} Hz, in {home}")
    ardour = Ardour(home)
    ardour.scan()
    ardour.script("insert", channels, rate_hz, OFFSET_DB)
    ardour.place(audio, rate_hz)

    static = ardour.export("static")[:channels]
    check(static.shape == audio.shape, f"the export has {static.shape[1]} samples")
    lead = lead_in(audio, static, rate_hz)
    expected = processed(audio, OFFSET_DB, rate_hz, lead)
    removed_db, error_db = level_db(expected - audio, audio), level_db(static - expected, audio)
    check(
        np.array_equal(static, expected),
        f"with Offset at {OFFSET_DB} dB, {removed_db:.1f} dB is removed, and the export is "
        f"{error_db:.1f} dB from `unheard process` after {lead} samples of silence",
    )

    printed = ardour.script("automate", 0, SWEEP_DB[0], length, SWEEP_DB[1])
    check(f"reopened with Offset {OFFSET_DB}" in printed, "the reopened session has that Offset")
    swept = ardour.export("automated")[:channels]
    # Each eighth must lie between what the static Offsets at its ends remove.
    parts = np.array_split(np.arange(length), 8)
    offsets_db = np.linspace(*SWEEP_DB, len(parts) + 1)
    bounds = [processed(audio, db, rate_hz, lead) for db in offsets_db]
    for index, part in enumerate(parts):
        low, found, high = (
            level_db((output - audio)[:, part], audio[:, part])
            for output in [bounds[index], swept, bounds[index + 1]]
        )
        check(
            low <= found <= high,
            f"automated from {offsets_db[index]:6.2f} dB, {found:6.1f} dB is removed "
            f"(static: {low:.1f} to {high:.1f})",
        )


def main() -> None:
    folder, *recording = map(Path, sys.argv[1:])
    if not recording:
        subprocess.run([COMMAND, "demo", "--out-dir", folder / "demo"], check=True)
    audio, rate_hz = read(recording[0] if recording else folder / "demo" / "piece.wav")
    exercise(folder / "stereo", audio[[0, -1]], rate_hz)
    exercise(folder / "mono", audio[:1], rate_hz)
    # Each channel is later than the last, so that no two could be swapped unnoticed.
    six = [np.roll(audio[channel % len(audio)], channel * rate_hz // 10) for channel in range(6)]
    exercise(folder / "5.1", np.stack(six), rate_hz)


if __name__ == "__main__":
    main()
