//! A k-d tree over the four ends of a pair of arms, kept implicitly in the order of a slice.

use crate::model::Span;

/// The start and end of one arm, then those of the other.
pub(super) type Ends = [u32; 4];

/// One distinct pair.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub(super) ends: Ends,
    /// Its position in the block.
    pub(super) member: u32,
}

impl Point {
    pub(super) fn arms(self) -> [Span; 2] {
        [
            Span::new(self.ends[0], self.ends[1]),
            Span::new(self.ends[2], self.ends[3]),
        ]
    }
}

/// Levels alternate between the arms, since at a large scale an arm's start and end are one
/// coordinate.
const AXES: [usize; 4] = [0, 2, 1, 3];
const LEAF: usize = 16;
const WORTH_A_THREAD: usize = 1 << 13;

pub(super) struct Tree<'a> {
    points: &'a [Point],
}

impl<'a> Tree<'a> {
    pub(super) fn new(points: &'a mut [Point]) -> Self {
        arrange(points, 0);
        Self { points }
    }

    pub(super) fn points(&self) -> &'a [Point] {
        self.points
    }

    /// Visits the points whose every end lies between `low` and `high`, inclusive.
    pub(super) fn search(&self, low: Ends, high: Ends, mut visit: impl FnMut(Point)) {
        descend(self.points, 0, &[low, high], &mut visit);
    }
}

fn arrange(points: &mut [Point], depth: usize) {
    if points.len() <= LEAF {
        return;
    }
    let axis = AXES[depth % 4];
    let (below, _, above) =
        points.select_nth_unstable_by_key(points.len() / 2, |point| point.ends[axis]);
    if below.len() < WORTH_A_THREAD {
        arrange(below, depth + 1);
        arrange(above, depth + 1);
    } else {
        rayon::join(|| arrange(below, depth + 1), || arrange(above, depth + 1));
    }
}

fn descend(points: &[Point], depth: usize, bounds: &[Ends; 2], visit: &mut impl FnMut(Point)) {
    let [low, high] = bounds;
    let inside = |point: &Point| {
        (0..4).fold(true, |all, end| {
            all & (low[end]..=high[end]).contains(&point.ends[end])
        })
    };
    if points.len() <= LEAF {
        for point in points.iter().copied().filter(inside) {
            visit(point);
        }
        return;
    }
    let axis = AXES[depth % 4];
    let middle = points.len() / 2;
    let pivot = points[middle];
    if low[axis] <= pivot.ends[axis] {
        descend(&points[..middle], depth + 1, bounds, visit);
    }
    if inside(&pivot) {
        visit(pivot);
    }
    if pivot.ends[axis] <= high[axis] {
        descend(&points[middle + 1..], depth + 1, bounds, visit);
    }
}
