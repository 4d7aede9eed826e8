//! `unheard process`: files in, files out.

use std::collections::HashMap;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::{Args, ValueEnum, ValueHint};
use serde_json::{Value, json};

use super::console::{self, Bar, Reporting};
use super::figures::{self, Meter};
use super::flags::{self, Flags};
use super::pending::{Folder, Pending};
use super::place::{self, Inputs};
use super::stream::Stream;
use super::{batch, misuse};
use crate::audio_file::{self, Container, Depth, Reader, Writer};
use crate::engine::Settings;
use crate::observer::Tally;

const USAGE: &str = "\
unheard process [OPTIONS] <IN> <OUT>
       unheard process [OPTIONS] --out-dir <FOLDER> <IN>...";

const EXAMPLES: &str = "\
Examples:
  Remove what nobody hears:
    unheard process mix.wav clean.wav
  Hear what that was, 24 dB louder:
    unheard process mix.wav removed.wav --listen delta --delta-gain 24
  Make room in the music for a voice:
    unheard process music.flac bed.flac --sidechain voice.wav --preset dialogue-over-music
  Many files, with their figures:
    unheard process takes/*.wav --out-dir clean --format flac --offset -9 --json
  In a pipe:
    sox song.au -t wav - | unheard process - - --model refined | play -";

#[derive(Clone, Copy, ValueEnum)]
enum Bits {
    #[value(name = "16")]
    Sixteen,
    #[value(name = "24")]
    TwentyFour,
    Float,
}

#[derive(Args)]
#[command(override_usage = USAGE, after_help = EXAMPLES)]
pub(super) struct Process {
    /// IN and OUT, or with --out-dir any number of inputs. IN is WAV, AIFF, FLAC, MP3 or Ogg
    /// Vorbis; OUT is .wav or .flac; - is standard input or output
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
    /// Write each result to this folder, under its input's name
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    out_dir: Option<PathBuf>,
    /// The file format [default: by OUT's extension; with --out-dir, FLAC for FLAC and else WAV]
    #[arg(long, ignore_case = true)]
    format: Option<Container>,
    /// The sample format [default: the input's, or 24 where it has none or FLAC cannot hold it]
    #[arg(long, ignore_case = true)]
    bits: Option<Bits>,
    /// Round to integer samples without dither
    #[arg(long)]
    no_dither: bool,
    /// Files to work on at once [default: one for each core]
    #[arg(long, short, value_name = "COUNT")]
    jobs: Option<NonZero<usize>>,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    flags: Flags,
}

struct Job<'a> {
    input: &'a Path,
    /// Where the result goes, or why it cannot go anywhere.
    target: Result<Target, String>,
}

struct Target {
    path: PathBuf,
    container: Container,
}

/// What is said of a file that is done.
struct Finished {
    summary: String,
    warnings: Vec<String>,
    json: Value,
}

impl Process {
    pub fn run(&self) -> Result<ExitCode> {
        let tracks = match (&self.out_dir, self.files.as_slice()) {
            (Some(_), tracks) => tracks,
            (None, [track, _]) => std::slice::from_ref(track),
            (None, [_]) => misuse("name the output too, or a folder for it with --out-dir"),
            (None, _) => misuse("more than one input needs --out-dir FOLDER"),
        };
        let to_stdout = self.out_dir.is_none() && place::is_standard_output(&self.files[1]);
        if to_stdout && self.reporting.json {
            misuse("the audio and --json cannot both go to standard output");
        }
        let (settings, inputs) = self.flags.resolve(tracks)?;
        let sidechain = self.flags.sidechain.as_deref();
        if let Some(path) = sidechain.filter(|_| tracks.len() > 1) {
            let name = place::input_name(path);
            ensure!(!place::is_pipe(path), "{name}: a pipe can be the sidechain of only one input");
            Reader::open(path)?;
        }
        let _folder = self.out_dir.as_deref().map(Folder::create).transpose()?;
        let jobs = match &self.out_dir {
            Some(folder) => self.plan_batch(folder),
            None => vec![Job { input: &tracks[0], target: Ok(self.target(&self.files[1])?) }],
        };
        flags::warn_of_idle_settings(&settings, sidechain);

        let bar = Bar::new(jobs.iter().map(|job| job.input), self.reporting.quiet);
        let (mut done, mut failed) = (0, 0);
        let work = |job: &Job| self.work(job, &settings, &inputs, &bar);
        batch::run(&jobs, self.threads(), work, |job, result| {
            let result = result.unwrap_or_else(|| Err(internal_error(job.input)));
            (done, failed) = (done + 1, failed + usize::from(result.is_err()));
            if jobs.len() > 1 {
                bar.count_files(done, jobs.len());
            }
            bar.aside(|| self.print(job, &result, to_stdout));
        });
        ensure!(failed == 0 || jobs.len() == 1, "{failed} of {} files failed", jobs.len());
        Ok(if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }

    fn target(&self, path: &Path) -> Result<Target> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let named = match extension.as_str() {
            "wav" | "wave" | "rf64" | "bwf" => Some(Container::Wav),
            "flac" => Some(Container::Flac),
            _ => None,
        };
        let name = path.display();
        let container = match (self.format, named) {
            _ if path.is_dir() && !place::is_standard(path) => {
                bail!("{name}: it is a folder; to write into it, use --out-dir")
            }
            (Some(given), Some(named)) if given != named => {
                bail!("{name}: its extension contradicts --format {}", given.extension())
            }
            (Some(container), _) | (None, Some(container)) => container,
            (None, None) if extension.is_empty() => Container::Wav,
            (None, None) => {
                bail!("{name}: .{extension} cannot be written; end the name in .wav or .flac")
            }
        };
        Ok(Target { path: path.to_owned(), container })
    }

    fn threads(&self) -> usize {
        self.jobs.or(std::thread::available_parallelism().ok()).map_or(1, usize::from)
    }

    /// Names every output beforehand, so that no two inputs race for one.
    fn plan_batch(&self, folder: &Path) -> Vec<Job<'_>> {
        // A pipe cannot be looked into twice.
        let look = |input: &PathBuf| match place::is_pipe(input) {
            true => Ok(Container::Wav),
            false => Reader::open(input).map(|reader| reader.container),
        };
        let mut owners = HashMap::new();
        let mut claim = |input: &Path, own: Container| {
            let container = self.format.unwrap_or(own);
            let path = folder.join(place::stem(input)).with_added_extension(container.extension());
            let name = place::input_name(input);
            if let Some(owner) = owners.get(&place::folded(&path)) {
                bail!("{name}: its output {} is already that of {owner}", path.display());
            }
            owners.insert(place::folded(&path), name);
            Ok(Target { path, container })
        };
        let mut jobs = Vec::new();
        batch::run(&self.files, self.threads(), look, |input, own| {
            let own = own.unwrap_or_else(|| Err(internal_error(input)));
            let target = own.and_then(|own| claim(input, own));
            jobs.push(Job { input, target: target.map_err(|error| format!("{error:#}")) });
        });
        jobs
    }

    fn work(&self, job: &Job, settings: &Settings, inputs: &Inputs, bar: &Bar) -> Result<Finished> {
        let mut progress = bar.part(job.input);
        let Target { path, container } = job.target.as_ref().map_err(|why| anyhow!("{why}"))?;
        let name = place::output_name(path);
        let stream = Stream::open(job.input, self.flags.sidechain.as_deref(), settings)?;
        let depth = self.bits.map(|bits| match bits {
            Bits::Sixteen => Depth::Integer(16),
            Bits::TwentyFour => Depth::Integer(24),
            Bits::Float => Depth::Float,
        });
        let spec = audio_file::plan(stream.track.spec, *container, depth).context(name.clone())?;
        let mut file = Pending::create(path, inputs)?;
        let mut writer = Writer::new(&mut file, *container, spec, !self.no_dither)?;

        let (mut tally, mut meter) = (Tally::default(), Meter::default());
        let mut outcome = stream.run(&mut tally, &mut progress, |_, block| {
            meter.add(&block);
            writer.write(block.output)
        })?;
        let clipped = writer.finish()?;
        Pending::commit([file])?;

        outcome.warnings.extend(figures::clipping(&name, clipped, &meter));
        let more = json!({
            "input": job.input.to_string_lossy(),
            "output": path.to_string_lossy(),
            "bits": spec.depth.to_string(),
            "clipped_samples": clipped,
            "peak_dbfs": meter.peak_dbfs(),
            "difference_db": meter.difference_db(),
        });
        let what = if settings.bypass { "bypassed".to_owned() } else { figures::sentence(&tally) };
        Ok(Finished {
            summary: format!("{name}: {what}"),
            json: figures::json(&tally, &outcome, &spec, settings, more),
            warnings: outcome.warnings,
        })
    }

    fn print(&self, job: &Job, result: &Result<Finished>, to_stdout: bool) {
        match result {
            Ok(finished) => {
                finished.warnings.iter().for_each(console::warn);
                if self.reporting.json {
                    console::say(&finished.json);
                } else if !self.reporting.quiet && !to_stdout {
                    console::say(&finished.summary);
                }
            }
            Err(error) => {
                console::complain(error);
                if self.reporting.json && self.out_dir.is_some() {
                    let input = job.input.to_string_lossy();
                    console::say(json!({ "input": input, "error": format!("{error:#}") }));
                }
            }
        }
    }
}

fn internal_error(input: &Path) -> anyhow::Error {
    anyhow!(
        "{}: an internal error stopped the work; the file may be damaged",
        place::input_name(input)
    )
}
