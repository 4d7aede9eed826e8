"""The built VST3 in minihost, which can feed a sidechain and time its automation."""

import contextlib
import csv
import json
import time

import minihost
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from product import DATA, RATE_HZ, VST3, Track, busy, delayed, level_db, noise, process, tones

MODELS = Track(2).choices("Model")
ACTIVE_PROFILES = Track(2).choices("Equalizer")[1:]
VERSION_1 = (DATA / "state-v1.json").read_bytes()
TONES_HZ = [250, 570, 1000, 1600, 2500, 3400, 4800, 7000]
# The amplitude of the tones and the level of the noise that set each to work, and its gains' sign.
PROFILES = {"Unmask": (0.001, 0.1, 1), "Mask Noise": (0.001, 0.1, 1), "Make Room": (0.1, 0.01, -1)}


def test_the_identity_is_permanent():
    found = minihost.probe(str(VST3))
    # JUCE's hash of the class id, UnheardMaskFiltr.
    assert (found["name"], found["vendor"], found["unique_id"]) == (
        "Unheard",
        "Unheard",
        "C0177874",
    )


def test_ids_names_ranges_and_tapers_are_permanent():
    plugin = Track(2).plugin
    rows = list(csv.DictReader((DATA / "host-parameters.csv").read_text().splitlines()))
    assert plugin.num_params == len(rows)
    for index, row in enumerate(rows):
        info = plugin.get_param_info(index)
        assert (info["id"], info["name"]) == (row["number"], row["name"])
        assert info["current_value_str"] == row["default"]
        assert info["is_automatable"] == (row["automatable"] == "yes")
        for position in [0, 0.4, 1]:
            text = row[f"at {position}"]
            assert plugin.param_to_text(index, position) == text
            assert plugin.param_to_text(index, plugin.param_from_text(index, text)) == text


@pytest.mark.parametrize("typed", ["-5.11", "-5,11 dB", "-5.11db"])
def test_typed_text_is_understood(typed):
    assert Track(2, values={"Offset": typed}).text("Offset") == "-5.11 dB"


@pytest.mark.parametrize("model", MODELS)
def test_the_reported_latency_is_the_delay(channels, model):
    track, audio = Track(channels, values={"Model": model, "Amount": "0"}), busy(channels, 24_000)
    output = track.render(audio)
    assert_array_equal(output, delayed(audio, track.plugin.latency_samples))


def test_latency_and_tail_are_known_before_the_first_block(channels):
    plugin = minihost.Plugin(str(VST3), RATE_HZ, 512, channels, channels)
    assert plugin.latency_samples == 768
    assert plugin.tail_seconds * RATE_HZ == pytest.approx(2 * 768)


@pytest.mark.parametrize("model", MODELS)
def test_the_sound_is_the_commands(channels, model):
    track, audio = Track(channels, values={"Model": model}), busy(channels, 24_000)
    output = track.render(audio)
    expected = delayed(process(audio, "--model", model.lower()), track.plugin.latency_samples)
    after = np.s_[:, track.plugin.latency_samples :]
    assert_array_equal(output[after], expected[after])
    assert not np.array_equal(output, delayed(audio, track.plugin.latency_samples))


@pytest.mark.parametrize(("channels", "sidechain_channels"), [(4, 2), (6, 1), (6, 2)])
def test_the_sound_in_surround_is_the_commands(channels, sidechain_channels):
    values = {"Stereo": "Linked", "Masker": "Both", "Match Level": "On"}
    audio, sidechain = busy(channels, 24_000), noise(3, 0.02, sidechain_channels, 24_000)
    output = Track(channels, sidechain_channels, values).render(audio, sidechain)
    flags = ["--stereo", "linked", "--masker", "both", "--match-level"]
    assert_array_equal(output[:, 768:], process(audio, *flags, sidechain=sidechain)[:, :-768])


def sweep(track, length):
    offset = track.plugin.find_param("Offset")
    return [(at, offset, at / length) for at in range(0, length, 100)]


