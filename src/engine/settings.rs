//! The one table of settings, which serves the host, the editor, the flags and the presets.

use super::kind::{Kind, Range};
use crate::choice::{Choice, choice};
use crate::equalizer::{Profile, RoomRule};
use crate::hearing::{Spreading, Tonality};
use crate::model::list::Model;
use crate::model::{DEFAULT_OFFSET_DB, Masker, Stereo};

choice! {
    /// What goes to the output.
    Listen {
        /// The processed track.
        #[default]
        Output = ("output", "Output"),
        /// The input minus the processed track.
        Delta = ("delta", "Delta"),
        /// The sidechain.
        Sidechain = ("sidechain", "Sidechain"),
    }
}

choice! {
    /// How much delay the processing may add.
    Latency {
        /// That of the model and its window.
        #[default]
        Normal = ("normal", "Normal"),
        /// 3 ms: the Gabor filter on asymmetric windows, and the equalizer as a cascade of filters.
        Ms3 = ("3ms", "3 ms"),
        /// None: only the equalizer, as a cascade of filters.
        Zero = ("zero", "Zero"),
    }
}

choice! {
    /// The length of a frame, and so the latency, of the Gabor and Refined models.
    Window {
        /// 8 ms.
        Ms8 = ("8ms", "8 ms"),
        /// 16 ms, as in the paper.
        #[default]
        Ms16 = ("16ms", "16 ms"),
        /// 32 ms.
        Ms32 = ("32ms", "32 ms"),
        /// 64 ms.
        Ms64 = ("64ms", "64 ms"),
    }
}

impl Window {
    pub(crate) fn duration_s(self) -> f64 {
        0.008 * f64::from(1 << self.index())
    }
}

/// Makes something that needs the type of a choice, such as a host's parameter.
#[cfg(feature = "plugin")]
pub(crate) trait ForChoice {
    type Output;
    fn make<T: Choice>(self) -> Self::Output;
}

/// A field of [`Settings`] as one number.
trait Value {
    #[cfg(feature = "plugin")]
    fn for_choice<F: ForChoice>(_maker: F) -> Option<F::Output> {
        None
    }
    fn to_number(self) -> f32;
    fn from_number(number: f32) -> Self;
}

impl Value for f32 {
    fn to_number(self) -> f32 {
        self
    }
    fn from_number(number: f32) -> Self {
        number
    }
}

impl Value for bool {
    fn to_number(self) -> f32 {
        f32::from(self)
    }
    fn from_number(number: f32) -> Self {
        number > 0.5
    }
}

impl<T: Choice> Value for T {
    #[cfg(feature = "plugin")]
    fn for_choice<F: ForChoice>(maker: F) -> Option<F::Output> {
        Some(maker.make::<T>())
    }
    fn to_number(self) -> f32 {
        self.index() as f32
    }
    fn from_number(number: f32) -> Self {
        T::from_index(number as usize)
    }
}

const fn number(min: f32, max: f32, unit: &'static str, decimals: usize) -> Kind {
    tapered(min, max, unit, decimals, 1.0)
}

const fn tapered(min: f32, max: f32, unit: &'static str, decimals: usize, taper: f32) -> Kind {
    Kind::Number(Range { min, max, unit, taper, decimals })
}

const fn one_of<T: Choice>() -> Kind {
    Kind::Choice { ids: T::IDS, names: T::NAMES }
}

macro_rules! settings {
    ($($variant:ident($id:literal, $name:literal), $field:ident: $type:ty = $default:expr, $kind:expr, $help:literal;)+) => {
        /// Everything that a user can set. The engine clamps values that are out of range.
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct Settings {
            $(#[doc = $help] pub $field: $type,)+
        }

        /// Names one field of [`Settings`], whose value is then a number: 0 or 1 for a toggle,
        /// the position in the list for a choice.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Setting {
            $(#[doc = $help] $variant,)+
        }

        impl Default for Settings {
            fn default() -> Self {
                Self { $($field: $default,)+ }
            }
        }

        impl Settings {
            /// One setting's value.
            pub fn get(&self, setting: Setting) -> f32 {
                match setting {
                    $(Setting::$variant => self.$field.to_number(),)+
                }
            }

            /// Gives one setting the nearest value that it can take.
            pub fn set(&mut self, setting: Setting, value: f32) {
                match setting {
                    $(Setting::$variant => {
                        self.$field = Value::from_number(Setting::$variant.clamp(value));
                    })+
                }
            }
        }

        impl Setting {
            /// Every setting, in the order in which hosts list them.
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];

            /// The permanent id, used by hosts and presets.
            pub fn id(self) -> &'static str {
                match self { $(Self::$variant => $id,)+ }
            }

            /// The name for display.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)+ }
            }

            /// What it does, in one line.
            pub fn help(self) -> &'static str {
                match self { $(Self::$variant => $help,)+ }
            }

            /// The values that it takes.
            #[inline]
            pub fn kind(self) -> Kind {
                match self { $(Self::$variant => $kind,)+ }
            }

            /// Runs `maker` with the setting's type, if it is a choice.
            #[cfg(feature = "plugin")]
            pub(crate) fn for_choice<F: ForChoice>(self, maker: F) -> Option<F::Output> {
                match self { $(Self::$variant => <$type>::for_choice(maker),)+ }
            }
        }
    };
}

