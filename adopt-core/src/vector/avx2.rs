//! The AVX2 routines, behind a value whose existence proves that the CPU can run them.

use core::arch::x86_64::{
    __cpuid, __cpuid_count, __m256i, _mm_cvtsi64_si128, _mm256_castsi256_ps, _mm256_cmpeq_epi32,
    _mm256_cvtepu8_epi32, _mm256_loadu_si256, _mm256_movemask_ps, _mm256_or_si256,
    _mm256_permutevar8x32_epi32, _mm256_set1_epi32, _mm256_setzero_si256, _mm256_storeu_si256,
    _xgetbv,
};

const LANES: usize = 8;

/// For each mask of lanes, the numbers of those lanes, one per byte.
static LANES_OF: [u64; 256] = {
    let mut table = [0; 256];
    let mut mask = 1;
    while mask < 256 {
        table[mask] = table[mask & (mask - 1)] << 8 | mask.trailing_zeros() as u64;
        mask += 1;
    }
    table
};

/// Proof that the CPU has AVX2, BMI1, BMI2 and POPCNT, and that the system saves their registers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        const POPCNT_OSXSAVE_AVX: u32 = 1 << 23 | 1 << 27 | 1 << 28;
        const BMI1_AVX2_BMI2: u32 = 1 << 3 | 1 << 5 | 1 << 8;
        const SSE_AND_AVX_STATE: u64 = 0b110;
        if cfg!(any(miri, target_env = "sgx"))
            || __cpuid(0).eax < 7
            || __cpuid(1).ecx & POPCNT_OSXSAVE_AVX != POPCNT_OSXSAVE_AVX
            || __cpuid_count(7, 0).ebx & BMI1_AVX2_BMI2 != BMI1_AVX2_BMI2
        {
            return None;
        }
        // SAFETY: OSXSAVE is set, so the system has enabled XGETBV.
        let saved = unsafe { _xgetbv(0) };
        (saved & SSE_AND_AVX_STATE == SSE_AND_AVX_STATE).then_some(Self(()))
    }

    #[inline(always)]
    pub(super) fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        fn enabled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { enabled(work) }
    }

    /// Moves the keys that are also in `others` to the front, and returns their number.
    #[inline]
    pub(super) fn intersect(self, keys: &mut [u32], others: &[u32]) -> usize {
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { intersect(keys, others) }
    }
}

/// Compares eight keys with eight others at a time, and drops the block that ends first.
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn intersect(keys: &mut [u32], mut others: &[u32]) -> usize {
    let (mut read, mut kept) = (0, 0);
    while let Some(&block) = keys[read..].first_chunk::<LANES>() {
        let (lanes, mut found) = (load(&block), 0);
        loop {
            let Some((against, rest)) = others.split_first_chunk::<LANES>() else {
                found |= matches(lanes, others);
                break;
            };
            found |= matches(lanes, against);
            if against[LANES - 1] >= block[LANES - 1] {
                break;
            }
            others = rest;
        }
        let order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(LANES_OF[found] as i64));
        // As `kept <= read`, this overwrites no key that is yet to be read.
        if let Some(front) = keys[kept..].first_chunk_mut() {
            store(front, _mm256_permutevar8x32_epi32(lanes, order));
        }
        kept += found.count_ones() as usize;
        read += LANES;
    }
    let last = super::portable::intersect(&mut keys[read..], others);
    keys.copy_within(read..read + last, kept);
    kept + last
}

/// The mask of the lanes that equal one of `others`.
#[target_feature(enable = "avx2")]
#[inline]
fn matches(lanes: __m256i, others: &[u32]) -> usize {
    let mut equal = _mm256_setzero_si256();
    for &other in others {
        equal = _mm256_or_si256(equal, _mm256_cmpeq_epi32(lanes, _mm256_set1_epi32(other as i32)));
    }
    _mm256_movemask_ps(_mm256_castsi256_ps(equal)) as u8 as usize
}

#[target_feature(enable = "avx2")]
#[inline]
fn load(block: &[u32; LANES]) -> __m256i {
    // SAFETY: the array is 32 readable bytes, and the load needs no alignment.
    unsafe { _mm256_loadu_si256(block.as_ptr().cast()) }
}

#[target_feature(enable = "avx2")]
#[inline]
fn store(block: &mut [u32; LANES], lanes: __m256i) {
    // SAFETY: the array is 32 writable bytes, and the store needs no alignment.
    unsafe { _mm256_storeu_si256(block.as_mut_ptr().cast(), lanes) }
}
