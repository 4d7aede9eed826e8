//! The editor as a user meets it, on a real engine and a host that writes down what it is told.

mod blind_test;
mod equalizer;
mod gestures;
mod latency;
mod mix;
mod pages;
mod pictures;
mod presets;
mod surround;

use std::sync::MutexGuard;

use egui::{Modifiers, PointerButton, Pos2, Role, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};

use super::*;
use crate::engine::feed::Writer;
use crate::engine::{Engine, Format, Setting};

const FRAME_S: f64 = 0.02;
const RATE_HZ: f64 = 16_000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Call {
    Begin(Setting),
    Set(Setting, f32),
    End(Setting),
}

#[derive(Default)]
struct Record {
    settings: Settings,
    view: String,
    calls: Vec<Call>,
    /// Whether edits are left waiting, as by a host that has not run a block yet.
    slow: bool,
}

#[derive(Clone, Default)]
struct Recorder(Arc<Mutex<Record>>);

impl Recorder {
    fn get(&self) -> MutexGuard<'_, Record> {
        self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }
}

impl Host for Recorder {
    fn settings(&self) -> Settings {
        self.get().settings
    }

    fn begin(&self, setting: Setting) {
        self.get().calls.push(Call::Begin(setting));
    }

    fn set(&self, setting: Setting, value: f32) {
        let mut record = self.get();
        record.calls.push(Call::Set(setting, value));
        if !record.slow {
            record.settings.set(setting, setting.value_at(setting.position(value)));
        }
    }

    fn end(&self, setting: Setting) {
        self.get().calls.push(Call::End(setting));
    }

    fn view(&self) -> String {
        self.get().view.clone()
    }

    fn set_view(&self, view: String) {
        self.get().view = view;
    }
}

struct Rig {
    window: Harness<'static, Option<Editor>>,
    host: Recorder,
    feed: Arc<Feed>,
    slots: Arc<Mutex<Slots>>,
    folder: tempfile::TempDir,
    writer: Writer,
    engine: Engine,
    random: fastrand::Rng,
}

impl Rig {
    fn new() -> Self {
        Self::with_view("")
    }

    fn with_view(view: &str) -> Self {
        let show = |ui: &mut Ui, editor: &mut Option<Editor>| {
            // The harness leaves a margin, and a real window does not.
            let mut whole = ui.new_child(egui::UiBuilder::new().max_rect(ui.content_rect()));
            editor.iter_mut().for_each(|editor| editor.show(&mut whole));
        };
        let window = Harness::builder()
            .with_size(View::from_text(view).size())
            .with_step_dt(FRAME_S as f32)
            .with_context_setup(install)
            .build_ui_state(show, None);
        let feed = Arc::<Feed>::default();
        let format = Format::new(RATE_HZ, 2).with_sidechain(2);
        let mut rig = Self {
            window,
            host: Recorder::default(),
            writer: Writer::new(feed.clone()),
            feed,
            slots: Arc::default(),
            folder: tempfile::tempdir().unwrap(),
            engine: Engine::new(format, &Settings::default()).unwrap(),
            random: fastrand::Rng::with_seed(3),
        };
        rig.host.set_view(view.to_owned());
        rig.feed.report(&rig.engine, false);
        rig.open();
        rig
    }

    fn open(&mut self) {
        self.close();
        let (host, folder) = (Box::new(self.host.clone()), self.folder.path().to_owned());
        let editor = Editor::new(host, self.feed.clone(), self.slots.clone(), Some(folder));
        *self.window.state_mut() = Some(editor);
        self.window.run_steps(2);
    }

    fn close(&mut self) {
        *self.window.state_mut() = None;
    }

    fn wait(&mut self, duration_s: f64) {
        self.window.run_steps((duration_s / FRAME_S).ceil() as usize);
    }

