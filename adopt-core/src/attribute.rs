//! Attributes, and sets of them.

use core::ops::{BitAnd, BitOr, BitOrAssign, Sub};

/// The most attributes that one join can have.
pub const MAX_ATTRIBUTES: usize = 128;

/// A variable of a join, and a dimension of its key space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Attribute(u32);

impl Attribute {
    /// The attribute that a join made after `index` others.
    #[inline]
    pub fn new(index: usize) -> Self {
        Self(u32::try_from(index).unwrap_or(u32::MAX))
    }

    /// How many attributes its join made before it.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A set of attributes, all below [`MAX_ATTRIBUTES`]. It iterates in rising order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Attributes(u128);

impl Attributes {
    pub(crate) const NONE: Self = Self(0);

    /// The first `count` attributes.
    pub(crate) fn first(count: usize) -> Self {
        Self(u128::MAX.unbounded_shr((MAX_ATTRIBUTES - count) as u32))
    }

    pub(crate) fn of(attributes: &[Attribute]) -> Self {
        attributes.iter().copied().collect()
    }

    pub(crate) fn has(self, attribute: Attribute) -> bool {
        self.meets(attribute.into())
    }

    pub(crate) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(crate) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Attribute> + Clone {
        let rests = core::iter::successors(Some(self.0), |bits| Some(bits & bits.wrapping_sub(1)));
        rests.take_while(|&bits| bits != 0).map(|bits| Attribute(bits.trailing_zeros()))
    }

    /// This set, and all that is reached from it by following `links` out of its members.
    pub(crate) fn closure(self, links: impl Fn(Attribute) -> Self) -> Self {
        let (mut reached, mut fresh) = (self, self);
        while !fresh.is_empty() {
            fresh = fresh.iter().fold(Self::NONE, |all, from| all | links(from)) - reached;
            reached |= fresh;
        }
        reached
    }
}

impl From<Attribute> for Attributes {
    fn from(attribute: Attribute) -> Self {
        Self(1u128.unbounded_shl(attribute.0))
    }
}

impl FromIterator<Attribute> for Attributes {
    fn from_iter<I: IntoIterator<Item = Attribute>>(attributes: I) -> Self {
        attributes.into_iter().fold(Self::NONE, |set, attribute| set | attribute)
    }
}

impl<T: Into<Self>> BitOr<T> for Attributes {
    type Output = Self;

    fn bitor(self, other: T) -> Self {
        Self(self.0 | other.into().0)
    }
}

impl<T: Into<Self>> BitOrAssign<T> for Attributes {
    fn bitor_assign(&mut self, other: T) {
        self.0 |= other.into().0;
    }
}

impl BitAnd for Attributes {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl<T: Into<Self>> Sub<T> for Attributes {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        Self(self.0 & !other.into().0)
    }
}