def test_an_offset_sweep_removes_more_and_more(channels):
    track, audio = Track(channels, values={"Listen": "Delta"}), noise(1, 0.1, channels, 4 * RATE_HZ)
    delta = track.render(audio, changes=sweep(track, 4 * RATE_HZ))
    levels_db = list(map(level_db, np.hsplit(delta, 8), np.hsplit(audio, 8)))
    assert levels_db == sorted(levels_db)
    assert levels_db[0] < -45 and levels_db[-1] > -3


def test_blocks_and_offline_mode_do_not_matter(channels):
    def render(block, offline=False):
        track = Track(channels)
        track.plugin.non_realtime = offline
        return track.render(busy(channels, 20_000), changes=sweep(track, 20_000), block=block)

    expected = render(512)
    for output in [render(7), render(1009), render(8192), render(512, offline=True)]:
        assert_array_equal(output, expected)


@pytest.mark.parametrize("at", [2001, 4095, 4096])
def test_a_change_starts_on_its_own_sample(channels, at):
    track, audio = Track(channels), noise(2, 0.1, channels, 6000)
    moved = track.render(audio, changes=[track.typed("Gain", "-24", at)], block=4096)
    first = np.argmax(moved != Track(channels).render(audio), axis=1)
    # The glide sets out from the old value.
    assert set(first) <= {at, at + 1}


def test_bypass_toggles_between_the_exact_input_and_the_processed_track(channels):
    stretch, fade = 5003, 1000
    track, audio = Track(channels), busy(channels, 8 * stretch)
    sounds = [Track(channels).render(audio), delayed(audio, 768)]
    toggles = [track.typed("Bypass", ["Off", "On"][n % 2], n * stretch) for n in range(1, 8)]
    output = track.render(audio, changes=toggles)
    for n in range(1, 8):
        settled = np.s_[:, n * stretch + fade : (n + 1) * stretch]
        assert_array_equal(output[settled], sounds[n % 2][settled])
        assert not np.array_equal(sounds[0][settled], sounds[1][settled])


@pytest.mark.parametrize(("name", "text"), [("Window", "64 ms"), ("Model", "Audlet")])
def test_a_new_latency_is_announced_and_nothing_clicks(channels, name, text):
    track, audio = Track(channels, values={"Amount": "0"}), tones([311], 0.3, channels, RATE_HZ)
    output = track.render(audio, changes=[track.typed(name, text, 12_041)])
    await_latency(track.plugin, Track(channels, values={name: text}).plugin.latency_samples)
    assert_array_equal(output[:, -1000:], delayed(audio, track.plugin.latency_samples)[:, -1000:])
    assert np.abs(np.diff(output[:, 1000:], 2)).max() < np.abs(np.diff(audio, 2)).max() + 0.001


@pytest.mark.parametrize("version", [1, 2])
def test_a_state_of_each_version_restores_every_setting_and_the_view(channels, version):
    state = (DATA / f"state-v{version}.json").read_bytes()
    track, expected = Track(channels), json.loads(state)
    track.restore(state)
    saved = track.save()
    assert expected["params"].items() <= saved["params"].items()
    assert saved["fields"]["view"] == expected["fields"]["view"]
    assert track.text("Offset") == "-3.50 dB"


def test_a_reopened_project_renders_the_same(channels):
    values = {"Offset": "-2.2", "Offset Mid": "4", "Window": "32 ms", "Damping": "1"}
    original, reopened = Track(channels, values=values), Track(channels)
    audio = busy(channels, 20_000)
    reopened.plugin.set_state(original.plugin.get_state())
    reopened.settle()
    expected = original.render(audio)
    assert_array_equal(reopened.render(audio), expected)
    assert not np.array_equal(Track(channels).render(audio), expected)


def await_latency(plugin, samples):
    """JUCE takes the news on a thread of its own."""
    deadline = time.monotonic() + 30
    while plugin.latency_samples != samples and time.monotonic() < deadline:
        time.sleep(0.01)
    assert plugin.latency_samples == samples


