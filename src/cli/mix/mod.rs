//! `unheard mix`: who buries whom among a song's stems.

mod html;
mod inputs;
mod report;
mod sketch;
mod spool;
mod text;

use std::num::NonZero;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::{Args, ValueHint};

use super::batch;
use super::console::{self, Bar, Progress};
use super::pending::{Folder, Pending};
use super::place::{self, Inputs};
use crate::audio_file::{BLOCK_FRAMES, ReadOptions, Reader, split};
use crate::decibels::power_ratio;
use crate::engine::Setting;
use crate::mix::{Analyzer, CALIBRATION_DB_SPL, Fold};
use report::Report;
use sketch::Sketch;
use spool::{Spool, Spooled};

const EXAMPLES: &str = "\
Buried is the share of a track that lies under the masking threshold of all the others, and Margin
its median level over that threshold. Export the stems after their faders, all from the same start.
It also writes report.html, which needs no other file.

Examples:
  unheard mix stems
  unheard mix stems/*.wav --lead stems/vocal.wav --out-dir review
  unheard mix stems --json";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Mix {
    /// WAV, Wave64, AIFF, CAF, FLAC, MP3, Ogg Vorbis or M4A files, or folders of them
    #[arg(required = true, value_name = "STEMS", value_hint = ValueHint::AnyPath)]
    stems: Vec<PathBuf>,
    /// A stem that should be in front: it is listed first, and no finding blames it; repeatable
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    lead: Vec<PathBuf>,
    /// Where the report goes [default: NAME-mix, here, after the stems' folder]
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    out_dir: Option<PathBuf>,
    /// The playback level of a full-scale sine
    #[arg(long, value_name = "dB SPL", default_value_t = CALIBRATION_DB_SPL)]
    #[arg(value_parser = |text: &str| Setting::Calibration.parse(text))]
    calibration: f32,
    /// Refuse a ragged file, instead of salvaging it with a warning
    #[arg(long)]
    strict: bool,
    /// Threads to work on [default: one for each core]
    #[arg(long, short, value_name = "COUNT")]
    jobs: Option<NonZero<usize>>,
    /// Print the figures as one JSON object
    #[arg(long)]
    json: bool,
    /// Print no table and no progress bar
    #[arg(long, short)]
    quiet: bool,
}

/// What is kept of a stem once it has been read.
struct Analysed {
    frames: Spooled,
    /// Its frames that need no padding.
    whole_frames: usize,
    sketch: Sketch,
    warnings: Vec<String>,
}

impl Mix {
    pub fn run(&self) -> Result<()> {
        let stems = inputs::gather(&self.stems, &self.lead)?;
        let paths = || stems.iter().map(|stem| stem.path.as_path());
        let title = inputs::title(&stems);
        let folder = self.out_dir.clone().unwrap_or_else(|| format!("{title}-mix").into());
        let _folder = Folder::create(&folder)?;
        let mut page = Pending::create(&folder.join("report.html"), &Inputs::new(paths())?)?;
        // A wrong file should stop the run now, not after all those before it.
        paths().filter(|path| !place::is_pipe(path)).try_for_each(|p| self.open(p).map(drop))?;

        let threads =
            self.jobs.or(std::thread::available_parallelism().ok()).map_or(1, usize::from);
        let (spool, bar) = (Spool::new()?, Bar::new(paths(), self.quiet));
        let mut results = Vec::new();
        let work =
            |stem: &inputs::Stem| analyse(self.open(&stem.path)?, &spool, bar.part(&stem.path));
        batch::run(&stems, threads, work, |stem, result| {
            let failure = || format!("{}: an internal error", place::input_name(&stem.path));
            results.push(result.with_context(failure).flatten());
            bar.count_files(results.len(), stems.len());
        });
        let analysed = results.into_iter().collect::<Result<Vec<Analysed>>>()?;

        let mut warnings: Vec<String> = analysed.iter().flat_map(|a| a.warnings.clone()).collect();
        if let Some(sum) = sketch::sum_of_the_others(analysed.iter().map(|stem| &stem.sketch)) {
            warnings.push(format!(
                "{}: it seems to be the sum of the other stems, and so buries them all; leave it out",
                place::input_name(&stems[sum].path)
            ));
        }
        let frames = analysed.iter().map(|stem| stem.whole_frames).fold(1, usize::max);
        let gain = power_ratio(self.calibration - CALIBRATION_DB_SPL);
        let tracks: Vec<Spooled> = analysed.into_iter().map(|stem| stem.frames).collect();
        let read = |second| spool.read(&tracks, second, frames, gain);
        let report = Report::new(stems, frames, threads, read)?;
        drop(bar);

        page.append(html::page(&report, &title, self.calibration, &warnings)?.as_bytes())?;
        let written = page.name.clone();
        Pending::commit([page])?;
        warnings.iter().for_each(console::warn);
        if self.json {
            console::say(text::json(&report, &written, &warnings));
        } else if !self.quiet {
            text::lines(&report).iter().for_each(console::say);
            console::say(format_args!("Written: {}", console::printable(&written)));
        }
        Ok(())
    }

    fn open(&self, path: &Path) -> Result<Reader> {
        Reader::open_with(path, ReadOptions { metadata: false, strict: self.strict })
    }
}

fn analyse(mut reader: Reader, spool: &Spool, mut progress: Progress) -> Result<Analysed> {
    let (rate_hz, channels) = (f64::from(reader.spec.rate_hz), reader.spec.channels);
    // B-format's first channel holds the sound from all sides.
    let fold = Fold::new(if reader.spec.ambisonic { 1 } else { channels }, reader.spec.mask());
    let (mut analyzer, mut sketch) = (Analyzer::new(rate_hz), Sketch::new(rate_hz));
    let (mut frames, mut whole_frames, mut faulty) = (Spooled::default(), 0, 0);
    let (mut samples, mut planes) = (Vec::new(), vec![Vec::new(); channels]);
    let (mut left, mut right) = (vec![0.0; BLOCK_FRAMES], vec![0.0; BLOCK_FRAMES]);
    while let count @ 1.. = reader.read(&mut samples, BLOCK_FRAMES)? {
        split(&samples, &mut planes);
        faulty += planes.iter().flatten().map(|x| u32::from(!x.is_finite())).sum::<u32>() as u64;
        fold.apply(&planes, 0, [&mut left[..count], &mut right[..count]]);
        let sides = [&left[..count], &right[..count]];
        sketch.push(sides);
        analyzer.push(sides, |_, powers| {
            frames.push(powers);
            whole_frames += 1;
        });
        spool.write_whole_seconds(&mut frames)?;
        progress.reach(reader.bytes_read());
    }
    let padding = vec![0.0; analyzer.length()];
    analyzer.push([&padding, &padding], |_, powers| frames.push(powers));
    spool.write_all(&mut frames)?;

    let mut warnings = reader.warnings();
    if faulty > 0 {
        let name = &reader.name;
        warnings.push(format!("{name}: {faulty} samples are NaN or infinite, and were muted"));
    }
    Ok(Analysed { frames, whole_frames, sketch, warnings })
}
