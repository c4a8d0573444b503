//! The options that decide what is an arm, and how arms are scored.

use super::{parameters, plain, within};

parameters! {
    "Alignment and scoring"
    Detection "min-identity" | "accuracy" <"PERCENT">
        align.accuracy = within::<_, 0, 100>,
        "The least identity of an arm";
    Detection "min-arm-length" | "minfraglen" <"NT">
        align.min_fragment_length = within::<_, 1, 30_000>,
        "The shortest arm";
    Detection "min-arm-score" | "minfragsco" <"N">
        align.min_fragment_score = within::<_, 0, 30_000>,
        "The least score of an arm: matches less edits";
    Detection "min-coverage" | "minsplicecov" <"PERCENT">
        align.min_splice_coverage = within::<_, 0, 100>,
        "The least share of a chimeric read that aligns";
    Detection "exclude-clipping" | "exclclipping" <"0|1" = "1">
        align.exclude_clipping = plain,
        "A chimera's arms must reach the ends of its read";
    Detection "max-insert" <"NT">
        detect.max_insert = within::<_, 0, 100_000_000>,
        "The longest fragment whose mates are no chimera";
    Detection "min-gap" <"NT">
        detect.min_gap = within::<_, 1, 100_000_000>,
        "Shorter gaps are indels, not ligations";
    Detection "min-reported-gap" <"NT">
        detect.min_reported_gap = within::<_, 1, 100_000_000>,
        "The same for a gap that another aligner reports as N";
    Detection "splicing" <"0|1" = "1">
        splicing = plain,
        "Reads across annotated introns are no chimeras";
    Detection "circular" <"NAMES|all">
        circular = plain,
        "Circular sequences, besides those that the annotation marks";
    Detection "energy-model" <"cofold|duplex">
        energy_model = plain,
        "cofold, as RNAcofold, counts hairpins within an arm; duplex, as RNAduplex, does not";
}
