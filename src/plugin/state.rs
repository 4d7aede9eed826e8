//! Makes any saved state safe and complete before the framework loads it.

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::PluginState;

use crate::engine::{Kind, Setting};

/// No field that we write comes near this. A state that kept a longer one could be saved at more
/// than the 1 MB that the framework loads.
const MAX_FIELD_BYTES: usize = 1 << 16;

/// Gives every parameter a value that it can take: the saved one, clamped, or else its default.
///
/// The framework would load values out of range, and leave missing ones as they were. A state of
/// a later version gives what this one understands, since ids keep their meaning.
pub(super) fn sanitise(state: &mut PluginState) {
    state.fields.retain(|_, text| text.len() <= MAX_FIELD_BYTES);
    let saved = std::mem::take(&mut state.params);
    for &setting in Setting::ALL {
        let value = match (saved.get(setting.id()), setting.kind()) {
            (Some(&ParamValue::F32(value)), Kind::Number(_)) => Some(setting.clamp(value)),
            (Some(&ParamValue::I32(value)), Kind::Number(_)) => Some(setting.clamp(value as f32)),
            (Some(&ParamValue::I32(index)), _) => {
                Some(index as f32).filter(|&index| setting.clamp(index) == index)
            }
            (Some(&ParamValue::Bool(on)), Kind::Toggle) => Some(f32::from(on)),
            (Some(ParamValue::String(id)), Kind::Choice { .. }) => setting.read(id),
            _ => None,
        };
        let value = value.unwrap_or_else(|| setting.default_value());
        let value = match setting.kind() {
            Kind::Toggle => ParamValue::Bool(value > 0.5),
            Kind::Number(_) => ParamValue::F32(value),
            Kind::Choice { ids, .. } => ParamValue::String(ids[value as usize].to_owned()),
        };
        state.params.insert(setting.id().to_owned(), value);
    }
}
