//! Stands in for the AVX2 routines on targets that cannot have them.

/// Has no values, so none of its methods is ever called.
#[derive(Clone, Copy, Debug)]
pub(super) enum Avx2 {}

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        None
    }

    pub(super) fn run<T>(self, _: impl FnOnce() -> T) -> T {
        match self {}
    }

    pub(super) fn intersect(self, _: &mut [u32], _: &[u32]) -> usize {
        match self {}
    }
}
