//! Carries pictures and meters from the audio thread to the editor.