@pytest.mark.parametrize("values", [{"Model": "Audlet"}, {"Window": "64 ms"}])
def test_a_loaded_state_is_in_time_and_after_a_reset_equals_a_new_instance(values):
    new, used, audio = Track(2, values=values), Track(2), busy(2, 20_000)
    used.render(audio)
    used.plugin.set_state(new.plugin.get_state())
    await_latency(used.plugin, new.plugin.latency_samples)
    assert used.plugin.tail_seconds == new.plugin.tail_seconds
    used.plugin.reset()
    assert_array_equal(used.render(audio), new.render(audio))


def test_a_value_set_just_before_saving_is_saved():
    track = Track(2)
    track.render(busy(2, 2000))
    for name, text in [("Gain", "12"), ("Listen", "Delta"), ("Model", "Refined")]:
        track.plugin.set_param(*track.typed(name, text)[1:])
    saved = track.save()["params"]
    expected = [{"f32": 12}, {"string": "delta"}, {"string": "refined"}]
    assert [saved["gain"], saved["listen"], saved["model"]] == expected


def test_what_is_no_state_changes_nothing(channels):
    track = Track(channels, values={"Offset": "-2"})
    good = track.save()
    cut = [VERSION_1[:length] for length in range(1, len(VERSION_1) - 2, 97)]
    for state in [*cut, b"null", b"{}", b"[" * 100_000, b"\xff" * 64]:
        with contextlib.suppress(RuntimeError):
            track.restore(state)
        assert track.save() == good
    assert np.isfinite(track.render(busy(channels, 2000))).all()


def test_values_out_of_range_are_made_safe(channels):
    track, state = Track(channels), json.loads(VERSION_1)
    state["params"] = {"offset": {"f32": 1e30}, "model": {"i32": 99}, "gain": {"string": "loud"}}
    track.restore(json.dumps(state).encode())
    assert track.save()["params"] == Track(channels).save()["params"] | {"offset": {"f32": 12}}
    assert np.isfinite(track.render(busy(channels, 2000))).all()


@pytest.mark.parametrize("sidechain_channels", [1, 2])
@pytest.mark.parametrize("profile", ACTIVE_PROFILES)
def test_each_profile_acts_within_its_range(channels, sidechain_channels, profile):
    amplitude, noise_rms, sign = PROFILES[profile]
    values = {"Equalizer": profile, "EQ Range": "6", "Amount": "0"}
    audio = tones(TONES_HZ, amplitude, channels, 2 * RATE_HZ)
    sidechain = noise(1, noise_rms, sidechain_channels, 2 * RATE_HZ)
    output = Track(channels, sidechain_channels, values).render(audio, sidechain)
    # Over one second, bin n is n Hz.
    spectrum = np.abs(np.fft.rfft(output[:, RATE_HZ:])) / (RATE_HZ / 2)
    gains_db = 20 * np.log10(spectrum[:, TONES_HZ] / amplitude)
    assert ((sign * gains_db).max(axis=1) > 3).all()
    assert np.abs(gains_db).max() < 6.1


@pytest.mark.parametrize("sidechain_channels", [0, 1, 2])
@pytest.mark.parametrize("profile", ACTIVE_PROFILES)
def test_a_silent_sidechain_leaves_the_audio_untouched(channels, sidechain_channels, profile):
    audio = tones(TONES_HZ, PROFILES[profile][0], channels, RATE_HZ)
    silence = np.zeros((sidechain_channels, RATE_HZ), "f4") if sidechain_channels else None
    track = Track(channels, sidechain_channels, {"Equalizer": profile, "Amount": "0"})
    assert_array_equal(track.render(audio, silence), delayed(audio, 768))


def test_the_sidechain_reaches_the_plugin_as_it_reaches_the_command(channels):
    audio, sidechain = busy(channels, RATE_HZ), noise(3, 0.05, 2, RATE_HZ)
    track = Track(channels, 2, {"Equalizer": "Make Room", "Masker": "Both"})
    expected = process(audio, "--equalizer", "make-room", "--masker", "both", sidechain=sidechain)
    assert_array_equal(track.render(audio, sidechain)[:, 768:], expected[:, :-768])
