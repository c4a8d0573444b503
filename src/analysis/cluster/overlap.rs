//! Compact duplex groups, for RNAs so densely covered that connected components chain into blobs.
//!
//! Reads are visited from the most crowded places to the least. A read that is still free gathers
//! the free reads that match it. The most typical of those becomes the seed, so that a stray long
//! or short read does not decide a group's shape, and the seed takes every free read that matches
//! it. Members are compared with the seed alone, which is why nothing chains: a group's arm is at
//! most `2 / fraction - 1` times as long as its seed's.
//!
//! No two seeds match, so only a bounded number of them lie near any read, and with a [`Tree`] to
//! find the neighbours the whole takes near-linear time.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rayon::prelude::*;

use super::tree::{Point, Tree};
use super::{Blocks, Rule};
use crate::model::{Locus, Span, Strand};

/// The side of the squares in which crowding is counted: about the length of a helix.
const CELL: u32 = 16;
const FREE: u32 = u32::MAX;

/// Identical pairs: the first of them in the input, and how many there are.
#[derive(Clone, Copy)]
struct Distinct {
    index: u32,
    reads: u32,
}

/// Distinct pairs in ascending order, whose first arms overlap no other block's.
#[derive(Clone, Copy)]
struct Block<'a> {
    input: &'a [[Locus; 2]],
    members: &'a [Distinct],
}

/// For each pair, the first pair of its group.
pub(super) fn leaders(pairs: &[[Locus; 2]], fraction: f64) -> Vec<u32> {
    let mut order: Vec<u32> = (0..pairs.len() as u32).collect();
    order.sort_by_key(|&index| &pairs[index as usize]);
    let runs = order.chunk_by(|&a, &b| pairs[a as usize] == pairs[b as usize]);
    let distinct: Vec<Distinct> = runs
        .map(|run| Distinct {
            index: run[0],
            reads: run.len() as u32,
        })
        .collect();

    let mut leaders = vec![0; pairs.len()];
    let mut order = order.into_iter();
    let mut rest = &distinct[..];
    while !rest.is_empty() {
        let mut blocks = Blocks::new(Rule::Overlap { fraction });
        let mut starts = rest
            .iter()
            .map(|member| blocks.add(pairs[member.index as usize][0]));
        starts.next();
        let members;
        (members, rest) = rest.split_at(1 + starts.take_while(|&starts| !starts).count());
        let mut groups = vec![0; members.len()];
        if members.len() > 1 {
            find_groups(
                Block {
                    input: pairs,
                    members,
                },
                fraction,
                &mut groups,
            );
        }
        let mut firsts = vec![u32::MAX; members.len()];
        for (member, &group) in members.iter().zip(&groups) {
            firsts[group as usize] = firsts[group as usize].min(member.index);
        }
        for (member, &group) in members.iter().zip(&groups) {
            for index in order.by_ref().take(member.reads as usize) {
                leaders[index as usize] = firsts[group as usize];
            }
        }
    }
    leaders
}

/// Sets each member's leader to the smallest member of its group.
fn find_groups(block: Block, fraction: f64, leaders: &mut [u32]) {
    let mut planes: BTreeMap<_, Vec<Point>> = BTreeMap::new();
    for (member, distinct) in (0..).zip(block.members) {
        let mut pair = block.input[distinct.index as usize];
        // With the plus strand first, only arms of one sequence and strand can match crosswise.
        pair.sort_by_key(track);
        let [first, second] = pair.map(|arm| arm.span);
        let point = Point {
            ends: [first.start, first.end, second.start, second.end],
            member,
        };
        planes
            .entry(pair.each_ref().map(track))
            .or_default()
            .push(point);
    }
    leaders.fill(FREE);
    for ([first, second], mut points) in planes {
        Plane {
            block,
            tree: Tree::new(&mut points),
            fraction,
            one_track: first == second,
        }
        .claim_all(leaders);
    }
}

fn track(arm: &Locus) -> (u32, Strand) {
    (arm.reference, arm.strand)
}

/// The pairs of a block that have the same two sequences and strands.
struct Plane<'a> {
    block: Block<'a>,
    tree: Tree<'a>,
    fraction: f64,
    one_track: bool,
}

