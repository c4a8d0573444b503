//! Aligns fragments: by the short path where one seed explains each mate, else by the full search.

use super::continuity::Continuity;
use super::explain::Explainer;
use super::read::Read;
use super::search::FREQUENT;
use super::seeds::Key;
use super::setting::Setting;
use super::{AlignOptions, Index, Library, Priors};
use crate::model::{AlignedFragment, Locus, Span};
use crate::preprocess::Insert;

/// So many fragments wait for memory together.
const BATCH: usize = 32;

pub(crate) enum Alignment {
    Unaligned,
    /// Less than half of it aligns. It is given as a whole one is.
    Partial(Locus),
    /// One stretch of RNA, given by its longest part between introns.
    Whole(Locus),
    /// The same, at the first of several equally good places.
    Repeated(Locus),
    /// Pieces with a ligation between some of them. Each lists all its known places.
    Pieces(AlignedFragment),
}

/// One thread's aligner, with its scratch memory.
pub(crate) struct Aligner<'a> {
    reads: Vec<Read>,
    first_seeds: Vec<(Key, &'a [u32])>,
    setting: Setting<'a>,
    explainer: Explainer<'a>,
}

impl<'a> Aligner<'a> {
    pub(crate) fn new(
        index: &'a Index,
        continuity: Continuity<'a>,
        priors: &'a Priors,
        options: &'a AlignOptions,
    ) -> Self {
        let setting = Setting::new(index, continuity, priors, options);
        Self {
            reads: std::iter::repeat_with(Read::default).take(BATCH).collect(),
            first_seeds: Vec::new(),
            setting,
            explainer: Explainer::new(setting, index.gc_share()),
        }
    }

    /// Hands each insert and its alignment to `each`, in order.
    pub(crate) fn align(
        &mut self,
        inserts: &[Insert],
        library: &Library,
        mut each: impl FnMut(&Insert, Alignment),
    ) {
        for batch in inserts.chunks(BATCH) {
            self.load(batch);
            for (read, insert) in self.reads.iter_mut().zip(batch) {
                if let Some(alignment) = self.setting.whole(&self.setting.extender(read)) {
                    each(insert, alignment);
                } else {
                    self.explainer.explain(read, insert.qualities, library);
                    each(insert, self.explainer.alignment(read));
                }
            }
        }
    }

    /// The stretches of `insert` that align, in order. Mate 2's count on from mate 1's length.
    pub(crate) fn aligned_stretches(&mut self, insert: &Insert, library: &Library) -> Vec<Span> {
        let read = &mut self.reads[0];
        read.load(insert.mates);
        if self.setting.whole(&self.setting.extender(read)).is_some() {
            return read.forward.mates().map(Span::from).collect();
        }
        self.explainer.explain(read, insert.qualities, library);
        let parts = self.explainer.parts().iter();
        parts.map(|part| part.read.into()).collect()
    }

    /// Packs the reads, and fetches what their first seeds lead to, one level of the index at a
    /// time.
    fn load(&mut self, batch: &[Insert]) {
        let Setting { text, table, .. } = self.setting;
        let stride = table.shape.stride as i32;
        self.first_seeds.clear();
        for (read, insert) in self.reads.iter_mut().zip(batch) {
            read.load(insert.mates);
            let mates = read.forward.mates();
            for at in mates.flat_map(|mate| mate.start..mate.start + stride) {
                if let Some(key) = table.shape.key(read.forward.window(at)) {
                    table.prefetch(key);
                    self.first_seeds.push((key, &[]));
                }
            }
        }
        for (key, bucket) in &mut self.first_seeds {
            *bucket = table.bucket(*key);
        }
        for &(key, bucket) in &self.first_seeds {
            if bucket.len() <= FREQUENT {
                text.prefetch_all(table.positions(key, bucket));
            }
        }
    }
}
