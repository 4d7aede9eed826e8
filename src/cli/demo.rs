//! `unheard demo`: the built-in piece, taken apart.

use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueHint};

use super::analyze::Recorder;
use super::console::{self, Bar};
use super::figures::{self, Meter};
use super::flags::{self, Flags};
use super::pending::{Folder, Pending};
use super::stream::Stream;
use crate::audio_file::{Container, Depth, Reader, Spec, Writer};
use crate::engine::{Listen, Setting, Settings};
use crate::piece;

const SPEC: Spec = Spec::new(48_000, 2, Depth::Integer(24));

const EXAMPLES: &str = "\
Examples:
  unheard demo
  unheard demo --out-dir bold --offset 3
  unheard demo --preset vocal-through-a-mix

Settings that need a sidechain get a built-in voice, unless --sidechain names a file.";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Demo {
    /// Where the files go
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath, default_value = "unheard-demo")]
    out_dir: PathBuf,
    #[command(flatten)]
    flags: Flags,
}

/// Rounded to the file's samples, so that `unheard process` on that file gives the same result.
fn recording(name: &str, channels: &[Vec<f32>]) -> Reader {
    let scale = 2_f64.powi(SPEC.depth.bits() as i32 - 1);
    let samples = (0..channels[0].len()).flat_map(|at| channels.iter().map(move |plane| plane[at]));
    let samples = samples.map(|sample| (f64::from(sample) * scale).round() / scale).collect();
    Reader::from_samples(name, SPEC, samples)
}

impl Demo {
    pub fn run(&self) -> Result<()> {
        let (settings, inputs) = self.flags.resolve(&[])?;
        if self.flags.gives(Setting::Listen) {
            console::warn(
                "--listen has no effect. The demo writes what is kept and what is removed.",
            );
        }
        let settings = Settings { listen: Listen::Output, ..settings };
        let advice = match self.flags.sidechain {
            Some(_) => self.flags.advice(&settings, &[]),
            None => self.flags.unused(&settings, &[]),
        };
        advice.iter().for_each(console::warn);
        let rate_hz = f64::from(SPEC.rate_hz);
        let sidechain = match &self.flags.sidechain {
            Some(path) => Some(Reader::open(path)?),
            None => flags::sidechain_user(&settings)
                .map(|_| recording("the built-in voice", &piece::voice(rate_hz))),
        };
        let title = "The built-in piece";
        let mut stream =
            Stream::new(recording(title, &piece::music(rate_hz)), sidechain, &settings)?;

        let _folder = Folder::create(&self.out_dir)?;
        let create = |name| Pending::create(&self.out_dir.join(name), &inputs);
        let mut files = [create("piece.wav")?, create("kept.wav")?, create("removed.wav")?];
        let [piece, kept, removed] =
            files.each_mut().map(|file| Writer::new(file, Container::Wav, SPEC, true));
        let (mut piece, mut kept, mut removed) = (piece?, kept?, removed?);
        let mut picture = create("picture.png")?;

        let (mut recorder, mut meter) = (Recorder::new(SPEC, 0.0), Meter::default());
        let outcome = stream.run(&mut recorder, &mut Bar::unseen(), |_, block| {
            meter.add(&block);
            piece.write(block.input)?;
            kept.write(block.output)?;
            let delta = block.input.iter().zip(block.output).map(|(input, output)| input - output);
            removed.write(&delta.collect::<Vec<_>>())
        })?;
        piece.finish()?;
        let clipped = kept.finish()? + removed.finish()?;
        picture.append(&recorder.picture(title, &settings, outcome.frames)?)?;
        Pending::commit(files.into_iter().chain([picture]))?;

        let folder = console::printable(self.out_dir.display());
        outcome
            .warnings
            .into_iter()
            .chain(figures::clipping(&folder, clipped, &meter))
            .for_each(console::warn);
        let level = match meter.difference_db() {
            level_db if level_db.is_finite() => format!("at {level_db:+.1} dB against the piece"),
            _ => "which is nothing".to_owned(),
        };
        console::say(format_args!(
            "{title}: {}\n\nIn {folder}:\n  \
             piece.wav    the piece\n  \
             kept.wav     what is kept\n  \
             removed.wav  what is removed, {level}\n  \
             picture.png  where in time and frequency that was",
            figures::sentence(&recorder.tally)
        ));
        Ok(())
    }
}
