//! The routines for any CPU and any key. The intersections move the common keys to the front of
//! `keys`, and return their number.

use alloc::vec::Vec;

/// Keys compared at once. The compiler turns the comparison into the target's own vectors.
const BLOCK: usize = 8;

/// How many of the sorted `keys` are less than `target`, in time logarithmic in that number.
#[inline(always)]
pub(crate) fn gallop<K: Ord + Copy>(keys: &[K], target: K) -> usize {
    let (mut passed, mut stride) = (0, 1);
    while keys.get(passed + stride - 1).is_some_and(|&key| key < target) {
        passed += stride;
        stride *= 2;
    }
    let doubtful = &keys[passed..keys.len().min(passed + stride - 1)];
    passed + doubtful.partition_point(|&key| key < target)
}

/// `Vec::retain` without a branch per key, which a filter of even odds would mispredict.
#[inline(always)]
pub(crate) fn retain<K: Copy>(keys: &mut Vec<K>, keep: impl FnMut(K) -> bool) {
    let kept = compact(keys, keep);
    keys.truncate(kept);
}

#[inline(always)]
fn compact<K: Copy>(keys: &mut [K], mut keep: impl FnMut(K) -> bool) -> usize {
    let mut kept = 0;
    for index in 0..keys.len() {
        let key = keys[index];
        keys[kept] = key;
        kept += usize::from(keep(key));
    }
    kept
}

#[inline]
pub(super) fn intersect<K: Ord + Copy>(keys: &mut [K], mut others: &[K]) -> usize {
    compact(keys, |key| {
        while let Some((block, rest)) = others.split_first_chunk::<BLOCK>() {
            if block[BLOCK - 1] >= key {
                return block.iter().fold(false, |found, &other| found | (other == key));
            }
            others = rest;
        }
        others.iter().fold(false, |found, &other| found | (other == key))
    })
}

#[inline]
pub(super) fn intersect_galloping<K: Ord + Copy>(keys: &mut [K], mut others: &[K]) -> usize {
    compact(keys, |key| {
        others = &others[gallop(others, key)..];
        others.first() == Some(&key)
    })
}