impl Plane<'_> {
    fn claim_all(&self, leaders: &mut [u32]) {
        let mut group = Vec::new();
        for index in self.by_crowding() {
            let start = self.tree.points()[index as usize];
            if leaders[start.member as usize] != FREE {
                continue;
            }
            self.gather(start, leaders, &mut group);
            let seed = self.most_typical(&group).unwrap_or(start);
            if seed.member != start.member {
                // Matching is mutual, so `start` is gathered again.
                self.gather(seed, leaders, &mut group);
            }
            let leader = group
                .iter()
                .map(|point| point.member)
                .fold(seed.member, u32::min);
            for point in &group {
                leaders[point.member as usize] = leader;
            }
        }
    }

    fn reads(&self, point: Point) -> u32 {
        self.block.members[point.member as usize].reads
    }

    /// The points' positions, most crowded first. Four grids, half a cell apart, even out the
    /// cells' borders.
    fn by_crowding(&self) -> Vec<u32> {
        let points = self.tree.points();
        let mut crowding = vec![0u32; points.len()];
        let mut cells: Vec<([u32; 2], u32)> = Vec::with_capacity(points.len());
        for shifts in [[0, 0], [0, CELL / 2], [CELL / 2, 0], [CELL / 2, CELL / 2]] {
            cells.clear();
            cells.extend(points.iter().zip(0..).map(|(point, index)| {
                let middles = point.arms().map(|arm| arm.start.midpoint(arm.end));
                (
                    [0, 1].map(|arm| middles[arm].saturating_add(shifts[arm]) / CELL),
                    index,
                )
            }));
            cells.par_sort_unstable_by_key(|&([x, y], _)| u64::from(x) << 32 | u64::from(y));
            for cell in cells.chunk_by(|a, b| a.0 == b.0) {
                let reads: u32 = cell
                    .iter()
                    .map(|&(_, index)| self.reads(points[index as usize]))
                    .sum();
                for &(_, index) in cell {
                    crowding[index as usize] = crowding[index as usize].saturating_add(reads);
                }
            }
        }
        drop(cells);
        let mut ranked: Vec<_> = (0..)
            .zip(points)
            .zip(crowding)
            .map(|((index, point), reads)| (Reverse(reads), point.member, index))
            .collect();
        ranked.par_sort_unstable();
        ranked.into_iter().map(|(.., index)| index).collect()
    }

    /// Fills `group` with `seed` and the free points that match it, each once.
    fn gather(&self, seed: Point, leaders: &[u32], group: &mut Vec<Point>) {
        group.clear();
        group.push(seed);
        let free =
            |point: Point| point.member != seed.member && leaders[point.member as usize] == FREE;
        let [first, second] = seed.arms();
        self.search([first, second], |point| {
            group.extend(free(point).then_some(point))
        });
        if self.one_track {
            self.search([second, first], |point| {
                group.extend(
                    (free(point) && !self.matches([first, second], point)).then_some(point),
                );
            });
        }
    }

    fn search(&self, arms: [Span; 2], mut visit: impl FnMut(Point)) {
        // A matching arm's end can lie this far inside the seed's, or this far outside.
        let inward = arms.map(|arm| {
            (f64::from(arm.len()) * (1.0 - self.fraction))
                .ceil()
                .max(0.0)
        });
        let outward = inward.map(|slack| (slack / self.fraction.max(0.0)).ceil() as u32);
        let [a, b] = [0, 1].map(|arm| {
            let Span { start, end } = arms[arm];
            let inward = inward[arm] as u32;
            let outward = outward[arm];
            [
                start.saturating_sub(outward),
                end.saturating_sub(inward),
                start.saturating_add(inward),
                end.saturating_add(outward),
            ]
        });
        self.tree.search(
            [a[0], a[1], b[0], b[1]],
            [a[2], a[3], b[2], b[3]],
            |point| {
                if self.matches(arms, point) {
                    visit(point);
                }
            },
        );
    }

    fn matches(&self, arms: [Span; 2], point: Point) -> bool {
        arms.into_iter().zip(point.arms()).all(|(a, b)| {
            // Dividing keeps 7 of 100 at 0.07, where 0.07 * 100 is a little more than 7.
            let shared = a.overlap(b);
            shared > 0 && f64::from(shared) / f64::from(a.len().max(b.len())) >= self.fraction
        })
    }

    /// The point nearest to the mean of the group's reads. Integer sums keep it free of the points'
    /// order.
    fn most_typical(&self, group: &[Point]) -> Option<Point> {
        let reads: u64 = group
            .iter()
            .map(|&point| u64::from(self.reads(point)))
            .sum();
        let sums: [u64; 4] = std::array::from_fn(|end| {
            group
                .iter()
                .map(|&point| u64::from(point.ends[end]) * u64::from(self.reads(point)))
                .sum()
        });
        group.iter().copied().min_by_key(|point| {
            let offsets = (0..4)
                .map(|end| u128::from((u64::from(point.ends[end]) * reads).abs_diff(sums[end])));
            (offsets.sum::<u128>(), point.member)
        })
    }
}
