//! Keys: the values that tries hold, and their positions on a line.

use core::fmt::Debug;

/// A value in a trie.
///
/// Each key has a position, by which ranges are measured and split. The positions of a type's keys
/// must rise with the keys and leave no gap between those of [`MIN`](Key::MIN) and
/// [`MAX`](Key::MAX). No key is a sentinel: both ends are ordinary data.
pub trait Key: Copy + Ord + Debug + Send + Sync + 'static {
    /// The least key.
    const MIN: Self;
    /// The greatest key.
    const MAX: Self;

    /// Where this key lies on the line.
    fn position(self) -> u64;

    /// The key at `position`, which lies between those of `MIN` and `MAX`.
    fn from_position(position: u64) -> Self;

    /// Both slices as 32-bit lanes in the same order, if that is what the keys are. Such keys get
    /// the AVX2 intersection.
    #[inline]
    fn as_lanes<'a>(
        keys: &'a mut [Self],
        others: &'a [Self],
    ) -> Option<(&'a mut [u32], &'a [u32])> {
        let _ = (keys, others);
        None
    }
}

macro_rules! integer_keys {
    ($($integer:ty { $($extra:item)? })*) => {$(
        impl Key for $integer {
            const MIN: Self = <$integer>::MIN;
            const MAX: Self = <$integer>::MAX;

            #[inline]
            fn position(self) -> u64 {
                (self as u64).wrapping_sub(Self::MIN as u64)
            }

            #[inline]
            fn from_position(position: u64) -> Self {
                position.wrapping_add(Self::MIN as u64) as Self
            }

            $($extra)?
        }
    )*};
}

integer_keys! {
    u8 {} u16 {} u64 {} i8 {} i16 {} i32 {} i64 {}
    u32 {
        #[inline]
        fn as_lanes<'a>(keys: &'a mut [u32], others: &'a [u32]) -> Option<(&'a mut [u32], &'a [u32])> {
            Some((keys, others))
        }
    }
}

/// The key right after `key`, unless it is the greatest.
#[inline]
pub(crate) fn successor<K: Key>(key: K) -> Option<K> {
    (key < K::MAX).then(|| K::from_position(key.position() + 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn signed_keys_keep_their_order_and_come_back() {
        let keys = [i64::MIN, -1, 0, 1, i64::MAX];
        let positions = keys.map(Key::position);
        assert_eq!(positions, [0, (1 << 63) - 1, 1 << 63, (1 << 63) + 1, u64::MAX]);
        assert_eq!(positions.map(i64::from_position), keys);
        assert_eq!([i8::MIN, -1, i8::MAX].map(Key::position), [0, 127, 255]);
    }

    #[test]
    fn the_greatest_key_has_no_successor() {
        assert_eq!(successor(-1i8), Some(0));
        assert_eq!(successor(u64::MAX), None);
    }
}
