//! An instance's part in the mix. It is saved with the state, but is no parameter of the host.

use serde_json::{Value, json};

pub const MAX_TRIM_DB: f32 = 60.0;
/// Each takes up to four bytes of a file's header.
pub(super) const MAX_NAME_CHARS: usize = 60;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Track,
    /// Carries tracks that are measured already, so it is left out.
    Bus,
    /// Hears the sum after the faders, from which they are learnt.
    Master,
}

impl Role {
    pub const ALL: [Self; 3] = [Self::Track, Self::Bus, Self::Master];

    fn id(self) -> &'static str {
        ["track", "bus", "master"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub linked: bool,
    /// Only instances with the same one see each other.
    pub mix_name: String,
    /// Empty for the host's name of the track.
    pub name: String,
    pub lead: bool,
    /// Unless it is 0, it stands in for the fader.
    pub trim_db: f32,
    pub role: Role,
}

impl Default for Settings {
    fn default() -> Self {
        let (mix_name, name) = Default::default();
        Self { linked: true, mix_name, name, lead: false, trim_db: 0.0, role: Role::Track }
    }
}

impl Settings {
    /// Takes each field that makes sense, clamped; the others have their defaults.
    pub fn from_text(text: &str) -> Self {
        let saved: Value = serde_json::from_str(text).unwrap_or_default();
        let name = |key: &str| saved[key].as_str().unwrap_or_default().to_owned();
        let role = Role::ALL.into_iter().find(|role| saved["role"] == role.id());
        Self {
            linked: saved["linked"].as_bool().unwrap_or(true),
            mix_name: name("mix_name"),
            name: name("name"),
            lead: saved["lead"] == true,
            trim_db: saved["trim_db"].as_f64().unwrap_or(0.0) as f32,
            role: role.unwrap_or_default(),
        }
        .clamped()
    }

    pub fn to_text(&self) -> String {
        let Self { linked, mix_name, name, lead, trim_db, role } = self;
        let fields = json!({
            "linked": linked, "mix_name": mix_name, "name": name, "lead": lead,
            "trim_db": trim_db, "role": role.id(),
        });
        fields.to_string()
    }

    pub(super) fn clamped(self) -> Self {
        let trim_db = if self.trim_db.is_nan() { 0.0 } else { self.trim_db };
        Self {
            mix_name: tidy(&self.mix_name),
            name: tidy(&self.name),
            trim_db: trim_db.clamp(-MAX_TRIM_DB, MAX_TRIM_DB),
            ..self
        }
    }
}

/// One short line.
pub(super) fn tidy(name: &str) -> String {
    name.trim().chars().filter(|c| !c.is_control()).take(MAX_NAME_CHARS).collect()
}
