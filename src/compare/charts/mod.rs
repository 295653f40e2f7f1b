//! Comparisons as charts.

mod boxes;
mod crossover;
