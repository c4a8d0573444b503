//! Seeds that span an annotated junction.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::{SHORTFALL, Search, matches_around};
use crate::align::doubts::Doubts;
use crate::align::extend::{Block, Extender};
use crate::align::junctions::{self, Crossing};
use crate::align::planes::{self, WIDTH};
use crate::align::read::Stretch;

/// The most junctions that are tried at about one position of the read.
const MAX_JUNCTIONS: usize = 6;
const HALF: i32 = WIDTH as i32 / 2;

impl Search<'_> {
    /// Follows the seeds at annotated junctions, and hands to `crossing` the segments that may go
    /// on beyond an intron. They cannot compete by their scores with a copy that has no intron.
    pub(in crate::align) fn follow_junctions(
        &mut self,
        extender: &Extender,
        mate: Stretch,
        doubts: &Doubts,
        mut crossing: impl FnMut(Block),
    ) {
        let Some(table) = extender.junctions else {
            return;
        };
        let strip = &extender.read.forward;
        self.crossings.clear();
        for at in doubts.seeds(mate, junctions::SEED, junctions::SEED / 2) {
            for crossing in table.find(strip.window(at), at) {
                for diagonal in crossing.diagonals {
                    extender
                        .text
                        .prefetch(diagonal + i64::from(crossing.at - HALF).max(0));
                }
                self.crossings.push((0, crossing));
            }
        }
        for (fit, crossing) in &mut self.crossings {
            let before = HALF.min(crossing.at - mate.start);
            let start = crossing.at - before;
            let [first, second] = crossing
                .diagonals
                .map(|diagonal| extender.differences(strip, diagonal, start));
            let is_before = planes::lowest(before as u32);
            let beyond_mate = !planes::lowest((mate.end - start) as u32);
            *fit = matches_around(
                first & is_before | second & !is_before | beyond_mate,
                before,
            );
        }
        self.crossings
            .sort_unstable_by_key(|&(fit, crossing)| (Reverse(fit), crossing));
        self.crossings.dedup();
        let mut taken = SmallVec::<[(i32, i32); 16]>::new();
        for &(fit, Crossing { at, diagonals }) in &self.crossings {
            let rivals = taken
                .iter()
                .filter(|(_, other)| (other - at).abs() < junctions::SEED);
            if rivals.clone().count() >= MAX_JUNCTIONS
                || rivals.clone().any(|&(best, _)| fit < best - SHORTFALL)
            {
                continue;
            }
            taken.push((fit, at));
            let sides = [(diagonals[0], at - 1), (diagonals[1], at)];
            let in_mate = sides
                .into_iter()
                .filter(|(_, at)| (mate.start..mate.end).contains(at));
            let segments = in_mate.map(|(diagonal, at)| extender.segment(diagonal, at));
            if let Some(longer) = segments
                .max_by_key(|segment| segment.score)
                .filter(|longer| longer.score > 0)
            {
                crossing(longer.block);
                self.segments.push(longer);
            }
        }
    }
}
