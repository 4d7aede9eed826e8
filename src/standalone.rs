//! Unheard as an application, for people without a DAW.

fn main() {
    nice_plug::prelude::nice_export_standalone::<unheard::plugin::Unheard>();
}
