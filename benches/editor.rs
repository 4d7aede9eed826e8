//! What an open editor costs: the feed against the engine in the same run, and the building of a
//! frame. All figures are thread CPU time.

use std::hint::black_box;
use std::sync::Arc;

use cpu_time::ThreadTime;
use egui::{Pos2, RawInput, Rect, ViewportId, vec2};
use unheard::editor::{Editor, Host, install};
use unheard::engine::feed::{Feed, Writer};
use unheard::engine::{Engine, Format, Model, Setting, Settings};
use unheard::piece;

const RATE_HZ: f64 = 48_000.0;
const BLOCK: usize = 64;
/// The audio between two frames, which makes 62.5 of them a second.
const FRAME: usize = 12 * BLOCK;
/// The first frames load fonts and paint the whole picture.
const WARM_UP_FRAMES: usize = 20;

struct Still(Settings, &'static str);

impl Host for Still {
    fn settings(&self) -> Settings {
        self.0
    }
    fn begin(&self, _: Setting) {}
    fn set(&self, _: Setting, _: f32) {}
    fn end(&self, _: Setting) {}
    fn view(&self) -> String {
        self.1.to_owned()
    }
    fn set_view(&self, _: String) {}
}

fn cpu_ms(work: impl FnOnce()) -> f64 {
    let start = ThreadTime::now();
    work();
    start.elapsed().as_secs_f64() * 1000.0
}

fn measure(name: &str, audio: &[Vec<Vec<f32>>; 2], host: Still, scale: f32) {
    let [music, voice] = audio;
    let format = Format::new(RATE_HZ, 2).with_sidechain(2);
    let mut engines = [(); 2].map(|()| Engine::new(format, &host.0).expect("the format is valid"));
    let feed = Arc::<Feed>::default();
    feed.report(&engines[1], false);
    let mut writer = Writer::new(feed.clone());
    let mut editor = Editor::new(Box::new(host), feed, Arc::default(), None);
    let context = egui::Context::default();
    install(&context);

    let (mut engine_ms, mut frames_ms) = ([0.0; 2], Vec::new());
    for frame in 0..music[0].len() / FRAME {
        // Whichever runs first finds the caches cold from the editor, so they take turns.
        for fed in [frame % 2, 1 - frame % 2] {
            engine_ms[fed] += cpu_ms(|| {
                for start in (frame * FRAME..).step_by(BLOCK).take(FRAME / BLOCK) {
                    let mut block: [[f32; BLOCK]; 2] =
                        [0, 1].map(|channel| std::array::from_fn(|n| music[channel][start + n]));
                    let sidechain = [0, 1].map(|channel| &voice[channel][start..][..BLOCK]);
                    if fed == 1 {
                        writer.process(&mut engines[1], &mut block, &sidechain);
                    } else {
                        engines[0].process(&mut block, &sidechain, None);
                    }
                    black_box(block);
                }
            });
        }
        let mut input = RawInput {
            screen_rect: Some(Rect::from_min_size(Pos2::ZERO, vec2(1120.0, 700.0))),
            time: Some((frame * FRAME) as f64 / RATE_HZ),
            ..RawInput::default()
        };
        input.viewports.entry(ViewportId::ROOT).or_default().native_pixels_per_point = Some(scale);
        frames_ms.push(cpu_ms(|| {
            let mut output = context.run_ui(input, |ui| editor.show(ui));
            output.textures_delta.clear();
            black_box(context.tessellate(output.shapes, scale));
        }));
    }

    let frames_ms = &mut frames_ms[WARM_UP_FRAMES..];
    frames_ms.sort_by(f64::total_cmp);
    let mean_ms = frames_ms.iter().sum::<f64>() / frames_ms.len() as f64;
    let slow_ms = frames_ms[frames_ms.len() * 99 / 100];
    let added_percent = 100.0 * (engine_ms[1] / engine_ms[0] - 1.0);
    println!("{name:<26}{added_percent:>+9.1} %{mean_ms:>11.2} ms{slow_ms:>9.2} ms");
}

fn main() {
    let audio = [piece::music(RATE_HZ), piece::voice(RATE_HZ)];
    println!("Stereo, 48 kHz, blocks of {BLOCK}; 1120 x 700 points, tessellation included");
    println!("{:<26}{:>11}{:>14}{:>12}", "", "feed adds", "frame, mean", "99th pct");
    let name = |&model: &Model| Setting::Model.format(model as u8 as f32);
    let names: Vec<String> = Model::ALL.iter().map(name).collect();
    let models = names.iter().map(|name| (&**name, Setting::Model, &**name, "", 1.0));
    for (name, setting, text, view, scale) in models.chain([
        ("Default, scale 2", Setting::Model, "Gabor", "", 2.0),
        (
            "Stack, drawer, scale 2",
            Setting::Model,
            "Gabor",
            r#"{"picture":"stack","drawer":true}"#,
            2.0,
        ),
        ("Window 8 ms", Setting::Window, "8 ms", "", 1.0),
        ("Window 64 ms", Setting::Window, "64 ms", "", 1.0),
        ("Equalizer", Setting::Equalizer, "Make Room", r#"{"page":"equalizer"}"#, 1.0),
    ]) {
        let settings =
            Settings::default().with(setting, setting.parse(text).expect("it is a choice"));
        measure(name, &audio, Still(settings, view), scale);
    }
}