const TRIM: Kind = number(-24.0, 24.0, "dB", 1);
const SLOPE: Kind = number(6.0, 60.0, "dB/Bark", 1);
const FREQUENCY: Kind = tapered(20.0, 20_000.0, "Hz", 0, 0.2);

// Ids, ranges and tapers are permanent: automation lanes store positions.
settings! {
    Bypass("bypass", "Bypass"), bypass: bool = false, Kind::Toggle,
        "Passes the input, delayed by the latency; wins over everything.";
    Offset("offset", "Offset"), offset_db: f32 = DEFAULT_OFFSET_DB, number(-30.0, 12.0, "dB", 2),
        "Shifts the masking threshold: higher removes more.";
    OffsetBass("offset_bass", "Offset Bass"), offset_bass_db: f32 = 0.0, TRIM,
        "Added to Offset at 100 Hz and below.";
    OffsetLowMid("offset_low_mid", "Offset Low Mid"), offset_low_mid_db: f32 = 0.0, TRIM,
        "Added to Offset around 400 Hz.";
    OffsetMid("offset_mid", "Offset Mid"), offset_mid_db: f32 = 0.0, TRIM,
        "Added to Offset around 1.5 kHz.";
    OffsetHighMid("offset_high_mid", "Offset High Mid"), offset_high_mid_db: f32 = 0.0, TRIM,
        "Added to Offset around 5 kHz.";
    OffsetTreble("offset_treble", "Offset Treble"), offset_treble_db: f32 = 0.0, TRIM,
        "Added to Offset at 12 kHz and above.";
    Amount("amount", "Amount"), amount_percent: f32 = 100.0, number(0.0, 100.0, "%", 0),
        "How much of what is masked is taken away.";
    Listen("listen", "Listen"), listen: Listen = Listen::Output, one_of::<Listen>(),
        "Plays the result, what was taken away (Delta), or the sidechain.";
    DeltaGain("delta_gain", "Delta Gain"), delta_gain_db: f32 = 0.0, number(0.0, 36.0, "dB", 1),
        "Raises Delta alone, which is usually about 30 dB below the input.";
    Gain("gain", "Gain"), gain_db: f32 = 0.0, TRIM,
        "Output level, last in the chain.";
    Model("model", "Model"), model: Model = Model::Gabor, one_of::<Model>(),
        "The way of deciding what is masked; changes the latency.";
    Window("window", "Window"), window: Window = Window::Ms16, one_of::<Window>(),
        "Frame length and latency of Gabor and Refined: short for attacks, long for tones.";
    LowerSlope("lower_slope", "Lower Slope"),
        lower_slope_db_per_bark: f32 = Spreading::PAPER.lower_db_per_bark, SLOPE,
        "How fast masking falls off below a sound.";
    UpperSlope("upper_slope", "Upper Slope"),
        upper_slope_db_per_bark: f32 = Spreading::PAPER.upper_db_per_bark, SLOPE,
        "How fast masking falls off above a sound.";
    Damping("damping", "Damping"), damping: f32 = Spreading::PAPER.damping, number(0.0, 2.0, "", 2),
        "Rounds the peak of the masking curve: higher masks more widely.";
    Stereo("stereo", "Stereo"), stereo: Stereo = Stereo::Independent, one_of::<Stereo>(),
        "Judges each channel alone, all together (Linked), or as mid and side.";
    Masker("masker", "Masker"), masker: Masker = Masker::Own, one_of::<Masker>(),
        "What does the masking: this track, the sidechain, or both.";
    SidechainGain("sidechain_gain", "Sidechain Gain"), sidechain_gain_db: f32 = 0.0, TRIM,
        "Level of the sidechain, before everything that uses it.";
    Equalizer("equalizer", "Equalizer"), equalizer: Profile = Profile::Off, one_of::<Profile>(),
        "Lifts the track over the sidechain, hides the sidechain, or makes room for it.";
    EqRange("eq_range", "EQ Range"), eq_range_db: f32 = 15.0, number(0.0, 24.0, "dB", 1),
        "The equalizer's largest boost or cut.";
    EqFrom("eq_from", "EQ From"), eq_from_hz: f32 = 20.0, FREQUENCY,
        "Bands below this stay flat.";
    EqTo("eq_to", "EQ To"), eq_to_hz: f32 = 20_000.0, FREQUENCY,
        "Bands above this stay flat.";
    EqAttack("eq_attack", "EQ Attack"), eq_attack_ms: f32 = 38.6, tapered(1.0, 500.0, "ms", 1, 0.25),
        "How fast a boost or cut sets in.";
    EqRelease("eq_release", "EQ Release"),
        eq_release_ms: f32 = 208.0, tapered(10.0, 2000.0, "ms", 0, 0.3),
        "How fast a boost or cut lets go.";
    Tonality("tonality", "Tonality"),
        tonality: Tonality = Tonality::ImprovedAures, one_of::<Tonality>(),
        "How the equalizer tells tones, which mask less, from noise.";
    Calibration("calibration", "Calibration"),
        calibration_db_spl: f32 = 92.0, number(60.0, 120.0, "dB SPL", 1),
        "The playback level of a full-scale sine.";
    MatchLevel("match_level", "Match Level"), match_level: bool = false, Kind::Toggle,
        "Holds the output's loudness at the input's.";
    ProtectTones("protect_tones", "Protect Tones"), protect_tones: bool = true, Kind::Toggle,
        "Keeps Gabor from adding a buzz to bass notes and pure tones; off is the paper's rule.";
    RoomRule("room_rule", "Room Rule"), room_rule: RoomRule = RoomRule::Threshold,
        one_of::<RoomRule>(),
        "How Make Room cuts: down to the masking threshold, or within a loudness budget.";
    EqDepth("eq_depth", "EQ Depth"), eq_depth_db: f32 = 3.0, tapered(0.1, 24.0, "dB", 1, 0.25),
        "The loudness that the track may lose to make room, roughly in LU.";
    EqClearance("eq_clearance", "EQ Clearance"),
        eq_clearance_db: f32 = 12.0, number(0.0, 24.0, "dB", 1),
        "How far the sidechain should stand over the track in a band.";
    EqDetail("eq_detail", "EQ Detail"), eq_detail: f32 = 6.0, number(0.0, 8.0, "", 1),
        "At 0 all bands are cut alike; more spares those that carry the track.";
    Latency("latency", "Latency"), latency: Latency = Latency::Normal, one_of::<Latency>(),
        "For live use: 3 ms keeps the Gabor filter, Zero only the equalizer.";
    Microphone("microphone", "Microphone"), microphone: bool = false, Kind::Toggle,
        "The sidechain is a microphone that also hears this track, which is then taken out of it.";
}

