//! Calls that make the framework abort or write out of bounds without our patch.

use clack_extensions::gui::{GuiApiType, GuiConfiguration, PluginGui};
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use unheard::engine::Setting;
use xtask::bundle::CLAP;
use xtask::host::{Plugin, Setup, Track};

use crate::suite::common::{assert_identical, peak};
use crate::support::{RATE_HZ, bundles, plugin, track};
use crate::{change, music};

const NO_SIDECHAIN: &[&[f32]] = &[];

#[test]
fn there_is_no_parameter_after_the_last() {
    let mut plugin = plugin();
    let params: PluginParams = plugin.extension().unwrap();
    let handle = plugin.handle();
    assert!(params.get_info(&handle, params.count(&handle), &mut ParamInfoBuffer::new()).is_none());
}

#[test]
fn a_host_without_extensions_gets_sound_and_no_editor() {
    let mut plugin = Plugin::load_in_bare_host(&bundles().join(CLAP)).unwrap();
    let gui: PluginGui = plugin.extension().unwrap();
    let api_type = GuiApiType::default_for_current_platform().unwrap();
    assert!(
        gui.create(&plugin.handle(), GuiConfiguration { api_type, is_floating: false }).is_err()
    );

    let setup = Setup::new(RATE_HZ, 2);
    let [bare, usual] = [Track::new(plugin, setup).unwrap(), track(setup, &[])]
        .map(|mut track| track.render(&music(2, 4000), &[], &[], 512).unwrap());
    assert_identical(&bare, &usual, "in a bare host");
}

#[test]
fn a_change_after_the_end_of_its_block_falls_on_the_last_sample() {
    let [late, last] = [1_000_000, 1999].map(|at| {
        let (mut track, mut audio) = (track(Setup::new(RATE_HZ, 2), &[]), music(2, 2000));
        let changes = [change(Setting::Gain, -6.0).at(at)];
        track.processor().unwrap().process(&mut audio, NO_SIDECHAIN, changes).unwrap();
        assert_eq!(track.plugin.text("gain").unwrap(), "-6.0 dB");
        audio
    });
    assert_identical(&late, &last, "a late change");
}

#[test]
fn outputs_that_do_not_match_the_layout_are_survived() {
    let mut mono = track(Setup::new(RATE_HZ, 1), &[]);
    let mut audio = music(2, 2000);
    mono.processor().unwrap().process(&mut audio, NO_SIDECHAIN, []).unwrap();
    assert!(peak(&audio[0]) > 0.01);

    // With a channel missing the framework passes the input on.
    let mut stereo = track(Setup::new(RATE_HZ, 2), &[]);
    let mut audio = music(1, 2000);
    stereo.processor().unwrap().process(&mut audio, NO_SIDECHAIN, []).unwrap();
    assert_identical(&audio, &music(1, 2000), "half of the outputs");
}

#[test]
#[cfg(target_os = "linux")]
fn the_library_stays_mapped_for_threads_that_end_after_it_is_closed() {
    // A copy, which no other test holds open.
    let copy = tempfile::NamedTempFile::new().unwrap().into_temp_path();
    std::fs::copy(bundles().join(CLAP), &copy).unwrap();
    drop(Plugin::load(&copy).unwrap());
    let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
    assert!(maps.contains(copy.to_str().unwrap()));
}
