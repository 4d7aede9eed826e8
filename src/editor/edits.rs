//! Every change of a setting: as a gesture for the host, and as a step to undo.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::compare::{Changes, Slots};
use crate::engine::{Setting, Settings};

/// A host takes an edit over with its next block. Until then, or this long, ours is shown.
const ECHO_S: f64 = 0.5;

/// What the editor needs of the plugin.
pub trait Host: Send {
    /// The settings as the user or the automation left them.
    fn settings(&self) -> Settings;
    /// Starts a gesture.
    fn begin(&self, setting: Setting);
    /// Sets a value within a gesture.
    fn set(&self, setting: Setting, value: f32);
    /// Ends a gesture.
    fn end(&self, setting: Setting);
    /// The view's text in the state.
    fn view(&self) -> String;
    /// Replaces it.
    fn set_view(&self, view: String);
}

/// Whether two values differ by no more than a trip through the host's normalised form.
pub(super) fn same(setting: Setting, a: f32, b: f32) -> bool {
    let (min, max) = setting.limits();
    (a - b).abs() <= 2e-6 * (max - min)
}

/// All but Bypass, which belongs to the host.
fn stored(settings: &Settings) -> Changes {
    let all = Setting::ALL.iter().filter(|&&setting| setting != Setting::Bypass);
    all.map(|&setting| (setting, settings.get(setting))).collect()
}

pub(super) fn sound_alike(a: &Settings, b: &Settings) -> bool {
    Setting::ALL.iter().all(|&s| s == Setting::Bypass || same(s, a.get(s), b.get(s)))
}

pub(super) struct Edits {
    pub host: Box<dyn Host>,
    slots: Arc<Mutex<Slots>>,
    settings: Settings,
    /// Values that the host has yet to take over, and when they were sent.
    unechoed: Vec<(Setting, f32, f64)>,
    /// The gesture under way, and the value that it began with.
    gesture: Option<(Setting, f32)>,
    now_s: f64,
}

impl Edits {
    pub fn new(host: Box<dyn Host>, slots: Arc<Mutex<Slots>>) -> Self {
        let settings = host.settings();
        Self { host, slots, settings, unechoed: Vec::new(), gesture: None, now_s: 0.0 }
    }

    /// Follows the host. Call it at the start of a frame.
    pub fn refresh(&mut self, now_s: f64) {
        let settings = self.host.settings();
        self.unechoed.retain(|&(setting, value, sent_s)| {
            !same(setting, settings.get(setting), value) && now_s - sent_s < ECHO_S
        });
        self.settings = self.unechoed.iter().fold(settings, |all, sent| all.with(sent.0, sent.1));
        self.now_s = now_s;
    }

    pub fn awaits_host(&self) -> bool {
        !self.unechoed.is_empty()
    }

    pub fn settings(&self) -> Settings {
        self.settings
    }

    pub fn get(&self, setting: Setting) -> f32 {
        self.settings.get(setting)
    }

    pub fn slots(&self) -> MutexGuard<'_, Slots> {
        self.slots.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Opens a gesture on `setting` unless it is open, and ends any other.
    pub fn begin(&mut self, setting: Setting) {
        if self.gesture.is_none_or(|(open, _)| open != setting) {
            self.end();
            self.host.begin(setting);
            self.gesture = Some((setting, self.get(setting)));
        }
    }

    /// Sets a value and leaves the gesture open.
    pub fn glide(&mut self, setting: Setting, value: f32) {
        self.begin(setting);
        if self.differs(setting, value) {
            self.send(setting, value);
        }
    }

    pub fn end(&mut self) {
        let Some((setting, before)) = self.gesture.take() else { return };
        self.host.end(setting);
        // Bypass and Listen are ways of checking an edit, and would bury it in the history.
        if !matches!(setting, Setting::Bypass | Setting::Listen) && self.differs(setting, before) {
            self.slots().record(vec![(setting, before)], vec![(setting, self.get(setting))]);
        }
    }

    /// A whole gesture.
    pub fn set(&mut self, setting: Setting, value: f32) {
        self.glide(setting, value);
        self.end();
    }

    /// Takes over all of `settings` as one step.
    pub fn load(&mut self, settings: &Settings) {
        self.end();
        let before = stored(&self.settings);
        self.apply(stored(settings));
        self.slots().record(before, stored(&self.settings));
    }

    pub fn undo(&mut self) {
        self.travel(|slots, _| slots.undo());
    }

    pub fn redo(&mut self) {
        self.travel(|slots, _| slots.redo());
    }

    pub fn switch_slot(&mut self) {
        self.travel(Slots::switch);
    }

    pub fn copy_to_other_slot(&mut self) {
        self.slots().copy_to_other(stored(&self.settings));
    }

    fn travel(&mut self, way: impl FnOnce(&mut Slots, Changes) -> Changes) {
        self.end();
        let changes = way(&mut self.slots(), stored(&self.settings));
        self.apply(changes);
    }

    /// Touches only what changes, so that a host records no needless automation.
    fn apply(&mut self, changes: Changes) {
        for (setting, value) in changes {
            if self.differs(setting, value) {
                self.host.begin(setting);
                self.send(setting, value);
                self.host.end(setting);
            }
        }
    }

    fn differs(&self, setting: Setting, value: f32) -> bool {
        !same(setting, self.get(setting), setting.clamp(value))
    }

    fn send(&mut self, setting: Setting, value: f32) {
        self.settings.set(setting, value);
        self.host.set(setting, self.get(setting));
        self.unechoed.retain(|sent| sent.0 != setting);
        self.unechoed.push((setting, self.get(setting), self.now_s));
    }
}

/// A window that closes in the middle of a drag must not leave the host recording.
impl Drop for Edits {
    fn drop(&mut self) {
        self.end();
    }
}
