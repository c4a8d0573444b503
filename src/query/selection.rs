//! The rows of an answer, fetched one at a time.

use std::cmp::Reverse;
use std::sync::Arc;

use super::criteria::Criteria;
use super::request::{Query, Sort};
use super::{plan, resolve};
use crate::error::{Error, Result};
use crate::model::{Locus, Measure, Row, RowKind};
use crate::monitor::Cancel;
use crate::notes::Notes;
use crate::store::{Cursor, Snapshot};

/// How many candidates one thread takes at a time.
const PART: std::ops::Range<usize> = 256..16_384;

pub(crate) struct Selection<'a> {
    /// For the names and further rows that an answer needs.
    pub(crate) cursor: Cursor<'a>,
    remaining: Remaining,
}

/// The rows that are still to come. Unlike a [`Selection`], it borrows nothing.
pub(crate) struct Remaining {
    kind: RowKind,
    criteria: Arc<Criteria>,
    candidates: Box<dyn Iterator<Item = u32> + Send + Sync>,
    /// The most rows that are still wanted.
    limit: usize,
}

impl Remaining {
    /// `snapshot` must be the one that it was paused on.
    pub(crate) fn resume(self, snapshot: &Snapshot) -> Selection<'_> {
        Selection {
            cursor: snapshot.cursor(),
            remaining: self,
        }
    }
}

/// What a row is sorted by.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Strength(Reverse<i64>),
    Names(Box<[String]>),
    Place(Locus),
    Missing,
}

impl<'a> Selection<'a> {
    /// The rows of `kind` that `query` asks for, whatever its own level.
    pub(crate) fn new(
        snapshot: &'a Snapshot,
        kind: RowKind,
        query: &Query,
        notes: &Notes,
    ) -> Result<Self> {
        let criteria = resolve::criteria(snapshot, query, notes)?;
        let mut selection = Self::of(snapshot, kind, criteria)?;
        // Rows are stored with most reads first.
        if let Some(sort) = query.sort.filter(|&sort| sort != Sort::Reads) {
            selection.sort(sort)?;
        }
        selection.remaining.limit = query.limit.unwrap_or(usize::MAX);
        Ok(selection)
    }

    pub(super) fn of(
        snapshot: &'a Snapshot,
        kind: RowKind,
        mut criteria: Criteria,
    ) -> Result<Self> {
        let candidates = Box::new(plan::candidates(snapshot, kind, &mut criteria)?.into_iter());
        Ok(Remaining {
            kind,
            criteria: Arc::new(criteria),
            candidates,
            limit: usize::MAX,
        }
        .resume(snapshot))
    }

    pub(crate) fn pause(self) -> Remaining {
        self.remaining
    }

    /// Passes over the rows before number `first` without reading them.
    pub(crate) fn starting_at(mut self, first: u32) -> Self {
        self.remaining.candidates =
            Box::new(self.remaining.candidates.filter(move |&row| row >= first));
        self
    }

    /// The next row, with its number among those of its kind.
    pub(crate) fn next_row(&mut self) -> Result<Option<(u32, Row)>> {
        let Remaining {
            kind,
            criteria,
            candidates,
            limit,
        } = &mut self.remaining;
        while *limit > 0
            && let Some(number) = candidates.next()
        {
            criteria.cancel.as_ref().map_or(Ok(()), Cancel::check)?;
            let row = self.cursor.row(*kind, number)?;
            if criteria.hold(number, &row, &mut self.cursor)? {
                *limit -= 1;
                return Ok(Some((number, row)));
            }
        }
        Ok(None)
    }

