//! The built CLAP, in a host.

mod automation;
mod equalizer;
mod identity;
mod install;
mod odd_hosts;
mod state;
mod subject;
#[path = "../../../tests/contract/suite/mod.rs"]
mod suite;
#[path = "../support/mod.rs"]
mod support;

use subject::Hosted;
use suite::common::Audio;
use support::RATE_HZ;
use xtask::host::{Change, Setup};

contract!(Hosted);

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
