"""The VST3's half of `cargo xtask soak`, which passes: minutes, instances, seed. Linux only."""

import ctypes
import random
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from product import RATE_HZ, Track, busy, noise

MAX_BLOCK = 1024
MAX_HEAP_GROWTH_KIB = 256
MAX_RESIDENT_GROWTH_KIB = 16 * 1024
CROWD = 4
MUSIC, VOICE = busy(2, 4 * RATE_HZ), noise(2, 0.05, 2, 4 * RATE_HZ)


class Mallinfo(ctypes.Structure):
    _fields_ = (("counts", ctypes.c_int * 10),)


def memory_kib() -> tuple[int, int]:
    """What is allocated on the heap, and the resident size less what is mapped from files."""
    mallinfo = ctypes.CDLL(None).mallinfo
    mallinfo.restype = Mallinfo
    _, _, _, _, mapped, _, _, in_arenas, *_ = mallinfo().counts
    status = Path("/proc/self/status").read_text()
    resident_kib = sum(map(int, re.findall(r"Rss(?:Anon|Shmem):\s+(\d+)", status)))
    return (mapped + in_arenas) // 1024, resident_kib


def judge(what: str, sizes_kib: list[tuple[int, int]]) -> None:
    """Compares the least sizes of the last quarter with those of the second, as for the CLAP."""
    quarter = len(sizes_kib) // 4
    early, late = sizes_kib[quarter : 2 * quarter], sizes_kib[-quarter:]
    heap, resident = np.min(late, axis=0) - np.min(early, axis=0)
    print(f"{what}: heap {heap:+} kB, resident {resident:+} kB", flush=True)
    if heap > MAX_HEAP_GROWTH_KIB or resident > MAX_RESIDENT_GROWTH_KIB:
        sys.exit(f"memory grew; the heap and the resident size in kB were {sizes_kib}")


def perform(track: Track, samples: int, rarity: int, rng: random.Random) -> None:
    """Plays blocks of random size. An automatable parameter moves in one block of eight, any other
    in one of `rarity`."""
    plugin = track.plugin
    infos = map(plugin.get_param_info, range(plugin.num_params))
    odds = [1 / (8 if info["is_automatable"] else rarity) for info in infos]
    while samples > 0:
        length = rng.randint(1, MAX_BLOCK)
        part = np.s_[:, (start := rng.randrange(MUSIC.shape[1] - length)) : start + length]
        changes = sorted(
            (rng.randrange(length), index, min(1.0, max(0.0, rng.uniform(-0.1, 1.1))))
            for index, chance in enumerate(odds)
            if rng.random() < chance
        )
        # Only blocks without a sidechain have their changes timed, so both kinds take turns.
        fed = plugin.sidechain_channels > 0 and rng.random() < 0.8
        sidechain = VOICE[part][: plugin.sidechain_channels] if fed else None
        output = track.render(MUSIC[part][: plugin.num_input_channels], sidechain, changes, length)
        if not np.isfinite(output).all():
            sys.exit("the output is not finite")
        samples -= length
    plugin.poll_callbacks()


def long_run(minutes: int, rng: random.Random) -> list[tuple[int, int]]:
    track, sizes_kib = Track(2, 2), []
    for _ in range(minutes):
        perform(track, 60 * RATE_HZ, 500, rng)
        sizes_kib.append(memory_kib())
    return sizes_kib


def many_instances(count: int, rng: random.Random) -> list[tuple[int, int]]:
    """A few at a time play and go in random order, while another plays on a second thread."""
    resident, sizes_kib = Track(2, 2), []
    with ThreadPoolExecutor(1) as audio_thread:
        for _ in range(0, count, CROWD):
            playing = audio_thread.submit(
                perform, resident, RATE_HZ, 500, random.Random(rng.random())
            )
            tracks = [Track(rng.randint(1, 2), rng.randint(0, 2)) for _ in range(CROWD)]
            while tracks:
                for track in tracks:
                    perform(track, 4 * MAX_BLOCK, 10, rng)
                tracks.pop(rng.randrange(len(tracks))).plugin.close()
            playing.result()
            sizes_kib.append(memory_kib())
    return sizes_kib


def main() -> None:
    minutes, instances, seed = map(int, sys.argv[1:])
    rng = random.Random(seed)
    judge(f"VST3, {minutes} minutes", long_run(minutes, rng))
    judge(f"VST3, {instances} instances", many_instances(instances, rng))


if __name__ == "__main__":
    main()
