//! What a build gives and what it costs, taken in the same way on Linux and under Wine.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use hound::{SampleFormat, WavSpec, WavWriter};

use crate::host::{Loop, Plugin, Setup, Track, parameter_id};
use crate::project::run;
use crate::{PIECE_RATE_HZ, piece};

/// The built-in piece, in the folder of results.
pub const MUSIC: &str = "music.wav";
const VOICE: &str = "voice.wav";
/// The Linux build's [`costs`], in the same folder.
pub const COSTS: &str = "costs.json";

const BLOCK: usize = 1024;
const BLOCKS: usize = 48;
const TRIALS: usize = 150;

/// One parameter away from its default.
pub struct Case {
    id: &'static str,
    text: String,
}

impl Case {
    /// Every model, and every equalizer profile.
    pub fn all(clap: &Path) -> Result<Vec<Self>> {
        let (mut plugin, mut cases) = (Plugin::load(clap)?, Vec::new());
        let parameters = plugin.parameters();
        // The equalizer's first value is Off.
        for (id, first) in [("model", 0), ("equalizer", 1)] {
            let parameter = parameters.iter().find(|own| own.id == parameter_id(id)).context(id)?;
            for value in first..=parameter.max as u32 {
                cases.push(Self { id, text: plugin.format(parameter.id, value.into())? });
            }
        }
        Ok(cases)
    }

    /// How the command spells the value, such as `make-room`.
    pub fn name(&self) -> String {
        self.text.to_lowercase().replace(' ', "-")
    }

    /// Runs the command on the piece in `folder`, to the file `SYSTEM-NAME.wav` there.
    pub fn process(&self, command: &Path, folder: &Path) -> Result<()> {
        let output = format!("{}-{}.wav", std::env::consts::OS, self.name());
        let mut command = Command::new(command);
        command.current_dir(folder).args(["process", "--quiet", MUSIC, &output]);
        command.args((self.id == "equalizer").then_some(["--sidechain", VOICE]).iter().flatten());
        run(command.arg(format!("--{}={}", self.id, self.name())))
    }
}

/// Leaves the piece, the command's outputs and the costs in `folder`.
pub(super) fn write(clap: &Path, command: &Path, folder: &Path) -> Result<()> {
    save(&piece::music(PIECE_RATE_HZ), &folder.join(MUSIC))?;
    save(&piece::voice(PIECE_RATE_HZ), &folder.join(VOICE))?;
    Case::all(clap)?.iter().try_for_each(|case| case.process(command, folder))?;
    Ok(fs::write(folder.join(COSTS), serde_json::to_string(&costs(clap)?)?)?)
}

/// The share of a core that the CLAP takes in each case, by name. Each block counts with the
/// least of its times, which leaves out whatever else the machine is doing. The cases take turns,
/// since a shared machine can be slow for seconds on end.
pub fn costs(clap: &Path) -> Result<BTreeMap<String, f64>> {
    let parts = [piece::music, piece::voice].map(|part| part(PIECE_RATE_HZ));
    let open = |case: Case| {
        let mut plugin = Plugin::load(clap)?;
        plugin.set(&[(case.id, &case.text)])?;
        let track = Track::new(plugin, Setup::new(PIECE_RATE_HZ, 2).with_sidechain(2))?;
        Ok((case.name(), track, [Duration::MAX; BLOCKS]))
    };
    let mut cases = Case::all(clap)?.into_iter().map(open).collect::<Result<Vec<_>>>()?;
    for _ in 0..TRIALS {
        for (_, track, least) in &mut cases {
            let [mut music, mut voice] = parts.clone().map(Loop::new);
            let processor = track.processor()?;
            processor.reset();
            for least in least {
                let (music, voice) = (music.block(BLOCK), voice.block(BLOCK));
                let start = Instant::now();
                processor.process(music, voice, [])?;
                *least = start.elapsed().min(*least);
            }
        }
    }
    let played_s = (BLOCKS * BLOCK) as f64 / PIECE_RATE_HZ;
    let share = |least: [Duration; BLOCKS]| least.iter().sum::<Duration>().as_secs_f64() / played_s;
    Ok(cases.into_iter().map(|(name, _, least)| (name, share(least))).collect())
}

fn save(audio: &[Vec<f32>], path: &Path) -> Result<()> {
    let spec = WavSpec {
        channels: audio.len() as u16,
        sample_rate: PIECE_RATE_HZ as u32,
        bits_per_sample: 32,
        sample_format: SampleFormat::Float,
    };
    let mut file = WavWriter::create(path, spec)?;
    for at in 0..audio[0].len() {
        audio.iter().try_for_each(|channel| file.write_sample(channel[at]))?;
    }
    Ok(file.finalize()?)
}
