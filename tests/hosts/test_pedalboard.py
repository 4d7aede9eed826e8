"""The built VST3 in pedalboard, which takes the latency out and leaves the sidechain unconnected.

Each instance sees one channel count only: after a change, pedalboard passes a stale pointer.
"""

import numpy as np
import pedalboard
import pytest
from numpy.testing import assert_array_equal
from product import RATE_HZ, VST3, busy, delayed, level_db, noise, process


def load():
    # On Windows it takes the library, and not the bundle's folder.
    return pedalboard.load_plugin(str(next(VST3.glob("Contents/*-win/*.vst3"), VST3)))


@pytest.fixture
def plugin():
    return load()


def stream(plugin, audio, name, positions):
    """Plays equal parts without a reset, so with the latency in; a parameter moves before each."""
    parts = []
    for part, position in zip(np.hsplit(audio, len(positions)), positions, strict=True):
        plugin.parameters[name].raw_value = position
        parts.append(plugin(part, RATE_HZ, buffer_size=512, reset=False))
    return np.concatenate(parts, axis=1)


def test_it_is_listed_as_an_effect(plugin):
    assert plugin.is_effect
    assert plugin.category == "Fx|Filter|EQ|Analyzer"


def test_the_compensated_sound_is_the_commands(plugin, channels):
    audio = busy(channels, RATE_HZ)
    output = plugin(audio, RATE_HZ)
    assert_array_equal(output, process(audio))
    assert -60 < level_db(output - audio, audio) < -20


@pytest.mark.parametrize("rate_hz", [8000, 44_100, 192_000])
def test_bypass_is_exact_after_compensation(plugin, channels, rate_hz):
    plugin.parameters["bypass"].raw_value = 1
    audio = busy(channels, 20_000)
    assert_array_equal(plugin(audio, rate_hz), audio)


def test_an_offset_sweep_removes_more_and_more(plugin, channels):
    plugin.listen = "Delta"
    audio = noise(1, 0.1, channels, 4 * RATE_HZ)
    delta = stream(plugin, audio, "offset", np.linspace(0, 1, 200))
    levels_db = list(map(level_db, np.array_split(delta, 8, axis=1), np.hsplit(audio, 8)))
    assert levels_db == sorted(levels_db)
    assert levels_db[0] < -45 and levels_db[-1] > -3


def test_bypass_toggles_between_the_exact_input_and_the_processed_track(plugin, channels):
    audio = busy(channels, 8 * 5000)
    output = stream(plugin, audio, "bypass", [0, 1] * 4)
    sounds = [delayed(process(audio), 768), delayed(audio, 768)]
    for n in range(8):
        settled = np.s_[:, n * 5000 + 1000 : (n + 1) * 5000]
        assert_array_equal(output[settled], sounds[n % 2][settled])


def test_an_unconnected_sidechain_counts_as_silent(plugin, channels):
    plugin.equalizer, plugin.masker = "Make Room", "Sidechain"
    audio = busy(channels, 20_000)
    assert_array_equal(plugin(audio, RATE_HZ), audio)


def test_state_restores_the_sound_and_survives_damage(plugin, channels):
    audio = busy(channels, 20_000)
    usual = plugin(audio, RATE_HZ)
    plugin.parameters["offset"].raw_value = 0.7
    expected, state = plugin(audio, RATE_HZ), plugin.raw_state
    assert not np.array_equal(expected, usual)

    reopened = load()
    middle = len(state) // 2
    for damaged in [state[:middle], state[:middle] + b"AAAA" + state[middle + 4 :], b"\xff" * 64]:
        reopened.raw_state = damaged
        assert np.isfinite(reopened(audio, RATE_HZ)).all()
    reopened.raw_state = state
    assert_array_equal(reopened(audio, RATE_HZ), expected)