impl Setting {
    /// The points of the offset curve, lowest first.
    pub(crate) const CURVE: [Self; 5] = [
        Self::OffsetBass,
        Self::OffsetLowMid,
        Self::OffsetMid,
        Self::OffsetHighMid,
        Self::OffsetTreble,
    ];

    /// The setting with this [`id`](Self::id).
    pub fn from_id(id: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|setting| setting.id() == id)
    }

    /// Whether a host may automate it. Those that change the latency or the rule may not be.
    pub fn is_automatable(self) -> bool {
        !matches!(self, Self::Model | Self::Window | Self::Latency | Self::RoomRule)
    }

    /// The default value.
    pub fn default_value(self) -> f32 {
        Settings::default().get(self)
    }

    /// The lowest and the highest value.
    pub fn limits(self) -> (f32, f32) {
        match self.kind() {
            Kind::Toggle => (0.0, 1.0),
            Kind::Number(range) => (range.min, range.max),
            Kind::Choice { ids, .. } => (0.0, (ids.len() - 1) as f32),
        }
    }

    /// The nearest value that the setting can take; for NaN, the default.
    pub fn clamp(self, value: f32) -> f32 {
        let (min, max) = self.limits();
        match self.kind() {
            _ if value.is_nan() => self.default_value(),
            Kind::Number(_) => value.clamp(min, max),
            _ => value.round().clamp(min, max),
        }
    }
}

impl Settings {
    /// A copy with one setting changed.
    #[must_use]
    pub fn with(mut self, setting: Setting, value: f32) -> Self {
        self.set(setting, value);
        self
    }

    /// Settings whose values come from `value`, clamped.
    pub(crate) fn from_fn(mut value: impl FnMut(Setting) -> f32) -> Self {
        Setting::ALL.iter().fold(Self::default(), |all, &setting| all.with(setting, value(setting)))
    }
}
