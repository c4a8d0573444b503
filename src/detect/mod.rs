//! Decides whether a fragment is a chimera, by the same rules for our own alignments and for other
//! aligners'.

mod group;
mod judge;
mod mates;
mod merges;
mod piece;
mod places;
mod slippage;
mod survey;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod tests_foreign;

use crate::align::continuity::Continuity;
use crate::align::{
    AlignOptions, Aligner, Alignment, Explanations, Index, Library, Priors, Splicing,
};
use crate::model::{AlignedFragment, Arm, Locus, Reference};
use crate::preprocess::{Insert, Motif};
use judge::Judge;
use merges::Unmerged;
pub(crate) use survey::Survey;

/// Where the line runs between a ligation and an ordinary read.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DetectOptions {
    /// The longest fragment whose mates are at an ordinary distance, annotated introns aside.
    pub(crate) max_insert: u32,
    /// Shorter gaps and overlaps on the reference are small indels.
    pub(crate) min_gap: u32,
    /// The same for a gap that another aligner reports as a skip (`N`), as PARIS and SHARC
    /// pipelines do for duplexes.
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
    /// Less than half of it aligns, as this part does.
    Partial(Locus),
    /// One stretch of RNA, given by a part of it that holds no intron.
    Contiguous(Locus),
    /// The same, where our aligner chose the first of several equally good places.
    Repeated(Locus),
    /// Two arms or more, from 5' to 3'. Mate 2's positions in the read count on from mate 1's
    /// length.
    Chimeric(Vec<Arm>),
}

/// What all threads share.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) index: Option<&'a Index>,
    /// With their circular flags, and in the index's order where there is one.
    pub(crate) references: &'a [Reference],
    pub(crate) splicing: &'a Splicing,
    pub(crate) priors: &'a Priors,
    /// They must all have been made with this genome and annotation.
    pub(crate) explanations: &'a Explanations,
    pub(crate) align: &'a AlignOptions,
    pub(crate) detect: &'a DetectOptions,
}

/// One thread's aligner and judge. A verdict depends on its fragment and the [`Library`] alone.
pub(crate) struct Detector<'a> {
    aligner: Option<Aligner<'a>>,
    library: Library,
    own: Judge<'a>,
    foreign: Judge<'a>,
}

impl<'a> Detector<'a> {
    pub(crate) fn new(context: &Context<'a>, library: Library) -> Self {
        let continuity = Continuity {
            references: context.references,
            splicing: context.splicing,
            min_gap: context.detect.min_gap,
            min_clean_gap: context.detect.min_gap,
            max_insert: context.detect.max_insert,
        };
        let own = Judge {
            continuity,
            options: context.align,
            index: context.index,
            unseen_linker: None,
        };
        let foreign = Judge {
            continuity: Continuity {
                min_clean_gap: context.detect.min_reported_gap,
                ..continuity
            },
            unseen_linker: library.linker.as_ref().map(Motif::len),
            ..own
        };
        let aligner = |index| {
            Aligner::new(
                index,
                continuity,
                context.priors,
                context.align,
                context.explanations,
            )
        };
        Self {
            aligner: context.index.map(aligner),
            library,
            own,
            foreign,
        }
    }

    /// The same detector, for reads of which more is known.
    pub(crate) fn knowing(self, library: Library) -> Self {
        Self { library, ..self }
    }

    /// The same detector, for reads that will be aligned again.
    pub(crate) fn previewing(mut self) -> Self {
        if let Some(aligner) = &mut self.aligner {
            aligner.is_preview = true;
        }
        self
    }

    /// A verdict for each insert. Without an index, nothing aligns.
    pub(crate) fn align(&mut self, inserts: &[Insert]) -> Vec<Verdict> {
        let mut verdicts = self.align_as_given(inserts);
        for (insert, verdict) in inserts.iter().zip(&mut verdicts) {
            if let Some(index) = self.own.index
                && let Some(mates) = Unmerged::of(insert, verdict, index)
                && let Some(on_mates) = self.align_as_given(&[mates.insert()]).pop()
                && mates.is_right(&on_mates)
            {
                *verdict = on_mates;
            }
        }
        verdicts
    }

    fn align_as_given(&mut self, inserts: &[Insert]) -> Vec<Verdict> {
        let Some(aligner) = &mut self.aligner else {
            return vec![Verdict::Unaligned; inserts.len()];
        };
        let mut verdicts = Vec::with_capacity(inserts.len());
        aligner.align(inserts, &self.library, |insert, alignment| {
            verdicts.push(match alignment {
                Alignment::Unaligned => Verdict::Unaligned,
                Alignment::Partial(locus) => Verdict::Partial(locus),
                Alignment::Whole(locus) => Verdict::Contiguous(locus),
                Alignment::Repeated(locus) => Verdict::Repeated(locus),
                Alignment::Pieces(fragment) => self.own.own(fragment, insert.mates),
            });
        });
        verdicts
    }

    /// What `inserts` hold that does not align.
    pub(crate) fn survey<'r>(&mut self, inserts: &[Insert<'r>]) -> Survey<'r> {
        let mut survey = Survey::default();
        if let Some(aligner) = &mut self.aligner {
            for insert in inserts {
                survey.add(insert, &aligner.aligned_stretches(insert, &self.library));
            }
        }
        survey
    }

    /// Judges another aligner's pieces, which come cut at every skip and long deletion.
    pub(crate) fn judge(&mut self, fragment: AlignedFragment) -> Verdict {
        self.foreign.foreign(fragment)
    }
}
