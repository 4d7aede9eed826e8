//! The spectrogram, read back from the textures and meshes that a renderer would get.

use std::collections::HashMap;

use egui::{Color32, ColorImage, ImageData, Mesh, RawInput, Shape, TextureId};

use super::*;
use crate::engine::feed::COLUMN_S;
use crate::engine::{Model, Stereo, Window};
use crate::observer::{Frame, Observer};
use plots::Axis;

/// A window with a renderer for the spectrogram alone.
struct Screen {
    context: egui::Context,
    editor: Editor,
    textures: HashMap<TextureId, ColorImage>,
    mesh: Arc<Mesh>,
    uploaded_texels: usize,
    time_s: f64,
}

impl Screen {
    fn new(feed: &Arc<Feed>, view: &str) -> Self {
        let (context, host) = (egui::Context::default(), Recorder::default());
        install(&context);
        host.set_view(view.to_owned());
        let editor = Editor::new(Box::new(host), feed.clone(), Arc::default(), None);
        let (textures, mesh) = Default::default();
        let mut screen = Self { context, editor, textures, mesh, uploaded_texels: 0, time_s: 0.0 };
        screen.draw(0.0);
        screen
    }

    fn draw(&mut self, elapsed_s: f64) {
        self.time_s += elapsed_s;
        let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, MIN_SIZE));
        let input = RawInput { screen_rect, time: Some(self.time_s), ..RawInput::default() };
        let mut output = self.context.run_ui(input, |ui| self.editor.show(ui));
        self.uploaded_texels = 0;
        let pictures =
            output.textures_delta.set.drain().filter(|(id, _)| *id != TextureId::default());
        for (id, delta) in pictures.flat_map(|(id, all)| all.into_iter().map(move |one| (id, one)))
        {
            let ImageData::Color(image) = &delta.image;
            self.uploaded_texels += image.pixels.len();
            let texture = self.textures.entry(id).or_insert_with(|| (**image).clone());
            let start = delta.pos.map_or(0, |[x, y]| y * texture.width() + x);
            texture.pixels[start..][..image.pixels.len()].copy_from_slice(&image.pixels);
        }
        output.textures_delta.clear();
        for clipped in output.shapes {
            match clipped.shape {
                Shape::Mesh(mesh) if mesh.texture_id != TextureId::default() => self.mesh = mesh,
                _ => {}
            }
        }
    }

    fn pixel(&self, point: Pos2) -> Color32 {
        let texture = &self.textures[&self.mesh.texture_id];
        let mut quads = self.mesh.vertices.chunks(4);
        let quad = quads.find(|quad| Rect::from_two_pos(quad[0].pos, quad[3].pos).contains(point));
        let [origin, up, right, _] = quad.unwrap() else { unreachable!() };
        let uv = origin.uv
            + (up.uv - origin.uv) * (point.y - origin.pos.y) / (up.pos.y - origin.pos.y)
            + (right.uv - origin.uv) * (point.x - origin.pos.x) / (right.pos.x - origin.pos.x);
        texture
            [((uv.x * texture.width() as f32) as usize, (uv.y * texture.height() as f32) as usize)]
    }
}

/// Every frame's symbol in one channel, from an engine that knows nothing of the editor.
struct Symbols {
    channel: usize,
    centres_hz: Vec<f32>,
    frames: Vec<(i64, Vec<f32>)>,
}

impl Observer for Symbols {
    fn frame_interval_s(&self) -> Option<f32> {
        Some(COLUMN_S as f32)
    }

    fn frame(&mut self, frame: &Frame) {
        self.centres_hz = frame.centres_hz.to_vec();
        self.frames.push((frame.time_samples, frame.planes[self.channel].removed.clone()));
    }
}

