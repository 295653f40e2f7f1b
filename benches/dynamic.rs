//! Surfaces that change with time.

fn main() {}
