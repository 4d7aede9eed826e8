//! `unheard analyze`: what is masked in a file, as a picture, tables and arrays.

mod arrays;
mod bands;
mod canvas;
mod heatmap;
mod masking;
mod picture;
mod recorder;
mod ticks;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{Args, ValueHint};
use serde_json::json;

use super::console::{self, Bar, Reporting, printable};
use super::flags::Flags;
use super::pending::{Folder, Pending};
use super::stream::Stream;
use super::{figures, place};
use crate::audio_file::{ReadOptions, Reader};
use crate::engine::{Setting, Settings};
use arrays::Arrays;
use masking::Masking;
pub(super) use recorder::Recorder;

const EXAMPLES: &str = "\
It writes picture.png, bands.csv (the share removed in each band) and masking.csv (tonality, band
levels and band thresholds over time).

Examples:
  unheard analyze mix.wav
  unheard analyze mix.wav --model audlet --out-dir audlet
  unheard analyze mix.wav --start 1:30 --duration 2 --npy";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Analyze {
    /// WAV, Wave64, AIFF, CAF, FLAC, MP3, Ogg Vorbis, M4A, MP4 or MOV; - is standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Where the files go [default: NAME-analysis, here]
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    out_dir: Option<PathBuf>,
    /// Begin here, in seconds or as minutes:seconds
    #[arg(long, value_name = "TIME", value_parser = seconds, allow_hyphen_values = true)]
    start: Option<f64>,
    /// Take only this much
    #[arg(long, value_name = "TIME", value_parser = duration, allow_hyphen_values = true)]
    duration: Option<f64>,
    /// Also write coefficients, threshold and symbol as .npy; about 2 MB a second and channel
    #[arg(long)]
    npy: bool,
    /// Refuse a ragged file, instead of salvaging it with a warning
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    flags: Flags,
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    let text = text.trim().trim_end_matches('s').replace(',', ".");
    let add = |sum: f64, part: &str| {
        let number = part.trim().parse::<f64>().ok();
        number.filter(|n| n.is_finite() && n.is_sign_positive()).map(|n| 60.0 * sum + n)
    };
    text.rsplitn(3, ':')
        .collect::<Vec<_>>()
        .into_iter()
        .try_rfold(0.0, add)
        .ok_or("it must be a time, such as 12.5 or 1:30")
}

fn duration(text: &str) -> Result<f64, &'static str> {
    Some(seconds(text)?).filter(|&seconds| seconds > 0.0).ok_or("it must be longer than 0")
}

impl Analyze {
    pub fn run(&self) -> Result<()> {
        let (settings, inputs) = self.flags.resolve(std::slice::from_ref(&self.input))?;
        // masking.csv follows these two.
        let advice = self.flags.advice(&settings, &[Setting::Tonality, Setting::Calibration]);
        advice.iter().for_each(console::warn);
        let mut stream = self.open(&settings)?;
        let (spec, start_s) = (stream.track().spec, self.start.unwrap_or(0.0));

        let folder = self.out_dir.clone().unwrap_or_else(|| {
            let mut name = place::stem(&self.input).to_owned();
            name.push("-analysis");
            name.into()
        });
        let _folder = Folder::create(&folder)?;
        let create = |name: &str| Pending::create(&folder.join(name), &inputs);
        let (mut picture, mut bands) = (create("picture.png")?, create("bands.csv")?);
        let mut masking = Masking::new(create("masking.csv")?, &spec, start_s, &settings)?;
        let mut recorder = Recorder::new(spec, start_s);
        recorder.arrays = self.npy.then(|| Arrays::new(create)).transpose()?;

        let bar = Bar::new([self.input.as_path()], self.reporting.quiet);
        let outcome =
            stream.run(&mut recorder, &mut bar.part(&self.input), |recorder, block| {
                recorder.arrays.iter_mut().try_for_each(Arrays::flush)?;
                masking.add(block.input)
            })?;
        drop(bar);

        let title =
            printable(place::input_name(self.input.file_name().map_or(&self.input, Path::new)));
        picture.append(&recorder.picture(&title, &settings, outcome.frames)?)?;
        bands.append(recorder.bands.csv().as_bytes())?;
        let mut files = vec![picture, bands, masking.file];
        files.extend(recorder.arrays.take().map(Arrays::finish).transpose()?.into_iter().flatten());
        let names: Vec<String> = files.iter().map(|file| file.name.clone()).collect();
        Pending::commit(files)?;

        outcome.warnings.iter().for_each(console::warn);
        if self.reporting.json {
            let input = self.input.to_string_lossy();
            let more = json!({ "input": input, "files": names, "bands": recorder.bands.json() });
            console::say(figures::json(&recorder.tally, &outcome, &spec, &settings, &advice, more));
        } else if !self.reporting.quiet {
            console::say(format_args!("{title}: {}\n", figures::sentence(&recorder.tally)));
            console::say(recorder.bands.table());
            let names: Vec<String> = names.iter().map(printable).collect();
            console::say(format_args!("Written:\n  {}", names.join("\n  ")));
            if !self.npy {
                console::say("Add --npy for the coefficients, the threshold and the symbol.");
            }
        }
        Ok(())
    }

    fn open(&self, settings: &Settings) -> Result<Stream> {
        let (start_s, duration_s) = (self.start.unwrap_or(0.0), self.duration.unwrap_or(f64::MAX));
        let open =
            |path| Reader::open_with(path, ReadOptions { metadata: false, strict: self.strict });
        let mut track = open(&self.input)?;
        let mut sidechain = self.flags.sidechain.as_deref().map(open).transpose()?;
        ensure!(
            track.select(start_s, duration_s)?,
            "{}: --start lies past its end, which is at {:.2} s",
            track.name,
            track.seconds_read()
        );
        if let Some(sidechain) = &mut sidechain {
            sidechain.select(start_s, f64::MAX)?;
        }
        Stream::new(track, sidechain, settings)
    }
}

#[cfg(test)]
mod tests {
    use super::seconds;

    #[test]
    fn times_are_read_as_people_type_them() {
        for (text, value) in [("12.5", 12.5), ("0,5 s", 0.5), ("1:30", 90.0), ("1:02:03.5", 3723.5)]
        {
            assert_eq!(seconds(text), Ok(value));
        }
        for text in ["", "-1", "-0:30", "nan", "inf", "1:2:3:4", "500ms"] {
            assert!(seconds(text).is_err(), "{text}");
        }
    }
}
