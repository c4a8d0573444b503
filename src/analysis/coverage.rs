//! Tests whether a cluster's two sites are joined more often than their coverage explains.
//!
//! Were arms ligated at random, each over the first site would meet one over the second as often as
//! those are among all arms. Arms and sites are both sorted, so one sweep counts for all clusters.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::observation::Observation;
use super::ranking::{Ranking, Ticket};
use super::stats::{Adjuster, Tested, ln_truncated_poisson_tail};
use crate::error::Result;
use crate::model::{ClusterId, Locus};
use crate::scratch::{Scratch, Sorted, Sorter};

/// The clusters whose p-value is under 1, by row.
pub(super) type ClusterTests = Sorted<Tested<ClusterId>>;

/// A position on a strand. They sort by sequence, strand and position.
fn key(locus: Locus, position: u32) -> u64 {
    u64::from(locus.reference) << 33 | (locus.strand as u64) << 32 | u64::from(position)
}

/// The figures of a cluster that its test needs: the arms over each side, and then its molecules.
const MOLECULES: u8 = 2;

pub(super) struct Coverage {
    scratch: Scratch,
    /// The start and the length of each arm of the treatments' molecules.
    arms: Sorter<(u64, u32)>,
    arm_count: u64,
    /// Each end of a site: its position, whether it is the start, and the cluster and side it is
    /// of.
    site_ends: Sorter<(u64, bool, Ticket, u8)>,
    /// Amounts that add up to each figure of each cluster.
    figures: Sorter<(Ticket, u8, i64)>,
    clusters: u64,
}

impl Coverage {
    pub(super) fn new(scratch: &Scratch) -> Self {
        let minor = scratch.minor();
        Self {
            arms: Sorter::new(scratch),
            arm_count: 0,
            site_ends: Sorter::new(&minor),
            figures: Sorter::new(&minor),
            clusters: 0,
            scratch: minor,
        }
    }

    pub(super) fn add_read(&mut self, seen: &Observation) -> Result<()> {
        if seen.is_copy {
            return Ok(());
        }
        self.arm_count += 2;
        self.arms.extend(
            seen.longest_blocks()
                .map(|arm| (key(arm, arm.span.start), arm.span.len())),
        )
    }

    pub(super) fn add_cluster(
        &mut self,
        ticket: Ticket,
        molecules: u32,
        sides: [&[Locus]; 2],
    ) -> Result<()> {
        self.clusters += 1;
        // One molecule is never evidence.
        if molecules < 2 {
            return Ok(());
        }
        for (side, sites) in (0..).zip(sides) {
            for &site in sites {
                self.site_ends
                    .push((key(site, site.span.start), true, ticket, side))?;
                self.site_ends
                    .push((key(site, site.span.end), false, ticket, side))?;
            }
        }
        self.figures.push((ticket, MOLECULES, molecules.into()))
    }

    pub(super) fn test(mut self, rows: &Ranking) -> Result<ClusterTests> {
        count_arms(self.arms, self.site_ends.finish()?, &mut self.figures)?;
        let mut adjuster = Adjuster::new(&self.scratch);
        adjuster.count_tests(0, self.clusters);
        let mut arms = [0; 2];
        for figure in self.figures.finish()? {
            let (ticket, figure, amount) = figure?;
            if figure != MOLECULES {
                arms[usize::from(figure)] += amount;
                continue;
            }
            let [first, second] = std::mem::take(&mut arms).map(|arms| arms as f64);
            let expected = first * second / self.arm_count as f64;
            adjuster.add(
                0,
                ClusterId(rows.row(ticket)),
                ln_truncated_poisson_tail(amount as u64, expected),
            )?;
        }
        adjuster.finish(|_, _| true)
    }
}

/// The arms over a site are those that start before its end, less those that end by its start.
fn count_arms(
    arms: Sorter<(u64, u32)>,
    site_ends: Sorted<(u64, bool, Ticket, u8)>,
    figures: &mut Sorter<(Ticket, u8, i64)>,
) -> Result<()> {
    if site_ends.peek().is_none() {
        return Ok(());
    }
    let mut arms = arms.finish()?;
    let mut open = BinaryHeap::new();
    let mut started = 0;
    let close_up_to = |open: &mut BinaryHeap<Reverse<u64>>, position: u64| {
        while open.peek().is_some_and(|&Reverse(end)| end <= position) {
            open.pop();
        }
    };
    for site_end in site_ends {
        let (position, is_start, ticket, side) = site_end?;
        while let Some((start, length)) = arms.next_if(|arm| arm.0 < position)? {
            close_up_to(&mut open, start);
            open.push(Reverse(start + u64::from(length)));
            started += 1;
        }
        close_up_to(&mut open, position);
        let ended = started - open.len() as i64;
        figures.push((ticket, side, if is_start { -ended } else { started }))?;
    }
    Ok(())
}
