//! Pixels, rectangles and text, to a PNG.

use std::ops::Range;

use ab_glyph::{Font, FontRef, GlyphId, ScaleFont, point};
use anyhow::Result;

pub(super) type Colour = [u8; 3];

pub(super) fn blend(from: Colour, to: Colour, share: f32) -> Colour {
    std::array::from_fn(|i| {
        (f32::from(from[i]) * (1.0 - share) + f32::from(to[i]) * share).round() as u8
    })
}

#[derive(Clone, Copy)]
pub(super) struct Style {
    pub size: f32,
    pub colour: Colour,
}

/// Which point of a text lies at its x.
#[derive(Clone, Copy)]
pub(super) enum Align {
    Left,
    Centre,
    Right,
}

pub(super) struct Canvas {
    width: usize,
    pixels: Vec<Colour>,
    font: FontRef<'static>,
}

impl Canvas {
    pub fn new(width: usize, height: usize, ground: Colour) -> Result<Self> {
        let font = FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT)?;
        Ok(Self { width, pixels: vec![ground; width * height], font })
    }

    pub fn set(&mut self, x: usize, y: usize, colour: Colour) {
        self.pixels[y * self.width + x] = colour;
    }

    pub fn fill(&mut self, across: Range<usize>, down: Range<usize>, colour: Colour) {
        down.for_each(|y| self.pixels[y * self.width..][across.clone()].fill(colour));
    }

    fn glyph(&self, letter: char) -> GlyphId {
        Some(self.font.glyph_id(letter)).filter(|id| id.0 != 0).unwrap_or(self.font.glyph_id('?'))
    }

    pub fn measure(&self, text: &str, style: Style) -> usize {
        let font = self.font.as_scaled(style.size);
        text.chars().map(|letter| font.h_advance(self.glyph(letter))).sum::<f32>().ceil() as usize
    }

    /// `text`, cut short if it is wider than `room`.
    pub fn fitted(&self, text: &str, style: Style, room: usize) -> String {
        let mut text = text.to_owned();
        while self.measure(&text, style) > room {
            text = text.trim_end_matches('…').to_owned();
            text.pop();
            text.push('…');
        }
        text
    }

    /// Writes a line whose capitals have their middle at `y`.
    pub fn text(&mut self, text: &str, x: usize, y: usize, align: Align, style: Style) {
        let before = match align {
            Align::Left => 0,
            Align::Centre => self.measure(text, style) / 2,
            Align::Right => self.measure(text, style),
        };
        let mut caret = point(x as f32 - before as f32, (y as f32 + 0.33 * style.size).round());
        for letter in text.chars() {
            let id = self.glyph(letter);
            let outline = self.font.outline_glyph(id.with_scale_and_position(style.size, caret));
            caret.x += self.font.as_scaled(style.size).h_advance(id);
            let Some(outline) = outline else { continue };
            let corner = outline.px_bounds().min;
            outline.draw(|right, down, coverage| {
                let (x, y) =
                    (corner.x as usize + right as usize, corner.y as usize + down as usize);
                if let Some(pixel) =
                    self.pixels.get_mut(y * self.width + x).filter(|_| x < self.width)
                {
                    // The root stands in for blending in linear light; thin strokes fade without it.
                    *pixel = blend(*pixel, style.colour, coverage.clamp(0.0, 1.0).powf(0.6));
                }
            });
        }
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let height = self.pixels.len() / self.width;
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, height as u32);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        writer.finish()?;
        Ok(bytes)
    }
}
