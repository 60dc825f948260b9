//! Measured figures, and how they are written.

use std::fmt;

/// One measurement over another. A lower bound comes from a run that was stopped early.
#[derive(Clone, Copy)]
pub(crate) struct Ratio {
    pub(crate) value: f64,
    pub(crate) is_lower_bound: bool,
}

impl Ratio {
    pub(crate) fn exact(value: f64) -> Ratio {
        Ratio { value, is_lower_bound: false }
    }

    /// The geometric mean.
    pub(crate) fn mean(ratios: &[Ratio]) -> Option<Ratio> {
        let logarithms: f64 = ratios.iter().map(|ratio| ratio.value.ln()).sum();
        let value = (logarithms / ratios.len() as f64).exp();
        Some(Ratio { value, ..Ratio::greatest(ratios)? })
    }

    pub(crate) fn least(ratios: &[Ratio]) -> Option<Ratio> {
        ratios.iter().copied().min_by(|a, b| a.value.total_cmp(&b.value))
    }

    pub(crate) fn greatest(ratios: &[Ratio]) -> Option<Ratio> {
        let value = ratios.iter().map(|ratio| ratio.value).reduce(f64::max)?;
        Some(Ratio { value, is_lower_bound: ratios.iter().any(|ratio| ratio.is_lower_bound) })
    }

    /// Reads what `Display` wrote.
    pub(super) fn parse(text: &str) -> Option<Ratio> {
        let value = text.trim_start_matches("over ").strip_suffix('x')?.parse().ok()?;
        Some(Ratio { value, is_lower_bound: text.starts_with("over ") })
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let over = if self.is_lower_bound { "over " } else { "" };
        let places = if self.value < 0.1 { 3 } else { places(self.value) };
        write!(f, "{over}{:.places$}x", self.value)
    }
}

pub(crate) struct Seconds(pub(crate) f64);

impl fmt::Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        in_units(f, self.0 * 1e6, &["µs", "ms", "s"])
    }
}

pub(crate) struct Bytes(pub(crate) f64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        in_units(f, self.0 / 1e3, &["kB", "MB", "GB"])
    }
}

/// A whole number, with commas between its thousands.
pub(crate) struct Count(pub(crate) u128);

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            ..1000 => self.0.fmt(f),
            _ => write!(f, "{},{:03}", Count(self.0 / 1000), self.0 % 1000),
        }
    }
}

/// Writes `value` of the first unit in the largest that fits. Each is a thousand of the last.
fn in_units(f: &mut fmt::Formatter, value: f64, units: &[&str]) -> fmt::Result {
    match units {
        [_, larger @ ..] if value >= 1e3 && !larger.is_empty() => in_units(f, value / 1e3, larger),
        _ => write!(f, "{value:.*} {}", places(value), units[0]),
    }
}

/// The decimal places that show three digits.
fn places(value: f64) -> usize {
    usize::from(value < 100.0) + usize::from(value < 10.0)
}
