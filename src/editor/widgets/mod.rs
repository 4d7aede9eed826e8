//! The controls.

mod buttons;
mod choices;
mod gestures;
mod icons;
mod knob;

pub use buttons::{Button, Look, field, menu, menu_heading, menu_item, segments};
pub use gestures::{Controls, Travel};
pub use icons::Icon;
pub use knob::Dial;
