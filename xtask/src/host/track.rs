//! A track of a DAW: keeps a plugin active, feeds it, and restarts it when it asks.

use anyhow::{Context, Result};

use super::{Change, Plugin, Processor, Setup};

/// An active plugin.
pub struct Track {
    /// The main thread's half.
    pub plugin: Plugin,
    /// Missing only after an activation has failed.
    processor: Option<Processor>,
    setup: Setup,
    restarts: usize,
}

impl Track {
    /// Activates the plugin.
    pub fn new(mut plugin: Plugin, setup: Setup) -> Result<Self> {
        let processor = Some(plugin.activate(&setup)?);
        Ok(Self { plugin, processor, setup, restarts: 0 })
    }

    /// What the plugin is active for.
    pub fn setup(&self) -> Setup {
        self.setup
    }

    /// How many restarts the plugin has asked for and got.
    pub fn restarts(&self) -> usize {
        self.restarts
    }

    /// Both halves, so that two threads can work at once.
    pub fn halves(&mut self) -> Result<(&mut Plugin, &mut Processor)> {
        Ok((&mut self.plugin, self.processor.as_mut().context("the plugin is not active")?))
    }

    /// The audio thread's half.
    pub fn processor(&mut self) -> Result<&mut Processor> {
        Ok(self.halves()?.1)
    }

    /// Deactivates the plugin, and activates it for `setup`.
    pub fn reactivate(&mut self, setup: Setup) -> Result<()> {
        self.deactivate();
        self.processor = Some(self.plugin.activate(&setup)?);
        self.setup = setup;
        Ok(())
    }

    fn deactivate(&mut self) {
        if let Some(processor) = self.processor.take() {
            self.plugin.instance.deactivate(processor.stop());
        }
    }

    /// Does the main thread's work between two blocks.
    pub fn idle(&mut self) -> Result<()> {
        self.plugin.idle();
        if self.plugin.take_restart_request() {
            self.restarts += 1;
            self.reactivate(self.setup)?;
        }
        Ok(())
    }

    /// Plays a whole recording in blocks of `block` samples, and gives the output with its
    /// latency left in. The `changes` are in order.
    pub fn render(
        &mut self,
        audio: &[Vec<f32>],
        sidechain: &[Vec<f32>],
        mut changes: &[Change],
        block: usize,
    ) -> Result<Vec<Vec<f32>>> {
        let mut output = audio.to_vec();
        let length = audio.first().map_or(0, Vec::len);
        for start in (0..length).step_by(block) {
            let range = start..length.min(start + block);
            let due;
            (due, changes) = changes.split_at(changes.partition_point(|c| c.at < range.end));
            let mut track: Vec<_> = output.iter_mut().map(|all| &mut all[range.clone()]).collect();
            let sidechain: Vec<_> = sidechain.iter().map(|all| &all[range.clone()]).collect();
            let due = due.iter().map(|change| change.at(change.at - start));
            self.processor()?.process(&mut track, &sidechain, due)?;
            self.idle()?;
        }
        Ok(output)
    }
}

impl Drop for Track {
    fn drop(&mut self) {
        self.deactivate();
    }
}

/// A recording that plays over and over.
pub struct Loop {
    audio: Vec<Vec<f32>>,
    block: Vec<Vec<f32>>,
    position: usize,
}

impl Loop {
    /// Starts at the beginning of `audio`, which may have no channels.
    pub fn new(audio: Vec<Vec<f32>>) -> Self {
        Self { block: vec![Vec::new(); audio.len()], audio, position: 0 }
    }

    /// The next `length` samples of each channel.
    pub fn block(&mut self, length: usize) -> &mut [Vec<f32>] {
        for (block, all) in self.block.iter_mut().zip(&self.audio) {
            block.clear();
            block.extend((self.position..).take(length).map(|index| all[index % all.len()]));
        }
        self.position += length;
        &mut self.block
    }
}
