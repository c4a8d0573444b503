//! Aligns fragments: by the short path where one seed explains each mate, else by the full search.

use std::sync::Arc;

use smallvec::SmallVec;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed, xxh3_128_with_seed};

use super::continuity::Continuity;
use super::explain::Explainer;
use super::read::Read;
use super::search::FREQUENT;
use super::seeds::Key;
use super::setting::Setting;
use super::{AlignOptions, Index, Library, Priors, evidence};
use crate::memo::{self, Memo, Recall};
use crate::model::{AlignedFragment, Locus, Span};
use crate::preprocess::Insert;

/// So many fragments wait for memory together.
const BATCH: usize = 32;

#[derive(Clone)]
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

/// What the full search makes of a fragment.
#[derive(Clone)]
struct Explained {
    alignment: Alignment,
    stretches: SmallVec<[Span; 4]>,
}

/// The fragments that aligners with the same genome and annotation have searched in full.
pub(crate) struct Explanations(Memo<Arc<Explained>>);

impl Explanations {
    /// A result that takes more is not kept.
    const MAX_BYTES: usize = 2048;

    pub(crate) fn new(bytes: usize) -> Self {
        Self(Memo::new(bytes, Self::MAX_BYTES))
    }

    fn keep(&self, key: memo::Key, explained: &Explained) {
        let mut bytes = size_of::<Explained>();
        if let Alignment::Pieces(fragment) = &explained.alignment {
            for arm in fragment.mates.iter().flatten() {
                bytes += size_of_val(arm) + arm.bases.len() + size_of_val(&*arm.other_places);
            }
        }
        if bytes <= Self::MAX_BYTES {
            self.0.keep(key, Arc::new(explained.clone()));
        }
    }
}

/// One thread's aligner, with its scratch memory.
pub(crate) struct Aligner<'a> {
    reads: Vec<Read>,
    first_seeds: Vec<(Key, &'a [u32])>,
    setting: Setting<'a>,
    explainer: Explainer<'a>,
    explanations: &'a Explanations,
    /// A hash of the options.
    options_salt: u64,
    /// The text of a key.
    described: Vec<u8>,
    /// Whether these reads will come again. Other results are kept once their read has come twice.
    pub(crate) is_preview: bool,
}

impl<'a> Aligner<'a> {
    pub(crate) fn new(
        index: &'a Index,
        continuity: Continuity<'a>,
        priors: &'a Priors,
        options: &'a AlignOptions,
        explanations: &'a Explanations,
    ) -> Self {
        let gaps = [
            continuity.min_gap,
            continuity.min_clean_gap,
            continuity.max_insert,
        ];
        let setting = Setting::new(index, continuity, priors, options);
        Self {
            reads: std::iter::repeat_with(Read::default).take(BATCH).collect(),
            first_seeds: Vec::new(),
            setting,
            explainer: Explainer::new(setting, priors.tables(index).gc_share),
            explanations,
            options_salt: xxh3_64(format!("{options:?} {gaps:?}").as_bytes()),
            described: Vec::new(),
            is_preview: false,
        }
    }

    /// Hands each insert and its alignment to `each`, in order.
    pub(crate) fn align(
        &mut self,
        inserts: &[Insert],
        library: &Library,
        mut each: impl FnMut(&Insert, Alignment),
    ) {
        let salt = self.salt(library);
        for batch in inserts.chunks(BATCH) {
            self.load(batch);
            for (number, insert) in batch.iter().enumerate() {
                let whole = (self.setting).whole(&self.setting.extender(&self.reads[number]));
                let explained = || self.explain(number, insert, library, salt).alignment;
                each(insert, whole.unwrap_or_else(explained));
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
        let salt = self.salt(library);
        self.explain(0, insert, library, salt).stretches.into_vec()
    }

    /// A hash of all that the search takes from the options and from `library`.
    fn salt(&self, library: &Library) -> u64 {
        let is_stranded = library.is_stranded && self.setting.guides.is_some();
        let used = (&library.linker, &library.tail, is_stranded);
        xxh3_64_with_seed(format!("{used:?}").as_bytes(), self.options_salt)
    }

    /// The full search for the read that was loaded as `number`.
    fn explain(
        &mut self,
        number: usize,
        insert: &Insert,
        library: &Library,
        salt: u64,
    ) -> Explained {
        let read = &mut self.reads[number];
        self.described.clear();
        self.described.extend(insert.mates[0].len().to_le_bytes());
        self.described.extend(read.bases.len().to_le_bytes());
        self.described.extend(&read.bases);
        evidence::describe_qualities(insert.qualities, &mut self.described);
        let key = xxh3_128_with_seed(&self.described, salt);
        let is_kept = match self.explanations.0.recall(key) {
            Recall::Known(explained) => return Explained::clone(&explained),
            Recall::Repeated => true,
            Recall::New => self.is_preview,
        };
        self.explainer.explain(read, insert.qualities, library);
        let parts = self.explainer.parts().iter();
        let explained = Explained {
            stretches: parts.map(|part| part.read.into()).collect(),
            alignment: self.explainer.alignment(read),
        };
        if is_kept {
            self.explanations.keep(key, &explained);
        }
        explained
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
