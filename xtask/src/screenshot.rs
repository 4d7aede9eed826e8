//! Plays audio through the plugin in real time, and saves a picture of its editor.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::bundle::Source;
use crate::host::{Display, Edit, Editor, Loop, Parameter, Plugin, Setup, Track, state};
use crate::{PIECE_RATE_HZ, Project, audio_file, piece};

const BLOCK: usize = 512;

/// What to play and how to show it.
#[derive(clap::Args)]
pub struct Options {
    /// The picture to write
    #[arg(value_name = "FILE.png")]
    picture: PathBuf,
    #[command(flatten)]
    source: Source,
    /// Play this recording instead of the built-in piece
    #[arg(long, value_name = "FILE")]
    play: Option<PathBuf>,
    /// Feed the sidechain with a recording of the same rate, or with the built-in `voice`
    #[arg(long, value_name = "FILE|voice")]
    sidechain: Option<PathBuf>,
    /// Play these recordings of the same rate on further tracks, for the Mix page
    #[arg(long, value_name = "FILE", num_args = 1..)]
    tracks: Vec<PathBuf>,
    /// Replace the link's settings in the state, as in --link '{"role":"master"}'
    #[arg(long, value_name = "JSON")]
    link: Option<String>,
    /// How long to play before the picture is taken
    #[arg(long, default_value = "8", value_parser = seconds)]
    seconds: Duration,
    /// Load a state that --save-state wrote
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// Replace the view in the state with this text
    #[arg(long, value_name = "TEXT")]
    view: Option<String>,
    /// Type a value for a parameter, as in --set offset=-3 --set "equalizer=Make Room"
    #[arg(long, value_name = "ID=TEXT", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// The editor's size in points
    #[arg(long, value_name = "WIDTHxHEIGHT", value_parser = size)]
    size: Option<(u16, u16)>,
    /// Pixels to a point
    #[arg(long, default_value_t = 1.0)]
    scale: f64,
    /// The X display; Xvfb is started where it does not run [default: $DISPLAY, or a free one]
    #[arg(long, value_name = ":N")]
    display: Option<String>,
    /// Go on playing this long after the picture, and print what the editor tells the host
    #[arg(long, value_name = "SECONDS", default_value = "0", value_parser = seconds)]
    stay: Duration,
    /// Write the plugin's state, as JSON, at the end
    #[arg(long, value_name = "FILE")]
    save_state: Option<PathBuf>,
}

fn seconds(text: &str) -> Result<Duration> {
    Ok(Duration::try_from_secs_f64(text.parse()?)?)
}

fn assignment(text: &str) -> Result<(String, String)> {
    let (id, value) = text.split_once('=').context("there is no =")?;
    Ok((id.replace('-', "_"), value.to_owned()))
}

fn size(text: &str) -> Result<(u16, u16)> {
    let (width, height) = text.split_once('x').context("there is no x")?;
    Ok((width.parse()?, height.parse()?))
}

/// Takes the picture. Call it before any other thread has started.
pub fn take(project: &Project, options: &Options) -> Result<()> {
    ensure!((0.5..=4.0).contains(&options.scale), "the scale must be from 0.5 to 4");
    let (audio, rate_hz) = match &options.play {
        Some(file) => audio_file::read(file)?,
        None => (piece::music(PIECE_RATE_HZ), PIECE_RATE_HZ),
    };
    let sidechain = options.sidechain.as_deref().map(|file| sidechain(file, rate_hz));
    let sidechain = sidechain.transpose()?.unwrap_or_default();
    let file = options.source.clap(project)?;

    let name = options.display.clone().or_else(|| std::env::var("DISPLAY").ok());
    #[expect(unsafe_code, reason = "the plugin finds the display in the environment")]
    // SAFETY: the plugin is not loaded yet, so this is the only thread.
    let display = unsafe { Display::open(name.as_deref().filter(|name| !name.is_empty())) }?;
    let mut plugin = Plugin::load(&file)?;
    prepare(&mut plugin, options)?;
    let parameters = plugin.parameters();
    // The port is there even when silent, since only the patched framework can do without it.
    let setup = Setup::new(rate_hz, audio.len()).with_sidechain(sidechain.len().max(1));
    let mut track = Track::new(plugin, setup)?;
    let other = |recording: &PathBuf| meter(&file, recording, rate_hz, audio[0].len());
    let others = options.tracks.iter().map(other).collect::<Result<_>>()?;
    let editor = Editor::open(&mut track.plugin, &display, options.scale)?;
    if let Some((width, height)) = options.size {
        let pixels = |points: u16| (f64::from(points) * options.scale).round() as u32;
        editor.resize(&mut track.plugin, pixels(width), pixels(height))?;
    }
    println!("The editor is open on {}", display.name());

    let (length, audio, sidechain) = (audio[0].len(), Loop::new(audio), Loop::new(sidechain));
    let mut player = Player { track, audio, sidechain, parameters, others, length, played: 0 };
    let shown = player.show(&editor, options);
    editor.close(&mut player.track.plugin)?;
    shown?;
    if let Some(file) = &options.save_state {
        let json = format!("{:#}\n", state::unpack(&player.track.plugin.save()?)?);
        fs::write(file, json).with_context(|| format!("cannot write {}", file.display()))?;
    }
    Ok(())
}

