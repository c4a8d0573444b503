//! The options of trimming, merging and dropping duplicates.

use super::{parameters, plain, within};
use crate::preprocess::read_linker;

parameters! {
    "Preprocessing"
    Detection "preprocess" | "preproc" <"0|1" = "1">
        preprocess.enabled = plain,
        "Trim, merge and filter reads";
    Detection "min-quality" | "quality" <"PHRED">
        preprocess.min_quality = within::<_, 0, 93>,
        "The lowest mean quality of a read";
    Detection "min-length" | "minlen" <"NT">
        preprocess.min_length = plain,
        "The shortest read after trimming";
    Detection "mismatch-rate" | "mmrate" <"F">
        preprocess.mismatch_rate = within::<_, 0, 1>,
        "The share of an adapter's bases that may be wrong";
    Library "linker" <"SEQ|none">
        preprocess.linker = read_linker,
        "The linker between the arms, which is never cut; it is looked for without this";
    Detection "window-trim" | "wtrim" <"0|1" = "1">
        preprocess.window_trimming = plain,
        "Cut poor 3' ends with a sliding window";
    Detection "window-size" | "wsize" <"NT">
        preprocess.window_size = within::<_, 1, 1000>,
        "The size of that window";
    Detection "trim-poly-g" <"0|1" = "1">
        preprocess.trim_poly_g = plain,
        "Cut the runs of G that two-colour sequencers add";
    Detection "min-overlap" | "minovlps" <"NT">
        preprocess.min_overlap = within::<_, 1, 30_000>,
        "The shortest overlap by which mates are merged";
    Detection "keep-unpaired" | "unprd" <"0|1" = "1">
        preprocess.keep_unpaired = plain,
        "Keep a read whose mate was dropped";
    Detection "keep-unmerged" | "unmrg" <"0|1" = "1">
        preprocess.keep_unmerged = plain,
        "Keep mates that do not overlap";
    Detection "dedup" <"none|sequence|umi">
        preprocess.dedup = plain,
        "Drop copies of a molecule; umi takes it from --umi-pattern, else from the read's name";
}
