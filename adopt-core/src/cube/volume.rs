//! Exact volumes. With many attributes they leave the range of `f64`, and an episode's share is the
//! tiny difference of two huge numbers, so they are integers of any length.

use core::ops::{AddAssign, SubAssign};

use smallvec::{SmallVec, smallvec};

/// A number of points, in base 2³², lowest digit first and with no leading zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Volume(SmallVec<[u32; 8]>);

impl Volume {
    /// The product of `factors`, each at most 2⁶⁴.
    pub(crate) fn product(factors: impl Iterator<Item = u128>) -> Self {
        let mut digits: SmallVec<[u32; 8]> = smallvec![1];
        for factor in factors {
            let mut carry = 0;
            for digit in &mut digits {
                carry += u128::from(*digit) * factor;
                *digit = carry as u32;
                carry >>= 32;
            }
            while carry > 0 {
                digits.push(carry as u32);
                carry >>= 32;
            }
        }
        Self(digits)
    }

    /// This volume over `whole`, rounded. A share too small for `f64` is still above zero.
    pub(crate) fn share_of(&self, whole: &Self) -> f64 {
        if self.0.is_empty() || whole.0.is_empty() {
            return 0.0;
        }
        let ((part, exponent), (whole, whole_exponent)) = (self.rounded(), whole.rounded());
        libm::ldexp(part / whole, exponent - whole_exponent).max(f64::MIN_POSITIVE)
    }

    /// The leading digits, and the power of two that scales them.
    fn rounded(&self) -> (f64, i32) {
        let dropped = self.0.len().saturating_sub(3);
        let top = self.0[dropped..].iter().rfold(0, |top, &digit| top << 32 | u128::from(digit));
        (top as f64, dropped as i32 * 32)
    }

    fn add_times(&mut self, other: &Self, sign: i64) {
        self.0.resize(self.0.len().max(other.0.len()) + 1, 0);
        let mut carry = 0;
        for (index, digit) in self.0.iter_mut().enumerate() {
            carry += i64::from(*digit) + sign * other.0.get(index).map_or(0, |&d| i64::from(d));
            *digit = carry as u32;
            carry >>= 32;
        }
        let len = self.0.iter().rposition(|&digit| digit != 0).map_or(0, |top| top + 1);
        self.0.truncate(if carry < 0 { 0 } else { len });
    }
}

impl AddAssign<&Self> for Volume {
    fn add_assign(&mut self, other: &Self) {
        self.add_times(other, 1);
    }
}

/// Stops at zero.
impl SubAssign<&Self> for Volume {
    fn sub_assign(&mut self, other: &Self) {
        self.add_times(other, -1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_point_of_a_huge_space_is_not_lost() {
        let whole = Volume::product([1 << 64; 100].into_iter());
        let (point, mut rest) = (Volume::product([].into_iter()), whole.clone());
        rest -= &point;
        assert_ne!(rest, whole);
        assert!(point.share_of(&whole) > 0.0);
        rest += &point;
        assert_eq!(rest, whole);
    }

    #[test]
    fn taking_too_much_leaves_nothing_and_its_share_is_zero() {
        let (mut rest, whole) =
            (Volume::product([3].into_iter()), Volume::product([5].into_iter()));
        rest -= &whole;
        assert_eq!((rest.share_of(&whole), rest), (0.0, Volume::default()));
    }

    #[test]
    fn shares_hold_beyond_the_range_of_floats() {
        let volume = |first| Volume::product([first].into_iter().chain([u64::MAX.into(); 40]));
        assert!((volume(3).share_of(&volume(12)) - 0.25).abs() < 1e-15);
    }
}
