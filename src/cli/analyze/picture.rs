//! Lays out the picture: input, symbol and kept part, as in figure 4 of Balazs et al. 2010, and
//! the removed part under them.

use std::ops::Range;

use anyhow::Result;

use super::bands::Bands;
use super::canvas::{Align, Canvas, Colour, Style, blend};
use super::heatmap::{Cell, HEIGHT, Image, WIDTH};
use super::ticks::{self, Tick};

const GROUND: Colour = [0x10, 0x14, 0x1b];
const WELL: Colour = [0x05, 0x07, 0x0b];
const LINE: Colour = [0x4a, 0x55, 0x66];
const KEPT: Colour = [0x14, 0x2a, 0x45];
const REMOVED: Colour = [0xff, 0xa5, 0x3d];
const TITLE: Style = Style { size: 30.0, colour: [0xe8, 0xed, 0xf4] };
const HEADING: Style = Style { size: 20.0, ..TITLE };
const NOTE: Style = Style { size: 16.0, colour: [0xa9, 0xb4, 0xc4] };
const LABEL: Style = Style { size: 15.0, ..NOTE };

const LEFT: usize = 84;
const TOP: usize = 132;
/// From the top of one panel to the next.
const PITCH: usize = HEIGHT + 68;
/// The column of the legends.
const SIDE: Range<usize> = LEFT + WIDTH + 24..LEFT + WIDTH + 184;
const TICK: usize = 5;
const LEVEL_SPAN_DB: f32 = 100.0;
const LEVEL_STEP_DB: f32 = 20.0;

pub(super) struct Subject<'a> {
    pub title: &'a str,
    pub details: &'a str,
    pub finding: &'a str,
    pub times_s: Range<f64>,
    pub image: &'a Image,
    pub bands: &'a Bands,
}

pub(super) fn draw(subject: &Subject) -> Result<Vec<u8>> {
    let mut canvas = Canvas::new(SIDE.end + 32, TOP + 4 * PITCH, GROUND)?;
    let finding = Style { colour: REMOVED, ..HEADING };
    let room = SIDE.end - LEFT;
    let title =
        canvas.fitted(subject.title, TITLE, room - 40 - canvas.measure(subject.finding, finding));
    canvas.text(&title, LEFT, 36, Align::Left, TITLE);
    canvas.text(subject.finding, SIDE.end, 39, Align::Right, finding);
    canvas.text(&canvas.fitted(subject.details, NOTE, room), LEFT, 70, Align::Left, NOTE);

    let loudest_db = subject.image.cells.iter().map(Cell::input_db).fold(-80.0, f32::max);
    let top_db = (loudest_db / 10.0).ceil() * 10.0;
    type Level = fn(&Cell) -> f32;
    let spectrograms: [(_, _, _, Level); 3] = [
        (0, "Input", "the model's coefficients, with frequency on the Bark scale", Cell::input_db),
        (2, "Kept", "the input times the symbol", Cell::kept_db),
        (3, "Removed", "what masking hides, on the same scale", Cell::removed_db),
    ];
    for (place, heading, note, level_db) in spectrograms {
        let mut panel = Panel { canvas: &mut canvas, top: TOP + place * PITCH, subject };
        panel.plot(heading, note, |cell| shade(1.0 + (level_db(cell) - top_db) / LEVEL_SPAN_DB));
        panel.level_legend(top_db);
    }
    let mut panel = Panel { canvas: &mut canvas, top: TOP + PITCH, subject };
    panel.plot("Symbol", "the decision on each coefficient; shades are averages", |cell| {
        cell.removed_share().map_or(WELL, |share| blend(KEPT, REMOVED, share))
    });
    panel.symbol_legend();
    panel.band_bars();

    let unit = format!("Time in {}", ticks::times(&subject.times_s).1);
    canvas.text(&unit, LEFT + WIDTH / 2, TOP + 4 * PITCH - 26, Align::Centre, NOTE);
    canvas.png()
}

/// A perceptually uniform map, from 0 to 1.
fn shade(position: f32) -> Colour {
    colorous::MAGMA.eval_continuous(position.clamp(0.0, 1.0).into()).as_array()
}

struct Panel<'a> {
    canvas: &'a mut Canvas,
    top: usize,
    subject: &'a Subject<'a>,
}

