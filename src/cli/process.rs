//! `unheard process`: files in, files out.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, ensure};
use clap::{Args, ValueEnum, ValueHint};
use serde_json::{Value, json};

use super::console::{self, Bar, Reporting};
use super::figures::{self, Meter};
use super::flags::Flags;
use super::pending::{Folder, Pending};
use super::place::{self, Inputs};
use super::stream::Stream;
use super::target::{self, Job, Target};
use super::{batch, misuse, relay, wildcards};
use crate::audio_file::{self, Container, Depth, ReadOptions, Reader, Writer};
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
  The sound of a video, with its timecode:
    unheard process scene.mov scene.wav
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
    /// IN and OUT, or with --out-dir any number of inputs. IN is WAV, Wave64, AIFF, CAF, FLAC, MP3,
    /// Ogg Vorbis, M4A, MP4 or MOV; OUT is .wav, .flac or .aiff; - is standard input or output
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
    /// Leave out timecode, markers, tags and cover art
    #[arg(long)]
    no_metadata: bool,
    /// Refuse a ragged file, instead of salvaging it with a warning
    #[arg(long)]
    strict: bool,
    /// Treat the input as a loop, whose end leads back to its start
    #[arg(long = "loop")]
    is_loop: bool,
    /// Files to work on at once [default: one for each core]
    #[arg(long, short, value_name = "COUNT")]
    jobs: Option<NonZero<usize>>,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    flags: Flags,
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
            // A pattern that fits two files names two inputs, and no output.
            (None, [track, output]) if wildcards::was_typed(output.as_os_str()) => {
                std::slice::from_ref(track)
            }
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
            self.open(path, false)?;
        }
        let _folder = self.out_dir.as_deref().map(Folder::create).transpose()?;
        let jobs = match &self.out_dir {
            Some(folder) => target::plan_batch(tracks, folder, self.format, self.threads()),
            None => vec![Job {
                input: &tracks[0],
                target: Ok(Target::new(&self.files[1], self.format)?),
            }],
        };
        let advice = self.flags.advice(&settings, &[]);
        advice.iter().for_each(console::warn);

        let bar = Bar::new(jobs.iter().map(|job| job.input), self.reporting.quiet);
        let (mut done, mut failed) = (0, 0);
        let work = |job: &Job| self.work(job, &settings, &advice, &inputs, &bar);
        batch::run(&jobs, self.threads(), work, |job, result| {
            let result = result.unwrap_or_else(|| Err(target::internal_error(job.input)));
            (done, failed) = (done + 1, failed + usize::from(result.is_err()));
            if jobs.len() > 1 {
                bar.count_files(done, jobs.len());
            }
            bar.aside(|| self.print(job, &result, to_stdout));
        });
        ensure!(failed == 0 || jobs.len() == 1, "{failed} of {} files failed", jobs.len());
        Ok(if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
    }

    fn threads(&self) -> usize {
        self.jobs.or(std::thread::available_parallelism().ok()).map_or(1, usize::from)
    }

    fn open(&self, path: &Path, metadata: bool) -> Result<Reader> {
        Reader::open_with(path, ReadOptions { metadata, strict: self.strict })
    }

    fn work(
        &self,
        job: &Job,
        settings: &Settings,
        advice: &[String],
        inputs: &Inputs,
        bar: &Bar,
    ) -> Result<Finished> {
        let mut progress = bar.part(job.input);
        let Target { path, container } = job.target.as_ref().map_err(|why| anyhow!("{why}"))?;
        let name = place::output_name(path);
        let track = self.open(job.input, !self.no_metadata)?;
        let sidechain = self.flags.sidechain.as_deref().map(|path| self.open(path, false));
        let mut stream = Stream::new(track, sidechain.transpose()?, settings)?;
        stream.is_loop = self.is_loop;
        let depth = self.bits.map(|bits| match bits {
            Bits::Sixteen => Depth::Integer(16),
            Bits::TwentyFour => Depth::Integer(24),
            Bits::Float => Depth::Float,
        });
        let spec =
            audio_file::plan(stream.track().spec, *container, depth).context(name.clone())?;
        let mut file = Pending::create(path, inputs)?;
        let (dither, metadata) = (!self.no_dither, stream.track().metadata());
        let mut writer = Writer::with_metadata(&mut file, *container, spec, dither, metadata)?;

        let (mut tally, mut meter) = (Tally::default(), Meter::default());
        let mut outcome = relay::behind(
            |write| {
                stream.run(&mut tally, &mut progress, |_, block| {
                    meter.add(&block);
                    write(block.output.to_vec())
                })
            },
            |samples: Vec<f64>| writer.write(&samples),
        )?;
        let written = writer.finish_with(stream.track().metadata())?;
        Pending::commit([file])?;

        if !written.lost.is_empty() && !self.no_metadata {
            let (input, lost) = (&stream.track().name, written.lost.join(", "));
            outcome.warnings.push(format!("{name}: some metadata of {input} is lost: {lost}"));
        }
        let clipped = written.clipped_samples;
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
            json: figures::json(&tally, &outcome, &spec, settings, advice, more),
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
                    console::say(console::printable(&finished.summary));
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
