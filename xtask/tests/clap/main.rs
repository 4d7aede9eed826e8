//! The built bundles in our own hosts: the CLAP, and the VST3 where the Python hosts cannot see.

mod automation;
mod controller;
mod equalizer;
#[path = "../support/heap.rs"]
mod heap;
mod identity;
mod install;
mod mix;
mod odd_hosts;
mod state;
mod subject;
#[path = "../../../tests/contract/suite/mod.rs"]
mod suite;
#[path = "../support/mod.rs"]
mod support;
mod surround;
mod timing;
#[path = "../support/vst3/mod.rs"]
mod vst3;
mod vst3_subject;

use subject::Hosted;
use suite::common::Audio;
use support::RATE_HZ;
use xtask::host::{Change, Setup};

contract!(Hosted);

/// Makes two tests of each function that is generic over a subject.
#[macro_export]
macro_rules! in_both_formats {
    ($($test:ident),+) => {$(
        mod $test {
            #[test]
            fn clap() {
                super::$test::<$crate::subject::Hosted>();
            }

            #[test]
            fn vst3() {
                super::$test::<$crate::vst3_subject::HostedVst3>();
            }
        }
    )+};
}

/// The subject's output, in blocks of 256 samples.
fn play(subject: &mut impl suite::Subject, input: &[Vec<f32>], sidechain: &[Vec<f32>]) -> Audio {
    let mut output = input.to_vec();
    for start in (0..input[0].len()).step_by(256) {
        let part = start..input[0].len().min(start + 256);
        let mut track: Vec<_> = output.iter_mut().map(|all| &mut all[part.clone()]).collect();
        let sidechain: Vec<_> = sidechain.iter().map(|all| &all[part.clone()]).collect();
        subject.process(&mut track, &sidechain);
    }
    output
}

fn mono_and_stereo() -> [Setup; 2] {
    [1, 2].map(|channels| Setup::new(RATE_HZ, channels))
}

/// The start of the built-in piece.
fn music(channels: usize, length: usize) -> Audio {
    static PIECE: std::sync::LazyLock<Audio> =
        std::sync::LazyLock::new(|| unheard::piece::music(RATE_HZ));
    PIECE[..channels].iter().map(|channel| channel[..length].to_vec()).collect()
}

/// The change that puts a setting at `value`.
fn change(setting: unheard::engine::Setting, value: f32) -> Change {
    let value = match setting.kind() {
        unheard::engine::Kind::Number(_) => setting.position(value),
        _ => value,
    };
    Change { at: 0, parameter: xtask::host::parameter_id(setting.id()), value: value.into() }
}