fn sidechain(file: &Path, rate_hz: f64) -> Result<Vec<Vec<f32>>> {
    if file == Path::new("voice") {
        return Ok(piece::voice(rate_hz));
    }
    read_at(file, rate_hz)
}

/// A further track, with an instance that is set as by Mix Meter, and `length` samples to play.
fn meter(clap: &Path, file: &Path, rate_hz: f64, length: usize) -> Result<(Track, Loop)> {
    let mut audio = read_at(file, rate_hz)?;
    audio.iter_mut().for_each(|channel| channel.resize(length, 0.0));
    let mut plugin = Plugin::load(clap)?;
    plugin.set(&[("amount", "0"), ("latency", "Zero")])?;
    name_after(&mut plugin, file)?;
    let setup = Setup::new(rate_hz, audio.len()).with_sidechain(1);
    Ok((Track::new(plugin, setup)?, Loop::new(audio)))
}

/// Black stands for no colour.
fn name_after(plugin: &mut Plugin, file: &Path) -> Result<()> {
    plugin.set_track_info(&file.file_stem().unwrap_or_default().to_string_lossy(), [0; 3])
}

fn read_at(file: &Path, rate_hz: f64) -> Result<Vec<Vec<f32>>> {
    let (audio, own_hz) = audio_file::read(file)?;
    ensure!(own_hz == rate_hz, "{} is at {own_hz} Hz, the track at {rate_hz} Hz", file.display());
    Ok(audio)
}

fn prepare(plugin: &mut Plugin, options: &Options) -> Result<()> {
    if let Some(file) = &options.state {
        let restored = fs::read(file).map_err(Into::into);
        let restored = restored.and_then(|json| plugin.restore(&state::pack(json)));
        restored.with_context(|| format!("cannot load {}", file.display()))?;
    }
    for (field, text) in [("view", &options.view), ("link", &options.link)] {
        let Some(text) = text else { continue };
        let mut json = state::unpack(&plugin.save()?)?;
        json["fields"][field] = text.as_str().into();
        plugin.restore(&state::pack(json.to_string()))?;
    }
    name_after(plugin, options.play.as_deref().unwrap_or(Path::new("Music")))?;
    plugin.set(&options.set)
}

struct Player {
    track: Track,
    audio: Loop,
    sidechain: Loop,
    parameters: Vec<Parameter>,
    others: Vec<(Track, Loop)>,
    /// The samples of one pass, and those played so far.
    length: usize,
    played: usize,
}

impl Player {
    fn show(&mut self, editor: &Editor, options: &Options) -> Result<()> {
        self.play(editor, options.seconds)?;
        let picture = editor.picture()?;
        ensure!(!picture.is_blank(), "the editor has drawn nothing; it needs OpenGL, such as Mesa");
        picture.save(&options.picture)?;
        println!("Saved {} ({} x {})", options.picture.display(), picture.width, picture.height);
        self.play(editor, options.stay)
    }

    fn play(&mut self, editor: &Editor, duration: Duration) -> Result<()> {
        let period = Duration::from_secs_f64(BLOCK as f64 / self.track.setup().rate_hz);
        let mut due = Instant::now();
        for _ in 0..duration.div_duration_f64(period).ceil() as u64 {
            // The Mix page shows nothing while the transport stands, as it does without `--tracks`.
            let position_s = (self.played % self.length) as f64 / self.track.setup().rate_hz;
            let position_s = Some(position_s).filter(|_| !self.others.is_empty());
            self.played += BLOCK;
            for (track, audio) in &mut self.others {
                let processor = track.processor()?;
                processor.position_s = position_s;
                processor.process(audio.block(BLOCK), &[[0.0; BLOCK]], [])?;
            }
            let (plugin, processor) = self.track.halves()?;
            processor.position_s = position_s;
            processor.process(self.audio.block(BLOCK), self.sidechain.block(BLOCK), [])?;
            for (id, edit) in processor.edits() {
                let parameter = self.parameters.iter().find(|parameter| parameter.id == id);
                let name = &parameter.context("the editor moved an unknown parameter")?.name;
                match edit {
                    Edit::Value(value) => println!("{name} = {}", plugin.format(id, value)?),
                    gesture => println!("{name}: {gesture:?}"),
                }
            }
            self.track.idle()?;
            editor.idle(&self.track.plugin)?;
            // Time lost on a busy machine is not made up: a burst would overrun the editor's feed.
            due = (due + period).max(Instant::now());
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
        }
        Ok(())
    }
}