    /// Plays noise of these peak levels on the track and the sidechain. Gives the left channel's
    /// input and output.
    fn play(&mut self, duration_s: f64, [track, sidechain]: [f32; 2]) -> [Vec<f32>; 2] {
        let (mut input, mut output) = (Vec::new(), Vec::new());
        for _ in 0..(duration_s / FRAME_S).ceil() as usize {
            let mut noise = |peak: f32| -> Vec<f32> {
                let samples = 0..(FRAME_S * RATE_HZ) as usize;
                samples.map(|_| peak * (2.0 * self.random.f32() - 1.0)).collect()
            };
            let mut block = [noise(track), noise(track)];
            let sidechain = [noise(sidechain), noise(sidechain)];
            input.extend(&block[0]);
            self.engine.set(&self.host.settings());
            self.writer.process(&mut self.engine, &mut block, &sidechain);
            output.extend(&block[0]);
            self.window.step();
        }
        [input, output]
    }

    fn automate(&mut self, setting: Setting, value: f32) {
        self.host.get().settings.set(setting, value);
        self.window.run_steps(2);
    }

    /// A setting as the host would show it.
    fn value(&self, setting: Setting) -> String {
        setting.format(self.host.settings().get(setting))
    }

    /// The calls since the last look, which must be whole gestures, one after another.
    fn gestures(&self) -> Vec<Setting> {
        let (mut open, mut done) = (None, Vec::new());
        for call in std::mem::take(&mut self.host.get().calls) {
            match call {
                Call::Begin(setting) => assert_eq!(open.replace(setting), None),
                Call::Set(setting, _) => assert_eq!(open, Some(setting)),
                Call::End(setting) => {
                    assert_eq!(open.take(), Some(setting));
                    done.push(setting);
                }
            }
        }
        assert_eq!(open, None, "a gesture was left open");
        done
    }

    /// The one control of this name.
    fn control<'a>(&'a self, name: &'a str) -> egui_kittest::Node<'a> {
        let mut all = self.window.query_all_by_label(name);
        all.find(|node| node.accesskit_node().role() != Role::Label).expect(name)
    }

    fn is_enabled(&self, name: &str) -> bool {
        !self.control(name).accesskit_node().is_disabled()
    }

    /// The first text in the window that contains `part`.
    fn text(&self, part: &str) -> Option<String> {
        let node = self.window.query_all_by_label_contains(part).next()?;
        node.accesskit_node().label().or(node.value())
    }

    fn shows(&self, part: &str) -> bool {
        self.text(part).is_some()
    }

    fn button(&mut self, pos: Pos2, button: PointerButton, pressed: bool) {
        self.window.hover_at(pos);
        self.window.event(Event::PointerButton {
            pos,
            button,
            pressed,
            modifiers: Modifiers::NONE,
        });
        self.window.step();
    }

    fn click_at(&mut self, pos: Pos2, button: PointerButton) {
        self.button(pos, button, true);
        self.button(pos, button, false);
    }

    /// Clicks, and lets the time for a double click pass.
    fn click(&mut self, name: &str) {
        self.click_at(self.control(name).rect().center(), PointerButton::Primary);
        self.wait(0.4);
    }

    fn drag(&mut self, name: &str, by: Vec2) {
        let from = self.control(name).rect().center() + vec2(2.0, 2.0);
        self.button(from, PointerButton::Primary, true);
        for step in 1..=4 {
            self.window.hover_at(from + by * step as f32 / 4.0);
        }
        self.button(from + by, PointerButton::Primary, false);
        self.wait(0.7);
    }

    /// Types into the field that has the focus.
    fn enter(&mut self, text: &str, last: Key) {
        self.window.step();
        self.window.event(Event::Text(text.to_owned()));
        self.window.key_press(last);
        self.wait(0.1);
    }

    fn type_into(&mut self, name: &str, text: &str) {
        self.click_at(self.control(name).rect().center(), PointerButton::Secondary);
        self.enter(text, Key::Enter);
        self.wait(0.6);
    }
}
