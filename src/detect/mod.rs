//! Decides whether a fragment is a chimera, by the same rules for our own alignments and for other aligners'.

mod judge;
mod piece;
mod places;
mod slippage;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod tests_foreign;

use crate::align::continuity::Continuity;
use crate::align::{AlignOptions, Aligner, Alignment, Index, Splicing};
use crate::model::{AlignedFragment, Arm, Locus, Reference};
use judge::Judge;

/// Where the line runs between a ligation and an ordinary read.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DetectOptions {
    /// The longest fragment whose mates are at an ordinary distance, annotated introns aside.
    pub(crate) max_insert: u32,
    /// Shorter gaps and overlaps on the reference are small indels.
    pub(crate) min_gap: u32,
    /// The same for a gap that another aligner reports as a skip (`N`), as PARIS and SHARC pipelines do for duplexes.
    pub(crate) min_reported_gap: u32,
}

impl Default for DetectOptions {
    fn default() -> Self {
        Self {
            max_insert: 1000,
            min_gap: 10,
            min_reported_gap: 3,
        }
    }
}

/// What a fragment is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Unaligned,
    /// One stretch of RNA, given by a part of it that holds no intron.
    Contiguous(Locus),
    /// Two arms or more, from 5' to 3'. Mate 2's positions in the read count on from mate 1's length.
    Chimeric(Vec<Arm>),
}

/// What all threads share.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) index: Option<&'a Index>,
    /// With their circular flags, and in the index's order where there is one.
    pub(crate) references: &'a [Reference],
    pub(crate) splicing: &'a Splicing,
    pub(crate) align: &'a AlignOptions,
    pub(crate) detect: &'a DetectOptions,
}

/// One thread's aligner and judge. A verdict depends on its fragment alone.
pub(crate) struct Detector<'a> {
    aligner: Option<Aligner<'a>>,
    own: Judge<'a>,
    foreign: Judge<'a>,
}

impl<'a> Detector<'a> {
    pub(crate) fn new(context: &Context<'a>) -> Self {
        let &Context {
            index,
            references,
            splicing,
            align,
            detect,
        } = context;
        let &DetectOptions {
            max_insert,
            min_gap,
            min_reported_gap,
        } = detect;
        let continuity = Continuity {
            references,
            splicing,
            min_gap,
            min_clean_gap: min_gap,
            max_insert,
        };
        let own = Judge {
            continuity,
            options: align,
            index,
        };
        Self {
            aligner: index.map(|index| Aligner::new(index, continuity, align)),
            own,
            foreign: Judge {
                continuity: Continuity {
                    min_clean_gap: min_reported_gap,
                    ..continuity
                },
                ..own
            },
        }
    }

    /// Replaces `verdicts` with one for each fragment. Without an index, nothing aligns.
    ///
    /// Both mates read in the RNA's direction, and the second is empty for a single or merged read.
    pub(crate) fn align_batch(&mut self, fragments: &[[&[u8]; 2]], verdicts: &mut Vec<Verdict>) {
        verdicts.clear();
        let Some(aligner) = &mut self.aligner else {
            return verdicts.resize(fragments.len(), Verdict::Unaligned);
        };
        aligner.align(fragments, |alignment| {
            verdicts.push(match alignment {
                Alignment::Unaligned => Verdict::Unaligned,
                Alignment::Whole(locus) => Verdict::Contiguous(locus),
                Alignment::Pieces(fragment) => self.own.own(fragment),
            });
        });
    }

    /// Judges another aligner's pieces, which come cut at every skip and long deletion.
    pub(crate) fn judge(&mut self, fragment: AlignedFragment) -> Verdict {
        self.foreign.foreign(fragment)
    }
}
