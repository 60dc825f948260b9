//! A set of keys as borrowed bits.

use crate::key::Key;

/// A set of keys: bit `i % 64` of word `i / 64` stands for the key at position `origin + i`.
#[derive(Clone, Copy, Debug)]
pub struct Bitmap<'a> {
    origin: u64,
    words: &'a [u64],
}

impl<'a> Bitmap<'a> {
    /// The set whose first bit stands for the key `origin`.
    #[inline]
    pub fn new<K: Key>(origin: K, words: &'a [u64]) -> Self {
        Self { origin: origin.position(), words }
    }

    /// Whether `key` is in the set.
    #[inline]
    pub fn contains<K: Key>(&self, key: K) -> bool {
        let bit = key.position().wrapping_sub(self.origin);
        let word = usize::try_from(bit / 64).ok().and_then(|word| self.words.get(word));
        word.is_some_and(|word| word >> (bit % 64) & 1 == 1)
    }
}
