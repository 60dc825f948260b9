//! Operations on cubes, against sets of points.
//!
//! Spans start and end on a few landmarks only, which lie at both ends of the line and in its
//! middle. So a handful of positions per attribute, one for each stretch between them, tell all.

use std::collections::BTreeSet;

use adopt_core::{Attribute, Cube, CubeSet, RandomCubes, Span};
use arbitrary::{Result, Unstructured};

const MAX: u64 = u64::MAX;
const LANDMARKS: [u64; 7] = [0, 1, 2, MAX / 2, MAX - 2, MAX - 1, MAX];
const POSITIONS: [u64; 11] =
    [0, 1, 2, 3, MAX / 2 - 1, MAX / 2, MAX / 2 + 1, MAX - 3, MAX - 2, MAX - 1, MAX];

type Points = BTreeSet<Vec<u64>>;

/// The points of `cubes`, each of which must be in just one.
fn points<'a>(cubes: impl IntoIterator<Item = &'a Cube>) -> Points {
    let mut all = Points::new();
    for cube in cubes {
        let mut points = vec![Vec::new()];
        for span in cube.spans() {
            let inside = POSITIONS.into_iter().filter(|p| (span.low()..=span.high()).contains(p));
            let longer = |start: Vec<u64>| inside.clone().map(move |p| [&start[..], &[p]].concat());
            points = points.into_iter().flat_map(longer).collect();
        }
        assert!(points.into_iter().all(|point| all.insert(point)), "{cube:?} overlaps another");
    }
    all
}

fn any_cube(bytes: &mut Unstructured<'_>, attributes: usize) -> Result<Cube> {
    let span = |_| {
        let (a, b) = (*bytes.choose(&LANDMARKS)?, *bytes.choose(&LANDMARKS)?);
        Ok(Span::new(a.min(b), a.max(b)).expect("the ends are in order"))
    };
    Ok(Cube::new((0..attributes).map(span).collect::<Result<Vec<Span>>>()?))
}

/// Checks each way to cut the cubes that `bytes` spell.
///
/// # Panics
/// If one loses a point, adds one, or gives it twice.
pub fn check_cubes(bytes: &[u8]) {
    check(&mut Unstructured::new(bytes)).expect("bytes that run out read as zeros");
}

fn check(bytes: &mut Unstructured<'_>) -> Result<()> {
    let attributes = bytes.int_in_range(0..=3)?;
    let (cube, other) = (any_cube(bytes, attributes)?, any_cube(bytes, attributes)?);
    let (own, others) = (points([&cube]), points([&other]));
    assert_eq!(points(&cube.intersect(&other)), &own & &others);
    assert_eq!(points(&cube.subtract(&other)), &own - &others);

    let (index, position) = (bytes.int_in_range(0..=attributes)?, *bytes.choose(&LANDMARKS)?);
    let (first, second) = cube.split(Attribute::new(index), position);
    let is_first = |point: &Vec<u64>| point.get(index).is_none_or(|&own| own <= position);
    assert_eq!((points(&first), points(&second)), own.iter().cloned().partition(is_first));

    let (mut set, workers) = (RandomCubes::new(bytes.arbitrary()?), bytes.int_in_range(1..=9)?);
    set.start(cube.clone(), workers);
    let shares: Vec<Cube> = std::iter::from_fn(|| set.take()).collect();
    let widest = cube.spans().iter().map(|span| span.width()).max().unwrap_or(1);
    assert_eq!((points(&shares), shares.len() as u128), (own, widest.min(workers as u128)));
    check_staircase(bytes, &cube)
}

/// What is left after a stop is all that sorts after it, in the order of the join.
fn check_staircase(bytes: &mut Unstructured<'_>, cube: &Cube) -> Result<()> {
    let mut unbound: Vec<usize> = (0..cube.spans().len()).collect();
    let mut stop = Vec::new();
    for _ in 0..bytes.int_in_range(0..=unbound.len())? {
        stop.push((unbound.remove(bytes.choose_index(unbound.len())?), *bytes.choose(&LANDMARKS)?));
    }
    let stairs = stop.iter().map(|&(index, position)| {
        let to_come = position.checked_add(1).and_then(|next| Span::new(next, MAX));
        (Attribute::new(index), position, to_come)
    });
    let (left, mut expected) = (cube.staircase(stairs), points([cube]));
    expected.retain(|point| {
        stop.iter().map(|&(index, _)| point[index]).gt(stop.iter().map(|&(_, position)| position))
    });
    assert_eq!(points(&left), expected);
    assert!(left.len() <= stop.len());
    Ok(())
}
