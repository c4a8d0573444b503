//! The params.cfg of RNAnue's rewrite, which became version 1.0 and renamed its keys on the way.

use std::path::Path;

use super::{Parameter, Value};
use crate::error::Result;
use crate::formats::params::Entry;
use crate::notes::Notes;

/// What becomes of one of its keys here.
#[derive(Clone, Copy)]
enum Meaning {
    /// Our key takes the value as it is.
    Key(&'static str),
    /// Our keys and values for this value.
    Converted(fn(&str) -> Result<Pairs>),
    /// It has no equal, and what happens instead leaves the result alone.
    Needless(&'static str),
    /// It has no equal, and what happens instead may change the result.
    Lacking(&'static str),
    /// The same, unless it has the first value, with which RNAnue does as we do.
    LackingUnless(&'static str, &'static str),
}

use Meaning::{Converted, Key, Lacking, LackingUnless, Needless};

const OWN_ALIGNER: &str = "rnastore aligns with its own aligner and index";
const ONE_PLACE: &str = "an arm in a repeat counts once, at one of its places; --unique drops it";
const BY_STRAND: &str = "the two strands are always clustered apart";
const LENGTHS: &str = "--min-length and --min-arm-length are the limits";
const MIN_READS: &str = "all interactions are kept, and `query --min-reads` filters them";
const MAX_PADJ: &str = "all interactions are kept, and `query --max-padj` filters them";
const ALL_CLUSTERS: &str = "all clusters are kept, and `query` filters them";

/// Its keys: the name in 1.0, then the earlier one. Those that mean the same here are left out.
#[rustfmt::skip]
const KEYS: &[(&str, Meaning)] = &[
    ("treatment_dir", Key("trtms")),
    ("control_dir", Key("ctrls")),
    ("output_dir", Key("outdir")),
    ("reference_genome", Key("dbref")),
    ("log_level loglevel", Needless("--quiet leaves out the notes")),
    ("chunk_size chunksize", Needless("--memory bounds the memory")),
    ("feature_types featuretypes", Lacking("every gene and RNA is a partner; --biotype filters")),
    ("orientation", Converted(orientation)),
    ("mask_multicopy_genes maskmulticopy", LackingUnless("false", ONE_PLACE)),
    ("min_copy_identity mincopyident", Needless("no gene is masked")),

    ("deduplicate", Converted(deduplicate)),
    ("trim_poly_g trimpolyg", Key("trim-poly-g")),
    ("min_poly_g_count minpolygcount", LackingUnless("10", "runs of 10 G or more are cut")),
    ("adapter_5p_forward adpt5f", Key("adapter5")),
    ("adapter_5p_reverse adpt5r", Key("adapter5")),
    ("adapter_3p_forward adpt3f", Key("adapter3")),
    ("adapter_3p_reverse adpt3r", Key("adapter3")),
    ("max_adapter_mismatch_rate mtrim", Key("mismatch-rate")),
    ("min_adapter_overlap minovltrim", LackingUnless("3", "3 bases at a read's end are enough")),
    ("min_read_quality minqual", Key("min-quality")),
    ("min_read_length", Key("min-length")),
    ("min_window_quality wqual", Needless("a window must reach the lowest quality of a read")),
    ("quality_window_size", Converted(window)),
    ("min_merge_overlap minovl", Key("min-overlap")),
    ("max_merge_mismatch_rate mmerge", Lacking("mismatches weigh by their bases' quality")),

    ("aligner", Needless(OWN_ALIGNER)),
    ("alignment_index", Needless(OWN_ALIGNER)),
    ("star_max_multimaps", Needless(OWN_ALIGNER)),
    ("star_min_junction_overhang", Needless(OWN_ALIGNER)),
    ("star_max_segment_gap", Needless(OWN_ALIGNER)),
    ("star_min_nonchimeric_score_drop", Needless(OWN_ALIGNER)),
    ("star_max_chimeric_score_drop", Needless(OWN_ALIGNER)),
    ("star_max_intron_length", Needless(OWN_ALIGNER)),
    ("allow_multimapping multimap", Converted(multimapping)),
    ("seg_alignment_accuracy", Key("min-identity")),
    ("seg_min_fragment_score", Key("min-arm-score")),
    ("min_alignment_length minalignlen", Lacking(LENGTHS)),
    ("min_fragment_length", Key("min-arm-length")),
    ("min_split_coverage", Key("min-coverage")),

    ("max_primary_alignments maxprim", Lacking(ONE_PLACE)),
    ("min_hit_contribution mincontr", Lacking(ONE_PLACE)),
    ("min_mapping_quality mapqmin", Key("min-mapq")),
    ("min_site_length_ratio", Converted(site_ratio)),
    ("min_detect_length mindetectlen", Lacking(LENGTHS)),
    ("max_hybridization_energy", Key("max-energy")),
    ("exclude_soft_clipping", Key("exclude-clipping")),
    ("filter_splicing", Key("splicing")),
    ("remove_alt_splicing altsplice", LackingUnless("true", "skipped exons are splicing too")),
    ("splicing_tolerance spltol", LackingUnless("5", "the tolerance is 5 nt")),
    ("include_wobble includewobble", LackingUnless("true", "G-U pairs always count")),

    ("max_self_overlap maxselfoverlap", Lacking("reads whose arms overlap are kept")),
    ("clustering_strand_specificity clustmethod", LackingUnless("specific", BY_STRAND)),
    ("clustering_distance", Key("cluster-distance")),
    ("min_cluster_overlap clustfrac", Key("cluster-overlap")),
    ("max_adjusted_p_value padj", LackingUnless("1", MAX_PADJ)),
    ("min_interaction_support mincount", LackingUnless("1", MIN_READS)),
    ("min_support_per_effective_bp mineffdens", Lacking(ALL_CLUSTERS)),
    ("max_coverage_components maxcovcomp", Lacking(ALL_CLUSTERS)),
    ("min_arm_balance minarmbal", Lacking(ALL_CLUSTERS)),
    ("min_interaction_overlap intfrac", Needless("clusters are made from all samples at once")),
];

/// Keys of 0.2 that the rewrite kept with another meaning, and their names in 1.0.
const CHANGED: [(&str, &str); 2] = [
    ("wtrim", "quality_window_size"),
    ("sitelenratio", "min_site_length_ratio"),
];

/// Keys that only 0.2 has.
const OLD_KEYS: &str = "readtype preproc quality modetrm adpt5 adpt3 mmrate wsize minovlps unprd \
                        unmrg mapq mapquality clust stats outcnt outjgf overwrite";

/// Our keys whose measure is not quite RNAnue's, and how.
const REMARKS: [(&str, &str); 4] = [
    ("adapter5", "is looked for in both mates"),
    ("adapter3", "is looked for in both mates"),
    (
        "min-site-ratio",
        "is halved, as --min-site-ratio is a share of both arms",
    ),
    (
        "cluster-overlap",
        "is a share of the longer arm here, and not of the shorter",
    ),
];

/// Our keys, each with its value.
type Pairs = Vec<(&'static str, String)>;

fn orientation(value: &str) -> Result<Pairs> {
    let strandedness = match &*value.to_lowercase() {
        "same" => "forward",
        "opposite" => "reverse",
        // It is RNAnue's default, so it says nothing of the library.
        "both" => return Ok(Vec::new()),
        _ => return Err(super::value::not(value, "one of same, opposite, both")),
    };
    Ok(vec![("strandedness", strandedness.into())])
}

fn deduplicate(value: &str) -> Result<Pairs> {
    let mode = if bool::parse(value)? {
        "sequence"
    } else {
        "none"
    };
    Ok(vec![("dedup", mode.into())])
}

fn multimapping(value: &str) -> Result<Pairs> {
    Ok(vec![("unique", (!bool::parse(value)?).show())])
}

fn window(value: &str) -> Result<Pairs> {
    Ok(match usize::parse(value)? {
        0 => vec![("window-trim", false.show())],
        size => vec![("window-trim", true.show()), ("window-size", size.show())],
    })
}

fn site_ratio(value: &str) -> Result<Pairs> {
    Ok(vec![("min-site-ratio", (f64::parse(value)? / 2.0).show())])
}

fn meaning(key: &str) -> Option<Meaning> {
    let has_key = |names: &str| names.split(' ').any(|name| name == key);
    let row = KEYS.iter().find(|(names, _)| has_key(names));
    row.map(|&(_, meaning)| meaning)
}

/// The keys of the rewrite that we know, for suggesting one.
pub(super) fn keys() -> impl Iterator<Item = &'static str> {
    KEYS.iter().flat_map(|(names, _)| names.split(' '))
}

/// Whether these are the rewrite's settings, in which each subfolder is one sample.
///
/// Its earlier files share `trtms`, `dbref` and more with 0.2, so the other keys must tell.
pub(super) fn is_used_by(entries: &[Entry]) -> bool {
    let mut lead = 0;
    for Entry { key, value, .. } in entries {
        let is_window_size = key == "wtrim" && bool::parse(value).is_err();
        if key == "treatment_dir" {
            return true;
        }
        if is_window_size || meaning(key).is_some() && Parameter::named(key).is_none() {
            lead += 1;
        } else if OLD_KEYS.split(' ').any(|old| old == key) {
            lead -= 1;
        }
    }
    lead > 0
}

/// The entry in our own keys. What has no equal is reported, and gives none.
pub(super) fn translate(
    entry: &Entry,
    is_rewrite: bool,
    file: &Path,
    notes: &Notes,
) -> Result<Vec<Entry>> {
    let Entry { key, value, line } = entry;
    let renamed = CHANGED.iter().find(|(old, _)| is_rewrite && old == key);
    let place = format!("{}: line {line}: `{key}`", file.display());
    let no_equal = |instead| format!("{place} has no equal here: {instead}");
    let mut settings = Vec::new();
    match meaning(renamed.map_or(key, |(_, new)| new)) {
        None => return Ok(vec![entry.clone()]),
        Some(Key(ours)) => settings.push((ours, value.clone())),
        Some(Converted(convert)) => settings = convert(value)?,
        Some(Needless(instead)) => notes.note(no_equal(instead)),
        Some(LackingUnless(same, instead)) if is_same(value, same) => notes.note(no_equal(instead)),
        Some(Lacking(instead) | LackingUnless(_, instead)) => notes.warn(no_equal(instead)),
    }
    let mut entries = Vec::new();
    for (key, value) in settings {
        if let Some((_, remark)) = REMARKS.iter().find(|(ours, _)| *ours == key) {
            notes.note(format!("{place} {remark}"));
        }
        entries.push(Entry {
            key: key.into(),
            value,
            line: *line,
        });
    }
    Ok(entries)
}

fn is_same(value: &str, other: &str) -> bool {
    fn as_values<T: Value + PartialEq>(one: &str, other: &str) -> bool {
        matches!((T::parse(one), T::parse(other)), (Ok(one), Ok(other)) if one == other)
    }
    value.eq_ignore_ascii_case(other)
        || as_values::<f64>(value, other)
        || as_values::<bool>(value, other)
}
