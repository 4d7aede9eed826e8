//! The cost of the engine.

fn main() {}
