//! A hash map for the squares of a grid that few of them are occupied in.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

/// By a code for the square.
pub(crate) type BySquare<T> = HashMap<u64, T, BuildHasherDefault<SquareHasher>>;

/// Fibonacci hashing. The standard hasher would take most of its users' time.
#[derive(Default)]
pub(crate) struct SquareHasher(u64);

impl Hasher for SquareHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    #[inline]
    fn write_u64(&mut self, square: u64) {
        // Folding in the upper half spreads codes too that end in many zeros.
        let product = u128::from(self.0 ^ square) * 0x9e37_79b9_7f4a_7c15;
        self.0 = product as u64 ^ (product >> 64) as u64;
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
