//! The cost of the editor.

fn main() {}
