//! Cubes as ranges of values, which mean the same under any encoding of the keys.
//!
//! A range includes its start and excludes its end, and is open where the cube reaches the edge of
//! the space. Regions that tile one run's space therefore tile that of any run of the same query.

use adopt_core::{Attribute, Cube, Span};
use serde::{Deserialize, Serialize};

use super::misfit;
use super::value::SavedValue;
use crate::{Result, Value};

/// A cube. Variables that it does not name are unbounded.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Region(Vec<Bounds>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Bounds {
    variable: String,
    from: Option<SavedValue>,
    below: Option<SavedValue>,
}

/// What the keys of one attribute stand for.
pub(crate) struct Axis {
    pub(crate) name: String,
    /// The least value that a row can have at a key or after it. NULL, which sorts last, if none.
    pub(crate) value: Box<dyn Fn(u32) -> Value + Send>,
}

/// Translates between one run's cubes and regions.
pub(crate) struct Space {
    axes: Vec<Axis>,
    /// `None` if the join plainly has no rows.
    whole: Option<Cube>,
}

impl Space {
    /// Of axes that share a name, the second gets `#2` after it, and so on.
    pub(crate) fn new(mut axes: Vec<Axis>, whole: Option<Cube>) -> Space {
        for place in 1..axes.len() {
            let written = axes[place].name.clone();
            let mut number = 1;
            while axes[..place].iter().any(|earlier| earlier.name == axes[place].name) {
                number += 1;
                axes[place].name = format!("{written}#{number}");
            }
        }
        Space { axes, whole }
    }

    pub(crate) fn region(&self, cube: &Cube) -> Region {
        let edges = self.whole.iter().flat_map(Cube::spans);
        let bounds = self.axes.iter().zip(cube.spans()).zip(edges).map(|((axis, span), edge)| {
            let value = |key: u64| (axis.value)(key as u32).into();
            Bounds {
                variable: axis.name.clone(),
                from: (span.low() > edge.low()).then(|| value(span.low())),
                below: (span.high() < edge.high()).then(|| value(span.high() + 1)),
            }
        });
        Region(bounds.filter(|bounds| bounds.from.is_some() || bounds.below.is_some()).collect())
    }

    /// Whether every variable that `region` bounds is an attribute here.
    pub(crate) fn can_express(&self, region: &Region) -> bool {
        region.0.iter().all(|bounds| self.attribute(&bounds.variable).is_some())
    }

    /// The keys whose values lie in `region`, if there are any.
    pub(crate) fn cube(&self, region: &Region) -> Result<Option<Cube>> {
        let Some(whole) = &self.whole else { return Ok(None) };
        let mut spans = whole.spans().to_vec();
        for Bounds { variable, from, below } in &region.0 {
            let place = self.attribute(variable).ok_or_else(|| misfit("cube"))?.index();
            let (axis, span) = (&self.axes[place], spans[place]);
            let key = |bound: &Option<SavedValue>, open: u64| {
                bound.clone().map_or(Ok(open), |bound| Ok(axis.first_from(&bound.restore()?, span)))
            };
            let (start, end): (Result<u64>, _) =
                (key(from, span.low()), key(below, span.high() + 1));
            let start = start?;
            match end?.checked_sub(1).and_then(|last| Span::new(start, last)) {
                Some(span) => spans[place] = span,
                None => return Ok(None),
            }
        }
        Ok(Some(Cube::new(spans)))
    }

    pub(crate) fn attribute(&self, name: &str) -> Option<Attribute> {
        self.axes.iter().position(|axis| axis.name == name).map(Attribute::new)
    }

    #[cfg(feature = "cluster")]
    pub(crate) fn name(&self, attribute: Attribute) -> &str {
        &self.axes[attribute.index()].name
    }
}

impl Axis {
    /// The first key of `span` whose value is at least `bound`, or else the one after the span.
    fn first_from(&self, bound: &Value, span: Span) -> u64 {
        let (mut low, mut end) = (span.low(), span.high() + 1);
        while low < end {
            let middle = low.midpoint(end);
            if (self.value)(middle as u32) < *bound { low = middle + 1 } else { end = middle }
        }
        low
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(name: &str, values: &'static [i32]) -> Space {
        let axis = Axis { name: name.into(), value: Box::new(|key| values[key as usize].into()) };
        Space::new(vec![axis], Some(keys(0, values.len() as u64 - 1)))
    }

    fn keys(low: u64, high: u64) -> Cube {
        Cube::new(Span::new(low, high))
    }

    #[test]
    fn regions_tile_a_space_with_other_keys() -> Result<()> {
        let (old, new) = (line("a", &[10, 20, 30, 40]), line("a", &[5, 10, 15, 30, 35, 40, 45]));
        let moved = |cube| new.cube(&old.region(&cube));
        assert_eq!(moved(keys(0, 0))?, Some(keys(0, 2)));
        assert_eq!(moved(keys(1, 1))?, None);
        assert_eq!(moved(keys(2, 2))?, Some(keys(3, 4)));
        assert_eq!(moved(keys(3, 3))?, Some(keys(5, 6)));
        Ok(())
    }

    #[test]
    fn only_a_bounded_variable_has_to_be_known() {
        let (old, new) = (line("a", &[1, 2]), line("b", &[1, 2]));
        assert!(new.can_express(&old.region(&keys(0, 1))));
        assert!(!new.can_express(&old.region(&keys(0, 0))));
        assert!(new.cube(&old.region(&keys(0, 0))).is_err());
    }
}
