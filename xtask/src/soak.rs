//! Runs the bundles for long under random automation, and watches their memory.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use clack_extensions::params::ParamInfoFlags;
use fastrand::Rng;

use crate::bundle::{self, CLAP, Profile};
use crate::host::{Change, LeakWatch, Loop, Parameter, Plugin, Processor, Setup, Track};
use crate::{PIECE_RATE_HZ, Project, checks, piece, project};

const MAX_BLOCK: usize = 1024;
/// Instances that are alive at once.
const CROWD: usize = 4;

/// How long to soak.
#[derive(clap::Args)]
pub struct Options {
    /// Minutes of audio through one instance of each format
    #[arg(long, default_value_t = 60, value_parser = clap::value_parser!(u32).range(4..))]
    minutes: u32,
    /// Instances of each format to create and destroy
    #[arg(long, default_value_t = 200, value_parser = clap::value_parser!(u32).range(32..))]
    instances: u32,
    /// Seed of the automation
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Soak the bundles in this folder, such as an unpacked archive, and build nothing
    #[arg(long, value_name = "FOLDER", conflicts_with = "debug")]
    bundles: Option<PathBuf>,
    #[command(flatten)]
    profile: Profile,
}

/// Soaks the CLAP here, and the VST3 in a Python host.
pub fn run(project: &Project, options: &Options) -> Result<()> {
    let bundles = match &options.bundles {
        Some(folder) => std::path::absolute(folder)?,
        None => bundle::build(project, options.profile)?,
    };
    let mut python = checks::python(project, options.profile, &bundles)?;
    let (clap, mut random) = (bundles.join(CLAP), Rng::with_seed(options.seed));
    let verdict = long_run(&clap, options.minutes, &mut random)?;
    println!("CLAP, {} minutes: {verdict}", options.minutes);
    let verdict = many_instances(&clap, options.instances as usize, &mut random)?;
    println!("CLAP, {} instances: {verdict}", options.instances);
    let numbers = [options.minutes.into(), options.instances.into(), options.seed];
    project::run(python.arg("tests/hosts/soak.py").args(numbers.map(|number| number.to_string())))
}

fn setup() -> Setup {
    Setup { max_block: MAX_BLOCK, ..Setup::new(PIECE_RATE_HZ, 2).with_sidechain(2) }
}

/// Plays through one instance, and says how memory grew.
fn long_run(clap: &Path, minutes: u32, random: &mut Rng) -> Result<String> {
    let mut track = Track::new(Plugin::load(clap)?, setup())?;
    let mut performer = Performer::new(track.plugin.parameters(), random.fork());
    let mut watch = LeakWatch::default();
    for _ in 0..minutes {
        let mut samples = 0;
        while samples < 60 * PIECE_RATE_HZ as usize {
            samples += performer.block(track.processor()?, 2, 500)?;
            track.idle()?;
        }
        watch.sample()?;
    }
    Ok(format!("{} restarts, {}", track.restarts(), watch.verdict()?))
}

/// Creates and destroys `count` instances while another one plays on an audio thread, and says
/// how memory grew.
pub fn many_instances(clap: &Path, count: usize, random: &mut Rng) -> Result<String> {
    let mut resident = Track::new(Plugin::load(clap)?, setup())?;
    let parameters = resident.plugin.parameters();
    let mut background = Performer::new(parameters.clone(), random.fork());
    let mut performer = Performer::new(parameters, random.fork());
    let mut watch = LeakWatch::default();
    for _ in 0..count.div_ceil(CROWD) {
        let processor = resident.processor()?;
        std::thread::scope(|scope| {
            let audio = scope
                .spawn(|| (0..100).try_for_each(|_| background.block(processor, 2, 500).map(drop)));
            come_and_go(clap, &mut performer)?;
            audio.join().map_err(|_| anyhow!("the audio thread panicked"))?
        })?;
        resident.idle()?;
        watch.sample()?;
    }
    watch.verdict()
}

/// A few instances play, and go in random order with their last requests unserved.
fn come_and_go(clap: &Path, performer: &mut Performer) -> Result<()> {
    let mut tracks = Vec::new();
    for _ in 0..CROWD {
        let random = &mut performer.random;
        let setup = Setup { channels: random.usize(1..=2), ..setup() };
        let setup = setup.with_sidechain(random.usize(..=2));
        tracks.push(Track::new(Plugin::load(clap)?, setup)?);
    }
    while !tracks.is_empty() {
        for track in &mut tracks {
            for _ in 0..8 {
                track.idle()?;
                let channels = track.setup().channels;
                performer.block(track.processor()?, channels, 10)?;
            }
        }
        tracks.swap_remove(performer.random.usize(..tracks.len()));
    }
    Ok(())
}

/// Plays the built-in piece in blocks of random size, under random automation.
struct Performer {
    music: Loop,
    voice: Loop,
    parameters: Vec<Parameter>,
    random: Rng,
}

impl Performer {
    fn new(parameters: Vec<Parameter>, random: Rng) -> Self {
        let [music, voice] =
            [piece::music, piece::voice].map(|part| Loop::new(part(PIECE_RATE_HZ)));
        Self { music, voice, parameters, random }
    }

    /// Processes a block and gives its length. An automatable parameter moves in one block of
    /// eight, any other in one of `rarity`.
    fn block(&mut self, processor: &mut Processor, channels: usize, rarity: u32) -> Result<usize> {
        let random = &mut self.random;
        let length = random.usize(1..=MAX_BLOCK);
        let mut changes = Vec::new();
        for Parameter { id, max, flags, .. } in &self.parameters {
            let automatable = flags.contains(ParamInfoFlags::IS_AUTOMATABLE);
            if random.u32(..if automatable { 8 } else { rarity }) == 0 {
                let value = match flags.contains(ParamInfoFlags::IS_STEPPED) {
                    true => random.u32(..=*max as u32).into(),
                    false => (1.2 * random.f64() - 0.1).clamp(0.0, 1.0),
                };
                changes.push(Change { at: random.usize(..length), parameter: *id, value });
            }
        }
        changes.sort_by_key(|change| change.at);
        let track = &mut self.music.block(length)[..channels];
        processor.process(track, self.voice.block(length), changes)?;
        ensure!(
            track.iter().flatten().all(|sample| sample.is_finite()),
            "the output is not finite"
        );
        Ok(length)
    }
}