    pub(crate) fn visit(
        mut self,
        mut each: impl FnMut(&mut Cursor<'a>, u32, Row) -> Result<()>,
    ) -> Result<()> {
        while let Some((number, row)) = self.next_row()? {
            each(&mut self.cursor, number, row)?;
        }
        Ok(())
    }

    /// Gives the rows to `work` in parts, on up to `threads` threads, and its results to `deliver`
    /// in order. It is for queries without a limit.
    ///
    /// The threads are started here, and only for a long answer: a pool for every core would take
    /// longer to start than most queries to run.
    pub(crate) fn in_parts<R: Send>(
        mut self,
        threads: usize,
        work: impl Fn(Selection<'_>) -> Result<R> + Sync,
        mut deliver: impl FnMut(R) -> Result<()>,
    ) -> Result<()> {
        let snapshot = self.cursor.snapshot();
        let Remaining {
            kind,
            criteria,
            candidates,
            ..
        } = &mut self.remaining;
        let part = |numbers: &[u32]| {
            let candidates = Box::new(Vec::from(numbers).into_iter());
            work(
                Remaining {
                    kind: *kind,
                    criteria: Arc::clone(criteria),
                    candidates,
                    limit: usize::MAX,
                }
                .resume(snapshot),
            )
        };
        loop {
            let wave: Vec<u32> = candidates.by_ref().take(threads * PART.end).collect();
            let mut parts = wave.chunks(wave.len().div_ceil(threads).max(PART.start));
            let Some(first) = parts.next() else {
                return Ok(());
            };
            std::thread::scope(|scope| {
                let others: Vec<_> = parts
                    .map(|numbers| {
                        std::thread::Builder::new()
                            .spawn_scoped(scope, || part(numbers))
                            .map_err(|_| numbers)
                    })
                    .collect();
                deliver(part(first)?)?;
                others.into_iter().try_for_each(|other| match other {
                    Ok(thread) => deliver(
                        thread
                            .join()
                            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?,
                    ),
                    // A shared login node may allow no further thread.
                    Err(numbers) => deliver(part(numbers)?),
                })
            })?;
        }
    }

    pub(crate) fn count(mut self) -> Result<u64> {
        let mut rows = 0;
        while self.next_row()?.is_some() {
            rows += 1;
        }
        Ok(rows)
    }

    /// Holds only keys and numbers in memory; the rows are fetched again as they are asked for.
    fn sort(&mut self, sort: Sort) -> Result<()> {
        let measure = match sort {
            Sort::Reads => Some(Measure::Reads),
            Sort::Molecules => Some(Measure::Molecules),
            Sort::Samples => Some(Measure::Samples),
            Sort::Padj => Some(Measure::Padj),
            Sort::Pvalue => Some(Measure::Pvalue),
            Sort::Energy => Some(Measure::Energy),
            Sort::Binding => Some(Measure::Binding),
            Sort::Pairing => Some(Measure::Pairing),
            Sort::Complementarity => Some(Measure::Complementarity),
            Sort::Enrichment => Some(Measure::Enrichment),
            Sort::Name | Sort::Position => None,
        };
        if self.remaining.kind == RowKind::Reads
            && measure.is_some_and(|measure| !measure.is_of_reads())
        {
            return Err(Error::usage("a single read has no such figure to sort by")
                .advise("sort reads by energy, binding, complementarity, name or position"));
        }
        if sort == Sort::Pairing && self.remaining.kind != RowKind::Clusters {
            return Err(
                Error::usage("only clusters have a pairing score").advise("add --level clusters")
            );
        }
        if matches!(sort, Sort::Binding | Sort::Pairing) {
            resolve::require_current_format(self.cursor.snapshot(), "binding energies")?;
        }
        if sort == Sort::Molecules {
            resolve::require_molecules(self.cursor.snapshot())?;
        }
        let mut keyed = Vec::new();
        while let Some((number, row)) = self.next_row()? {
            let key = match measure {
                Some(measure) => row
                    .strength(measure, self.remaining.criteria.roles)
                    .map(|strength| Key::Strength(Reverse(ordered(strength)))),
                None if sort == Sort::Position => row
                    .places()
                    .iter()
                    .map(|&(_, locus)| locus)
                    .min()
                    .map(Key::Place),
                None => {
                    let names = row
                        .sides()
                        .iter()
                        .map(|side| Ok(self.cursor.partner(side.partner)?.name.to_lowercase()));
                    Some(Key::Names(names.collect::<Result<_>>()?))
                }
            };
            keyed.push((key.unwrap_or(Key::Missing), number));
        }
        keyed.sort_unstable();
        self.remaining.candidates = Box::new(keyed.into_iter().map(|(_, number)| number));
        Ok(())
    }
}

/// An integer that sorts as `value` does.
fn ordered(value: f64) -> i64 {
    // Adding zero turns -0 into 0.
    let bits = (value + 0.0).to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}
