//! The host's parameters: one for each setting, and their reading into [`Settings`].

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use nice_plug::prelude::*;

use crate::choice::Choice;
use crate::engine::{ForChoice, Kind, Range, Setting, Settings};
use crate::link::{self, Link};

/// The saved state's format. Every earlier one must stay readable.
pub(crate) const STATE_VERSION: u32 = 2;
pub(crate) const VERSION_FIELD: &str = "version";
const VIEW_FIELD: &str = "view";
const LINK_FIELD: &str = "link";

pub(crate) struct Parameters {
    /// In the order of [`Setting::ALL`].
    all: Vec<Box<dyn Parameter>>,
    /// The editor's size and view, in a text of its own; empty for the defaults. The audio thread
    /// never touches it.
    view: Mutex<String>,
    /// Its settings are saved too, but are not the host's to automate.
    pub link: Arc<Link>,
}

impl Default for Parameters {
    fn default() -> Self {
        Self::starting_at(&Settings::default())
    }
}

impl Parameters {
    /// A host would take these values for the defaults, so only the application gives others.
    pub fn starting_at(settings: &Settings) -> Self {
        Self {
            all: Setting::ALL.iter().map(|&s| parameter(s, settings.get(s))).collect(),
            view: Mutex::default(),
            link: Arc::default(),
        }
    }

    /// The values in force, the host's modulation included. Reads only atomics.
    pub fn settings(&self) -> Settings {
        Settings::from_fn(|setting| self.get(setting).value())
    }

    /// The values without the host's modulation, which an edit must not build on.
    pub fn unmodulated(&self) -> Settings {
        Settings::from_fn(|setting| self.get(setting).unmodulated())
    }

    pub fn get(&self, setting: Setting) -> &dyn Parameter {
        &*self.all[setting as usize]
    }

    pub fn view(&self) -> String {
        self.view.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub fn set_view(&self, view: String) {
        *self.view.lock().unwrap_or_else(PoisonError::into_inner) = view;
    }
}

#[expect(unsafe_code, reason = "the derive cannot make parameters from a table")]
// SAFETY: the pointers lead into boxes that live, and stay in place, as long as `self`.
unsafe impl Params for Parameters {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let entry = |&s: &Setting| (s.id().to_owned(), self.get(s).pointer(), String::new());
        Setting::ALL.iter().map(entry).collect()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        BTreeMap::from([
            (VERSION_FIELD.to_owned(), STATE_VERSION.to_string()),
            (VIEW_FIELD.to_owned(), self.view()),
            (LINK_FIELD.to_owned(), self.link.settings().to_text()),
        ])
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        self.set_view(fields.get(VIEW_FIELD).cloned().unwrap_or_default());
        let link = fields.get(LINK_FIELD).map(|text| link::Settings::from_text(text));
        self.link.set_settings(link.unwrap_or_default());
    }
}

/// A host parameter of any type, with its value as [`Setting`] counts it.
pub(crate) trait Parameter: Send + Sync {
    fn pointer(&self) -> ParamPtr;
    fn value(&self) -> f32;
    fn unmodulated(&self) -> f32;
    fn begin(&self, setter: &ParamSetter);
    fn set(&self, setter: &ParamSetter, position: f32);
    fn end(&self, setter: &ParamSetter);
}

/// A parameter, and how its value becomes a number.
struct Typed<P: Param, F>(P, F);

impl<P: Param + Send + Sync, F: Fn(P::Plain) -> f32 + Send + Sync> Parameter for Typed<P, F> {
    fn pointer(&self) -> ParamPtr {
        self.0.as_ptr()
    }

    fn value(&self) -> f32 {
        self.1(self.0.modulated_plain_value())
    }

    fn unmodulated(&self) -> f32 {
        self.1(self.0.unmodulated_plain_value())
    }

    fn begin(&self, setter: &ParamSetter) {
        setter.begin_set_parameter(&self.0);
    }

    fn set(&self, setter: &ParamSetter, position: f32) {
        setter.set_parameter_normalized(&self.0, position);
    }

    fn end(&self, setter: &ParamSetter) {
        setter.end_set_parameter(&self.0);
    }
}

fn parameter(setting: Setting, value: f32) -> Box<dyn Parameter> {
    match setting.kind() {
        Kind::Number(range) => number(setting, value, range),
        Kind::Toggle => toggle(setting, value),
        Kind::Choice { .. } => {
            setting.for_choice(Chosen(setting, value)).expect("a choice's field is an enum")
        }
    }
}

fn number(
    setting: Setting,
    value: f32,
    Range { min, max, taper, .. }: Range,
) -> Box<dyn Parameter> {
    let range = match taper {
        1.0 => FloatRange::Linear { min, max },
        factor => FloatRange::Skewed { min, max, factor },
    };
    // The unit is part of the text, because many hosts never ask for it separately.
    let parameter = FloatParam::new(setting.name(), value, range)
        .with_value_to_string(Arc::new(move |value| setting.format(value)))
        .with_string_to_value(Arc::new(move |text| setting.read(text)));
    Box::new(Typed(parameter, |value| value))
}

fn toggle(setting: Setting, value: f32) -> Box<dyn Parameter> {
    let parameter = BoolParam::new(setting.name(), value > 0.5)
        .with_string_to_value(Arc::new(move |text| Some(setting.read(text)? > 0.5)));
    let parameter = if setting == Setting::Bypass { parameter.make_bypass() } else { parameter };
    Box::new(Typed(parameter, f32::from))
}

/// A setting that is a choice, and its value.
struct Chosen(Setting, f32);

impl ForChoice for Chosen {
    type Output = Box<dyn Parameter>;

    fn make<T: Choice>(self) -> Self::Output {
        let Self(setting, value) = self;
        let parameter = EnumParam::new(setting.name(), Listed(T::from_index(value as usize)));
        let parameter =
            if setting.is_automatable() { parameter } else { parameter.non_automatable() };
        Box::new(Typed(parameter, |Listed(value): Listed<T>| value.index() as f32))
    }
}

/// Presents a [`Choice`] to the framework.
#[derive(PartialEq)]
struct Listed<T>(T);

impl<T: Choice> Enum for Listed<T> {
    fn variants() -> &'static [&'static str] {
        T::NAMES
    }

    fn ids() -> Option<&'static [&'static str]> {
        Some(T::IDS)
    }

    fn to_index(self) -> usize {
        self.0.index()
    }

    fn from_index(index: usize) -> Self {
        Self(T::from_index(index))
    }
}