impl Panel<'_> {
    /// The pixel row that lies `position` of the way up.
    fn y(&self, position: f64) -> usize {
        self.top + HEIGHT - 1 - (position.clamp(0.0, 1.0) * (HEIGHT - 1) as f64).round() as usize
    }

    fn heading_y(&self) -> usize {
        self.top - 17
    }

    fn plot(&mut self, heading: &str, note: &str, colour: impl Fn(&Cell) -> Colour) {
        let (bottom, y) = (self.top + HEIGHT, self.heading_y());
        self.canvas.text(heading, LEFT, y, Align::Left, HEADING);
        let after = LEFT + self.canvas.measure(heading, HEADING) + 14;
        self.canvas.text(note, after, y + 2, Align::Left, NOTE);

        self.canvas.fill(LEFT - 1..LEFT + WIDTH + 1, self.top - 1..bottom + 1, LINE);
        for (index, cell) in self.subject.image.cells.iter().enumerate() {
            self.canvas.set(LEFT + index / HEIGHT, bottom - 1 - index % HEIGHT, colour(cell));
        }
        for Tick { position, label } in ticks::frequencies(&self.subject.image.barks) {
            let y = self.y(position);
            self.canvas.fill(LEFT - 1 - TICK..LEFT, y..y + 1, LINE);
            self.canvas.text(&label, LEFT - 2 * TICK, y, Align::Right, LABEL);
        }
        for Tick { position, label } in ticks::times(&self.subject.times_s).0 {
            self.mark_below(LEFT + (position * (WIDTH - 1) as f64).round() as usize, &label);
        }
    }

    fn mark_below(&mut self, x: usize, label: &str) {
        let bottom = self.top + HEIGHT;
        self.canvas.fill(x..x + 1, bottom..bottom + 1 + TICK, LINE);
        self.canvas.text(label, x, bottom + 16, Align::Centre, LABEL);
    }

    fn level_legend(&mut self, top_db: f32) {
        let bar = SIDE.start..SIDE.start + 16;
        self.canvas.text("Level", bar.start, self.heading_y() + 2, Align::Left, NOTE);
        for up in 0..HEIGHT {
            let position = up as f32 / (HEIGHT - 1) as f32;
            let y = self.y(position.into());
            self.canvas.fill(bar.clone(), y..y + 1, shade(position));
        }
        for step in 0..=(LEVEL_SPAN_DB / LEVEL_STEP_DB) as usize {
            let below_db = step as f32 * LEVEL_STEP_DB;
            let y = self.y((1.0 - below_db / LEVEL_SPAN_DB).into());
            let label = format!("{} dBFS", (top_db - below_db) as i32).replace('-', "\u{2212}");
            self.canvas.fill(bar.end..bar.end + TICK, y..y + 1, LINE);
            self.canvas.text(&label, bar.end + 2 * TICK, y, Align::Left, LABEL);
        }
    }

    fn symbol_legend(&mut self) {
        let (mut right, y) = (LEFT + WIDTH, self.heading_y() + 2);
        for (label, colour) in [("silence", WELL), ("1: kept", KEPT), ("0: removed", REMOVED)] {
            self.canvas.text(label, right, y, Align::Right, LABEL);
            right -= self.canvas.measure(label, LABEL) + 6;
            self.canvas.fill(right - 14..right, y - 7..y + 7, LINE);
            self.canvas.fill(right - 13..right - 1, y - 6..y + 6, colour);
            right -= 34;
        }
    }

    /// A bar for each band, level with its frequencies.
    fn band_bars(&mut self) {
        self.canvas.text("Removed, by band", SIDE.start, self.heading_y() + 2, Align::Left, NOTE);
        self.canvas.fill(SIDE, self.top..self.top + HEIGHT, KEPT);
        let x = |share: f64| SIDE.start + (share * (SIDE.len() - 1) as f64).round() as usize;
        for band in self.subject.bands.iter() {
            let barks = &self.subject.image.barks;
            let y = |hz: f32| self.y(ticks::frequency_position(barks, hz.into()));
            let rows = y(band.to_hz)..y(band.from_hz);
            self.canvas.fill(SIDE.start..x(band.share), rows, REMOVED);
        }
        for (share, label) in [(0.0, "0"), (0.5, "50"), (1.0, "100 %")] {
            self.mark_below(x(share), label);
        }
    }
}
