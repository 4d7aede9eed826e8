//! A scratch folder to run the command in, and audio to give it.

use std::ffi::OsStr;
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use hound::{SampleFormat, WavReader, WavSpec, WavWriter};
use unheard::engine::{Engine, Format, Settings};
use unheard::observer::Tally;

pub const RATE_HZ: u32 = 16_000;

/// Half a second of the built-in piece.
pub fn music() -> Vec<Vec<f32>> {
    static MUSIC: std::sync::LazyLock<Vec<Vec<f32>>> = std::sync::LazyLock::new(|| {
        let channels = unheard::piece::music(RATE_HZ.into());
        channels.iter().map(|channel| channel[..8001].to_vec()).collect()
    });
    MUSIC.clone()
}

pub fn sine(frequency_hz: f64, rate_hz: u32, length: usize) -> Vec<f32> {
    let step = std::f64::consts::TAU * frequency_hz / f64::from(rate_hz);
    (0..length).map(|n| 0.5 * (step * n as f64).sin() as f32).collect()
}

/// Random integers that use all of `bits`, both extremes among them.
pub fn integers(bits: u32, count: usize) -> Vec<i32> {
    let mut random = fastrand::Rng::with_seed(bits.into());
    let all = [i32::MIN, i32::MAX].into_iter().chain(std::iter::repeat_with(|| random.i32(..)));
    all.take(count).map(|n| n >> (32 - bits)).collect()
}

pub fn interleave(channels: &[Vec<f32>]) -> Vec<f32> {
    (0..channels[0].len()).flat_map(|at| channels.iter().map(move |channel| channel[at])).collect()
}

/// What the library makes of the [`music`], interleaved.
pub fn rendered(settings: &Settings, sidechain: &[Vec<f32>]) -> (Vec<f32>, Tally, usize) {
    let format = Format::new(RATE_HZ.into(), 2).with_sidechain(sidechain.len());
    let mut engine = Engine::new(format, settings).unwrap();
    let (mut audio, mut tally) = (music(), Tally::default());
    engine.render(&mut audio, sidechain, Some(&mut tally));
    (interleave(&audio), tally, engine.latency_samples())
}

pub fn largest_difference(a: &[f32], b: &[f32]) -> f32 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
}

pub struct Run(pub Output);

impl Run {
    pub fn stdout(&self) -> String {
        String::from_utf8_lossy(&self.0.stdout).into_owned()
    }

    pub fn stderr(&self) -> String {
        String::from_utf8_lossy(&self.0.stderr).into_owned()
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_slice(&self.0.stdout).unwrap()
    }

    /// It succeeded without a warning.
    #[track_caller]
    pub fn clean(self) -> Self {
        assert!(self.0.status.success() && self.0.stderr.is_empty(), "{}", self.stderr());
        self
    }

    #[track_caller]
    pub fn warns(self, words: &[&str]) -> Self {
        assert!(self.0.status.success(), "{}", self.stderr());
        self.says("warning: ", words)
    }

    #[track_caller]
    pub fn fails(self, words: &[&str]) -> Self {
        assert!(matches!(self.0.status.code(), Some(1 | 2)), "{words:?}: {}", self.stderr());
        self.says("error: ", words)
    }

    #[track_caller]
    fn says(self, kind: &str, words: &[&str]) -> Self {
        let said = self.stderr();
        assert!(said.starts_with(kind), "{said}");
        assert!(words.iter().all(|word| said.contains(word)), "{words:?} are not in {said}");
        self
    }
}

pub struct Desk(tempfile::TempDir);

impl Desk {
    /// A folder that holds the [`music`] as `in.wav`.
    pub fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.write_floats("in.wav", RATE_HZ, &music());
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn command(&self, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_unheard"));
        command.args(arguments).current_dir(self.0.path());
        command.env("HOME", self.path("home")).env_remove("XDG_CONFIG_HOME");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs with the words of `line` as arguments.
    pub fn run(&self, line: &str) -> Run {
        Run(self.command(line.split_whitespace()).output().unwrap())
    }

    pub fn pipe(&self, bytes: &[u8], line: &str) -> Run {
        let mut child =
            self.command(line.split_whitespace()).stdin(Stdio::piped()).spawn().unwrap();
        // A refusal closes the pipe early.
        let _ = child.stdin.take().unwrap().write_all(bytes);
        Run(child.wait_with_output().unwrap())
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The names in a folder, sorted.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into()).collect();
        names.sort();
        names
    }

    pub fn write_floats(&self, name: &str, sample_rate: u32, channels: &[Vec<f32>]) {
        let sample_format = SampleFormat::Float;
        let spec = WavSpec {
            channels: channels.len() as u16,
            sample_rate,
            bits_per_sample: 32,
            sample_format,
        };
        let mut writer = WavWriter::create(self.path(name), spec).unwrap();
        interleave(channels).into_iter().for_each(|sample| writer.write_sample(sample).unwrap());
        writer.finalize().unwrap();
    }

    pub fn spec(&self, name: &str) -> WavSpec {
        WavReader::open(self.path(name)).unwrap().spec()
    }

    /// The channel mask of an extensible WAV file that the command wrote.
    pub fn mask(&self, name: &str) -> u32 {
        u32::from_le_bytes(self.read(name)[76..80].try_into().unwrap())
    }

    pub fn samples<T: hound::Sample>(&self, name: &str) -> Vec<T> {
        WavReader::open(self.path(name)).unwrap().into_samples().map(Result::unwrap).collect()
    }
}
