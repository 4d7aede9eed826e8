//! The framing of a CLAP state: its length in eight bytes, then JSON.

use anyhow::{Context, Result};
use serde_json::Value;

/// The JSON in a saved state.
pub fn unpack(state: &[u8]) -> Result<Value> {
    Ok(serde_json::from_slice(state.get(8..).context("the state is too short")?)?)
}

/// A state that holds `json`.
pub fn pack(json: impl AsRef<[u8]>) -> Vec<u8> {
    let json = json.as_ref();
    [&(json.len() as u64).to_le_bytes(), json].concat()
}
