//! What the name of a file says: its sample, its lane, and which mate it may hold.

use std::path::Path;

use crate::model::sample::natural_order;

const EXTENSIONS: &[&str] = &[
    "gz", "gzip", "bgz", "bz2", "xz", "zst", "zstd", "ubam", "fastq", "fq", "fasta", "fa", "fna",
    "fas", "sam", "bam", "bedpe", "hyb", "junction", "out", "txt", "tsv",
];

/// Words that mark first and second mates, and whether people number replicates with them too.
const MATE_WORDS: &[([&str; 2], bool)] = &[
    (["1", "2"], true),
    (["r1", "r2"], true),
    (["read1", "read2"], false),
    (["mate1", "mate2"], false),
    (["forward", "reverse"], false),
    (["fwd", "rev"], false),
    (["fw", "rv"], false),
    // These letters also stand for other things, such as female and resistant.
    (["f", "r"], true),
    (["1p", "2p"], false),
    (["f1", "r2"], true),
    (["left", "right"], true),
];

const SEPARATORS: [char; 3] = ['_', '.', '-'];

/// The file's name without its extensions.
pub(super) fn stem(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut stem = &*name;
    while let Some((rest, extension)) = stem.rsplit_once('.')
        && !rest.is_empty()
        && EXTENSIONS
            .iter()
            .any(|known| known.eq_ignore_ascii_case(extension))
    {
        stem = rest;
    }
    stem.to_owned()
}

/// A word in a stem that may tell mates apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct MateMark {
    pub is_second: bool,
    /// Whether two files that differ in this word could as well be replicates.
    pub may_be_replicate: bool,
    before: String,
    words: [&'static str; 2],
    after: String,
}

impl MateMark {
    /// Whether `second` is the mark of the file that holds this one's second mates.
    pub fn is_followed_by(&self, second: &Self) -> bool {
        !self.is_second
            && second.is_second
            && (&self.before, self.words, &self.after)
                == (&second.before, second.words, &second.after)
    }

    /// The stem without this word. Empty for a file called just `R1`.
    pub fn remainder(&self) -> String {
        match self.before.strip_suffix(SEPARATORS) {
            Some(before) => format!("{before}{}", self.after),
            None => self.after.trim_start_matches(SEPARATORS).to_owned(),
        }
    }
}

/// The words of a stem that may mark a mate, the likeliest first.
///
/// That is the last such word. A bare number at the end may also be a replicate's, behind the real
/// mark (`a_R1_rep_1`), but a number before another mark never is a mate's (`a_1_R1`, `a_1_2`).
pub(super) fn mate_marks(stem: &str) -> Vec<MateMark> {
    // Trim Galore repeats the mate's number: a_R1_val_1.
    let stem = stem
        .strip_suffix("_val_1")
        .or(stem.strip_suffix("_val_2"))
        .unwrap_or(stem);
    let mut marks = Vec::new();
    let mut end = stem.len();
    for word in stem.rsplit(SEPARATORS) {
        let before = &stem[..end - word.len()];
        let after = &stem[end..];
        let known_marks = marks.len();
        end = before.len().saturating_sub(1);
        for &(words, numbers_replicates) in MATE_WORDS {
            let Some(mate) = words
                .iter()
                .position(|known| known.eq_ignore_ascii_case(word))
            else {
                continue;
            };
            let is_number = word.len() == 1;
            if is_number && (before.is_empty() || known_marks > 0) {
                continue;
            }
            let may_be_replicate = numbers_replicates && after != "_001";
            marks.push(MateMark {
                is_second: mate == 1,
                may_be_replicate,
                before: before.into(),
                words,
                after: after.into(),
            });
        }
        if word.len() > 1 && marks.len() > known_marks {
            break;
        }
    }
    marks
}

/// Whether the stem has Illumina's mark of an index read.
pub(super) fn is_index(stem: &str) -> bool {
    stem.split(SEPARATORS)
        .any(|word| word == "I1" || word == "I2")
}

/// The one word in which two stems differ, with its place in the first.
fn differing_word<'a>(first: &'a str, second: &str) -> Option<(usize, &'a str)> {
    let mut others = second.split(SEPARATORS);
    let mut differing = Vec::new();
    let mut start = 0;
    for word in first.split(SEPARATORS) {
        if word != others.next()? {
            differing.push((start, word));
        }
        start += word.len() + 1;
    }
    differing
        .pop()
        .filter(|_| differing.is_empty() && others.next().is_none())
}

/// Whether two stems differ as `a_rep1` and `a_rep2` do.
pub(super) fn look_like_replicates(first: &str, second: &str) -> bool {
    differing_word(first, second).is_some_and(|(_, word)| word.to_lowercase().contains("rep"))
}

/// Whether the mates in these files were given second first. Only their numbers can tell.
pub(super) fn are_swapped(first: &str, second: &str) -> bool {
    let letters = |stem: &str| stem.replace(|letter: char| letter.is_ascii_digit(), "");
    // A shell numbers its pipes downwards, and their names have no letters.
    !letters(first).is_empty()
        && letters(first) == letters(second)
        && natural_order(first, second).is_gt()
}

/// The sample of two files of mates that have none of the known marks: `wt` for `wtR1` and `wtR2`,
/// or for `wt_1` and `wt_3`. Where their names have nothing in common, the first.
pub(super) fn shared_name(first: &str, second: &str) -> String {
    let Some((start, word)) = differing_word(first, second) else {
        return first.into();
    };
    let end = start + word.len();
    let glued_mark = ["read1", "pair1", "mate1", "end1", "r1"]
        .into_iter()
        .find(|mark| word.to_ascii_lowercase().ends_with(mark));
    let before = &first[..glued_mark.map_or(start, |mark| end - mark.len())];
    let name = format!("{}{}", before.trim_end_matches(SEPARATORS), &first[end..]);
    match name.trim_start_matches(SEPARATORS) {
        "" => first.into(),
        name => name.into(),
    }
}

/// The stem without the lane and chunk that Illumina's software adds: `a_S1` for `a_S1_L002_001`,
/// `a_S1_L002_R1_001` or `a_S1_001`. `None` for other stems.
pub(super) fn without_lane(stem: &str) -> Option<&str> {
    let before_chunk = strip_number(stem, "_", Some(3));
    let rest = before_chunk.unwrap_or(stem);
    let rest = rest.strip_suffix("_R1").unwrap_or(rest);
    strip_number(rest, "_L", Some(3)).or_else(|| {
        before_chunk
            .and(without_sample_number(rest))
            .and(Some(rest))
    })
}

/// The name without Illumina's running sample number: `a` for `a_S1`.
pub(super) fn without_sample_number(name: &str) -> Option<&str> {
    strip_number(name, "_S", None)
}

/// The text before a closing `prefix` and number, where the number has so many `digits`.
fn strip_number<'a>(text: &'a str, prefix: &str, digits: Option<usize>) -> Option<&'a str> {
    let rest = text.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let found = text.len() - rest.len();
    rest.strip_suffix(prefix)
        .filter(|rest| !rest.is_empty() && digits.map_or(found > 0, |wanted| found == wanted))
}
