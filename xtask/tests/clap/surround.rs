//! Tracks of more than two channels, in both formats.

use clack_extensions::audio_ports::{AudioPortInfoBuffer, AudioPortType, PluginAudioPorts};
use clack_extensions::audio_ports_config::{AudioPortsConfigBuffer, PluginAudioPortsConfig};
use clack_extensions::surround::{PluginSurround, SurroundChannels};
use unheard::engine::{Engine, Format, Listen, Masker, Model, Setting, Settings, Stereo};
use vst3::Steinberg::Vst::SpeakerArr::{self, k40Music, k51, k71_4, k71Music, kMono};
use xtask::host::Setup;

use crate::play;
use crate::subject::Hosted;
use crate::suite::Subject;
use crate::suite::common::{Audio, assert_identical, difference, noise, peak, sines};
use crate::support::{RATE_HZ, plugin, track};
use crate::vst3::RunLoop;
use crate::vst3_subject::{self, HostedVst3, STEREO};

const LAYOUTS: [u64; 4] = [k40Music, k51, k71Music, k71_4];
const LENGTH: usize = 12_000;
const LFE: usize = 3;

fn format(speakers: u64, sidechain_channels: usize) -> Format {
    let track = Format::new(RATE_HZ, speakers.count_ones() as usize);
    track.with_speakers(speakers as u32).with_sidechain(sidechain_channels)
}

/// A tone of its own over noise in each channel.
fn programme(channels: usize) -> Audio {
    let mut audio = noise(1, 0.01, channels, LENGTH);
    for (channel, samples) in audio.iter_mut().enumerate() {
        *samples =
            difference(samples, &sines(&[(330.0 * (channel + 1) as f64, 0.3)], RATE_HZ, LENGTH));
    }
    audio
}

/// Checks the plugin against an engine that knows the speakers, where they matter most.
fn assert_as_the_engine<S: Subject>(format: Format) {
    let mut settings = Settings::default();
    (settings.stereo, settings.masker, settings.match_level) = (Stereo::Linked, Masker::Both, true);
    let input = programme(format.channels);
    let sidechain = noise(2, 0.02, format.sidechain_channels, LENGTH);
    let [expected, unplaced] = [format, format.with_speakers(0)].map(|format| {
        let mut audio = input.clone();
        Engine::new(format, &settings).unwrap().process(&mut audio, &sidechain, None);
        audio
    });
    let output = play(&mut S::open(format, &settings), &input, &sidechain);
    assert_identical(&output, &expected, &format!("{format:?}"));
    assert!(output != unplaced, "the speakers make no difference to {format:?}");
}

fn each_layout_sounds_as_the_engine_with_its_speakers<S: Subject>() {
    for (speakers, sidechain_channels) in LAYOUTS.into_iter().flat_map(|s| [(s, 1), (s, 2)]) {
        assert_as_the_engine::<S>(format(speakers, sidechain_channels));
    }
}

fn each_model_keeps_six_channels_apart_and_in_time<S: Subject>() {
    let input = programme(6);
    for &model in Model::ALL {
        let mut settings = Settings::default().with(Setting::Offset, 0.0);
        settings.model = model;
        let mut subject = S::open(format(k51, 0), &settings);
        let (latency, output) = (subject.latency_samples(), play(&mut subject, &input, &[]));
        settings.listen = Listen::Delta;
        let delta = play(&mut S::open(format(k51, 0), &settings), &input, &[]);
        for channel in 0..6 {
            let taken =
                difference(&input[channel][..LENGTH - latency], &output[channel][latency..]);
            assert!(peak(&difference(&taken, &delta[channel][latency..])) < 1e-6, "{model:?}");
            assert_eq!(peak(&taken) == 0.0, channel == LFE, "{model:?}, channel {channel}");
        }
    }
}

crate::in_both_formats!(
    each_layout_sounds_as_the_engine_with_its_speakers,
    each_model_keeps_six_channels_apart_and_in_time
);

#[test]
fn the_claps_layouts_keep_their_places() {
    let mut plugin = plugin();
    let layouts: PluginAudioPortsConfig = plugin.extension().unwrap();
    let found: Vec<_> = (0..layouts.count(&plugin.handle()))
        .map(|index| {
            let mut buffer = AudioPortsConfigBuffer::new();
            let id = layouts.get(&plugin.handle(), index, &mut buffer).unwrap().id;
            assert_eq!(id.get(), index);
            layouts.select(&plugin.handle(), id).unwrap();
            let ports = plugin.ports(true).unwrap();
            format!("{}+{}", ports[0].1, ports[1].1)
        })
        .collect();
    assert_eq!(found.join(" "), "2+2 1+1 2+1 1+2 4+2 4+1 6+2 6+1 8+2 8+1 12+2 12+1");
}

