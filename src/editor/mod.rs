//! The editor: drawing and gestures.
