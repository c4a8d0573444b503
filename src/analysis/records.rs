//! Lets the model's types wait in scratch files.

use crate::model::{
    ClusterId, Complementarity, Energy, Evidence, Exclusion, GenePart, InCondition, InSample,
    Interaction, Junction, Locus, Middle, PartnerId, Pile, Pooled, ReadId, Rna, SampleId,
    SeedClass, Share, Side, Site, Span, Spot, Strand, Support,
};
use crate::scratch::{Record, record};

record!(PartnerId { 0 });
record!(SampleId { 0 });
record!(ReadId { 0 });
record!(ClusterId { 0 });
record!(Rna { 0 });
record!(Middle { 0 });
record!(Share { 0 });
record!(Pile { reads, in_repeats });
record!(Energy { 0 });
record!(Span { start, end });
record!(Locus {
    reference,
    span,
    strand
});
record!(Complementarity {
    score,
    columns,
    paired
});
record!(Side {
    partner,
    antisense,
    also
});
record!(Site { side, locus });
record!(Evidence { reads, molecules });
record!(Support { evidence, gcs, ghs });
record!(Spot {
    middle,
    part,
    from_start
});
record!(Pooled {
    support,
    controls,
    enrichment,
    ln_p,
    ln_padj,
    best_read,
    best_energy,
    binding,
    spots,
    reads_in_order,
    homodimer_reads,
    seed
});
record!(InSample {
    sample,
    support,
    ln_p
});
record!(InCondition { condition, ln_padj });
record!(Interaction {
    sides,
    pooled,
    samples,
    conditions,
    sites,
    one_transcript,
    known,
    shares_label
});

/// Each enum with its values, in the order in which they are declared.
macro_rules! enums {
    ($($kind:ty: $all:expr;)*) => {$(
        impl Record for $kind {
            #[inline]
            fn put(&self, out: &mut Vec<u8>) {
                out.push(*self as u8);
            }

            #[inline]
            fn take(bytes: &mut &[u8]) -> Option<Self> {
                $all.get(usize::from(*bytes.split_off_first()?)).copied()
            }
        }
    )*};
}

enums! {
    Strand: [Strand::Plus, Strand::Minus];
    Junction: Junction::ALL;
    Exclusion: Exclusion::ALL;
    GenePart: GenePart::ALL;
    SeedClass: SeedClass::ALL;
}