#[test]
fn the_clap_names_its_speakers() {
    for (channels, expected) in [
        (4, &[0, 1, 4, 5][..]),
        (6, &[0, 1, 2, 3, 4, 5]),
        (8, &[0, 1, 2, 3, 4, 5, 9, 10]),
        (12, &[0, 1, 2, 3, 4, 5, 9, 10, 12, 14, 15, 17]),
    ] {
        let mut track = track(Setup::new(RATE_HZ, channels), &[]);
        let surround: PluginSurround = track.plugin.extension().unwrap();
        let ports: PluginAudioPorts = track.plugin.extension().unwrap();
        let (handle, mut buffer) = (track.plugin.handle(), AudioPortInfoBuffer::new());
        for is_input in [true, false] {
            let port = ports.get(&handle, 0, is_input, &mut buffer).unwrap();
            assert_eq!(port.port_type, Some(AudioPortType::SURROUND));
            for room in [16, 3] {
                let mut map = vec![0; room];
                let map = surround.get_channel_map(&handle, is_input, 0, &mut map);
                assert_eq!(map.as_raw(), &expected[..channels.min(room)]);
            }
        }
        let supports = |mask| {
            surround.is_channel_mask_supported(&handle, SurroundChannels::from_bits_retain(mask))
        };
        assert!(supports(expected.iter().map(|speaker| 1 << speaker).sum()));
        assert!(!supports(SpeakerArr::k50));
    }
}

#[test]
fn the_vst3_takes_any_speakers_that_it_knows() {
    let plugin = vst3_subject::load(RunLoop::NotAtAll);
    let others = [SpeakerArr::k40Cine, SpeakerArr::k60Cine, SpeakerArr::k71Cine, STEREO, kMono];
    for speakers in LAYOUTS.into_iter().chain(others) {
        for sidechain in [kMono, STEREO] {
            assert!(plugin.arrange(speakers, sidechain));
            assert_eq!(plugin.arrangements(), [speakers, sidechain, speakers]);
        }
    }
    // Its fourth channel is no LFE.
    assert_as_the_engine::<HostedVst3>(format(SpeakerArr::k60Cine, 2));
}

#[test]
fn the_vst3_answers_other_speakers_with_its_nearest() {
    let plugin = vst3_subject::load(RunLoop::NotAtAll);
    for (track, sidechain, nearest) in [
        (SpeakerArr::k50, STEREO, STEREO),
        (k51, k51, k51),
        (k71Music, SpeakerArr::kEmpty, k71Music),
        (SpeakerArr::kAmbi1stOrderACN, STEREO, k40Music),
    ] {
        assert!(!plugin.arrange(track, sidechain));
        assert_eq!(plugin.arrangements(), [nearest, STEREO, nearest]);
    }
}

/// Puts the contract suite's track on a 5.1 track. Its one or two channels feed all six in turn,
/// and come back from the centre and the right surround.
struct FiveOne<S>(S);

fn widened(format: Format) -> Format {
    let track = Format::new(format.rate_hz, 6).with_speakers(k51 as u32);
    track.with_sidechain(format.sidechain_channels)
}

impl<S: Subject> Subject for FiveOne<S> {
    fn open(format: Format, settings: &Settings) -> Self {
        Self(S::open(widened(format), settings))
    }

    fn set(&mut self, settings: &Settings) {
        self.0.set(settings);
    }

    fn process(&mut self, track: &mut [&mut [f32]], sidechain: &[&[f32]]) {
        let mut six: Audio = track.iter().cycle().take(6).map(|samples| samples.to_vec()).collect();
        self.0.process(&mut six.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>(), sidechain);
        assert!(six.iter().flatten().all(|sample| sample.is_finite()));
        for (samples, channel) in track.iter_mut().zip([2, 5]) {
            samples.copy_from_slice(&six[channel]);
        }
    }

    fn latency_samples(&mut self) -> usize {
        self.0.latency_samples()
    }

    fn tail_samples(&mut self) -> usize {
        self.0.tail_samples()
    }

    fn restart_if_told(&mut self) -> bool {
        self.0.restart_if_told()
    }

    fn reset(&mut self) {
        self.0.reset();
    }

    fn reactivate(&mut self, format: Format) {
        self.0.reactivate(widened(format));
    }

    fn render_offline_and_watched(&mut self) {
        self.0.render_offline_and_watched();
    }

    fn save(&mut self) -> Vec<u8> {
        self.0.save()
    }

    fn load(&mut self, state: &[u8]) {
        self.0.load(state);
    }
}

type Clap = FiveOne<Hosted>;
type Vst3 = FiveOne<HostedVst3>;

crate::contract!(@cases Clap: clap_5_1 = (Gabor, MakeRoom));
crate::contract!(@cases Vst3: vst3_5_1 = (Gabor, MakeRoom));
