//! What any one setting can be.

/// The values that a setting takes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Kind {
    /// Off (0) or on (1).
    Toggle,
    /// A number.
    Number(Range),
    /// A position in a list.
    Choice {
        /// The permanent ids, used in files and flags.
        ids: &'static [&'static str],
        /// The names for display.
        names: &'static [&'static str],
    },
}

/// The limits and the presentation of a number.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Range {
    /// The lowest value.
    pub min: f32,
    /// The highest value.
    pub max: f32,
    /// The unit; empty for a pure number.
    pub unit: &'static str,
    /// A control's position is the value's place in the range to this power.
    pub taper: f32,
    /// Decimal places shown.
    pub decimals: usize,
}