/// Each pixel column must be a frame of the engine, and the frame of the right time.
#[test]
fn the_drawn_mask_is_the_engines_at_every_rate_block_size_and_window() {
    let with = |model, window, stereo| Settings { model, window, stereo, ..Settings::default() };
    for (rate_hz, block, channel, settings) in [
        (48_000.0, 512, 0, Settings::default()),
        (44_100.0, 4099, 1, with(Model::Gabor, Window::Ms64, Stereo::MidSide)),
        (96_000.0, 997, 1, with(Model::Refined, Window::Ms8, Stereo::Linked)),
        (8000.0, 160, 0, with(Model::Auxiliary, Window::Ms16, Stereo::Independent)),
        (48_000.0, 1024, 1, with(Model::Audlet, Window::Ms16, Stereo::Independent)),
        (44_100.0, 1024, 0, with(Model::Wavelet, Window::Ms16, Stereo::MidSide)),
    ] {
        let feed = Arc::<Feed>::default();
        let view = format!(r#"{{"picture":"mask","span_s":2,"channel":{channel}}}"#);
        let (mut screen, mut writer) = (Screen::new(&feed, &view), Writer::new(feed));
        let mut engines =
            [(); 2].map(|()| Engine::new(Format::new(rate_hz, 2), &settings).unwrap());
        let mut symbols = Symbols { channel, centres_hz: Vec::new(), frames: Vec::new() };
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..(2.6 * rate_hz) as usize / block {
            let mut noise = || (0..block).map(|_| random.f32() - 0.5).collect::<Vec<_>>();
            let mut audio = [noise(), noise()];
            engines[0].process(&mut audio.clone(), &[[]; 0], Some(&mut symbols));
            writer.process(&mut engines[1], &mut audio, &[[]; 0]);
            screen.draw(block as f64 / rate_hz);
        }
        screen.draw(0.5);

        let plot = screen.mesh.calc_bounds();
        let axis = Axis::new(view::Scale::Bark, plot.bottom(), plot.top());
        let row_at = |y: f32| {
            let hz = axis.frequency_hz(y);
            let distance = |&row: &usize| (symbols.centres_hz[row] - hz).abs();
            let rows = 0..symbols.centres_hz.len();
            let row = rows.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap();
            (hz < *symbols.centres_hz.last().unwrap()).then_some(row)
        };
        // A pixel that lies exactly between two rows may show either.
        let pixels: Vec<(f32, usize)> = (0..plot.height() as usize)
            .map(|y| plot.top() + y as f32 + 0.5)
            .filter_map(|y| {
                Some((y, row_at(y - 0.01).filter(|&row| Some(row) == row_at(y + 0.01))?))
            })
            .collect();
        let (now, hop) =
            (symbols.frames.last().unwrap().0, symbols.frames[1].0 - symbols.frames[0].0);
        let mut removed = 0;
        for x in (0..plot.width() as usize).map(|x| plot.left() + x as f32 + 0.5) {
            let drawn: Vec<bool> = pixels
                .iter()
                .map(|&(y, _)| screen.pixel(Pos2::new(x, y)) == theme::REMOVED)
                .collect();
            let due = now as f64 - f64::from(2.0 * (plot.right() - x) / plot.width()) * rate_hz;
            let slack = 2.0 * COLUMN_S * rate_hz + hop as f64;
            let mut near =
                symbols.frames.iter().filter(|(time, _)| (*time as f64 - due).abs() <= slack);
            let found = near.any(|(_, symbol)| {
                pixels.iter().map(|&(_, row)| symbol[row] == 1.0).eq(drawn.iter().copied())
            });
            assert!(found, "{settings:?} at {rate_hz} Hz: column {x}");
            removed += drawn.iter().filter(|&&removed| removed).count();
        }
        assert!(removed > 1000, "{:?} removed {removed} pixels", settings.model);
    }
}

#[test]
fn bursts_scroll_evenly_and_only_new_columns_are_uploaded() {
    let feed = Arc::<Feed>::default();
    let (mut screen, mut writer) = (Screen::new(&feed, ""), Writer::new(feed));
    let mut engine = Engine::new(Format::new(RATE_HZ, 1), &Settings::default()).unwrap();
    let size = screen.mesh.calc_bounds().size();
    let due = FRAME_S as f32 / 4.0 * size.x;
    for frame in 0..100 {
        if frame % 5 == 0 {
            writer.process(&mut engine, &mut [[0.5; (5.0 * FRAME_S * RATE_HZ) as usize]], &[[]; 0]);
        }
        screen.draw(FRAME_S);
        let moved = screen.uploaded_texels as f32 / size.y;
        assert!(frame < 10 || (moved - due).abs() < 1.2, "frame {frame}: {moved} pixels");
    }
}

#[test]
fn the_pointer_reads_a_tone_and_freeze_holds_it() {
    let mut rig = Rig::new();
    // Otherwise nothing beside a lone tone is removed.
    rig.engine.set(&Settings { protect_tones: false, ..Settings::default() });
    let tone = |n: usize| 0.1 * (std::f32::consts::TAU * (n % 16) as f32 / 16.0).sin();
    let mut audio = [(); 2].map(|()| (0..8000).map(tone).collect::<Vec<_>>());
    rig.writer.process(&mut rig.engine, &mut audio, &[[]; 0]);
    rig.wait(0.6);
    rig.click("Freeze");
    let plot = rig.control("Spectrogram").rect();
    let axis = Axis::new(view::Scale::Bark, plot.bottom(), plot.top());
    let point_at = |rig: &mut Rig, hz| {
        rig.window.hover_at(Pos2::new(plot.right() - 20.0, axis.place(hz)));
        rig.play(0.3, [0.0; 2]);
        rig.text("  \u{b7}  ").unwrap()
    };
    let text = point_at(&mut rig, 1000.0);
    assert!(text.starts_with("1.00 kHz  \u{b7}  B5  \u{b7}  \u{2212}20.0 dBFS"), "{text}");
    assert!(text.ends_with("dB over the threshold: kept"), "{text}");
    assert!(point_at(&mut rig, 1187.0).ends_with("dB under the threshold: removed"));
    rig.click("Freeze");
    assert!(!point_at(&mut rig, 1000.0).contains("dBFS"));
}
