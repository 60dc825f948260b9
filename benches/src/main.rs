//! Prints the tables of `docs/performance.md`.

fn main() {}
