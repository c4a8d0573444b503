//! The rows of an annotation, small enough to hold millions of them.

use std::num::NonZeroU32;
use std::ops::Index;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Span, Strand};

/// A string that is kept once in [`Words`]. The order of words is that of the file, so no result
/// may depend on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Word(NonZeroU32);

#[derive(Default)]
pub(super) struct Words {
    texts: Vec<Rc<str>>,
    known: FxHashMap<Rc<str>, Word>,
}

impl Words {
    pub(super) fn add(&mut self, text: &str) -> Word {
        if let Some(&word) = self.known.get(text) {
            return word;
        }
        let word = Word(NonZeroU32::MIN.saturating_add(self.texts.len() as u32));
        let text: Rc<str> = text.into();
        self.texts.push(text.clone());
        self.known.insert(text, word);
        word
    }
}

impl Index<Word> for Words {
    type Output = str;

    fn index(&self, word: Word) -> &str {
        &self.texts[word.0.get() as usize - 1]
    }
}

/// What a row's type means for building genes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Role {
    Gene,
    Transcript,
    /// CDS, start codon or stop codon.
    Coding,
    Exon,
    Utr,
    Intron,
    /// No RNA, but a name for a place where no gene is.
    Other,
    /// Describes a whole sequence.
    Sequence,
    /// Says nothing of where RNAs lie: alignments, proteins, signals in the DNA.
    Ignored,
}

impl Role {
    pub(super) fn of(kind: &str) -> Self {
        const SEQUENCES: &str = "region source chromosome chromosome_arm contig supercontig \
            scaffold plasmid genome databank_entry sequence sequence_assembly golden_path \
            golden_path_region remark";
        const IGNORED: &str = "protein polypeptide selenocysteine biological_region enhancer \
            silencer promoter gap assembly_gap chromosome_band centromere match_part tss \
            sig_peptide signal_peptide mat_peptide";
        let kind = kind.to_ascii_lowercase();
        let is_in = |list: &str| list.split(' ').any(|entry| entry == kind);
        let ends = |list: &str| list.split(' ').any(|ending| kind.ends_with(ending));
        if is_in(SEQUENCES) {
            Self::Sequence
        } else if is_in(IGNORED) || ends("match _site _of_cds") {
            Self::Ignored
        } else if ends("intron") {
            Self::Intron
        } else if ends("gene") {
            Self::Gene
        } else if ends("cds") || is_in("start_codon stop_codon orf sorf") {
            Self::Coding
        } else if ends("exon") {
            Self::Exon
        } else if ends("utr") || kind.starts_with("utr") {
            Self::Utr
        } else if ends("rna transcript transcript_variant _segment ribozyme riboswitch")
            || kind == "antisense"
        {
            Self::Transcript
        } else {
            Self::Other
        }
    }

    /// Whether several such rows make up one transcript.
    pub(super) fn is_piece(self) -> bool {
        matches!(self, Self::Coding | Self::Exon | Self::Utr | Self::Intron)
    }
}

/// The attributes that we use, under one name for all dialects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Label {
    Id,
    Parent,
    Name,
    GeneId,
    GeneName,
    LocusTag,
    TranscriptId,
    Biotype,
    TranscriptBiotype,
    Product,
    /// A list, joined by [`LIST_SEPARATOR`].
    Synonyms,
}

pub(super) const LABELS: usize = Label::Synonyms as usize + 1;
pub(super) const LIST_SEPARATOR: char = '\0';

#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub(super) sequence: Word,
    /// The type as the file spells it.
    pub(super) kind: Word,
    pub(super) role: Role,
    pub(super) span: Span,
    pub(super) strand: Option<Strand>,
    pub(super) pseudo: bool,
    /// Shared by the pieces of one transcript.
    pub(super) transcript: Option<Word>,
    pub(super) labels: [Option<Word>; LABELS],
}

impl Row {
    pub(super) fn get(&self, label: Label) -> Option<Word> {
        self.labels[label as usize]
    }

    pub(super) fn set(&mut self, label: Label, word: Option<Word>) {
        self.labels[label as usize] = word;
    }

    /// The first of these labels that the row has.
    pub(super) fn first_of(&self, labels: &[Label]) -> Option<Word> {
        labels.iter().find_map(|&label| self.get(label))
    }
}

/// All that a file says.
#[derive(Default)]
pub(super) struct Table {
    pub(super) words: Words,
    pub(super) rows: Vec<Row>,
    pub(super) lengths: FxHashMap<Word, u32>,
    pub(super) circular: FxHashSet<Word>,
    pub(super) organism: Option<String>,
    /// The line numbers of the rows that hold no base, and are left out.
    pub(super) empty_rows: Vec<u64>,
}

impl Table {
    pub(super) fn learn_length(&mut self, sequence: Word, length: u32) {
        let known = self.lengths.entry(sequence).or_default();
        *known = length.max(*known);
    }
}
