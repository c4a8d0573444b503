//! The rkyv layout of every row, apart from the types that the program works with.
//!
//! rkyv has no schema evolution: any change to a released struct is a new format version. A struct
//! is named after the format that brought it, and [`super::format_1`] has those that are no longer
//! written.

use rkyv::api::high::{HighDeserializer, HighSerializer, HighValidator};
use rkyv::bytecheck::CheckBytes;
use rkyv::rancor::Failure;
use rkyv::ser::allocator::ArenaHandle;
use rkyv::{Archive, Deserialize, Serialize};

use super::{packing, zeros};
use crate::model::{
    AnalysedRead, Call, Cluster, ClusterId, Evidence, Example, Exclusion, Extent, Feature,
    GenePart, Guide, Imported, InCondition, InSample, Interaction, InteractionId, Ligation, Locus,
    Partner, PartnerId, Pooled, ReadId, Reference, SampleCount, SampleId, SeedClass, Side, Site,
    Span, SplitRead, Spot, Strand, Support,
};

/// A stored form that a `T` can be read from.
pub(super) trait Back<T> {
    fn back(self) -> T;
}

/// The stored form that a `T` is written in.
pub(super) trait Wire<T>: Back<T> {
    fn of(value: &T) -> Self;
}

/// Each plain type with its stored form, and the conversions to and from that.
macro_rules! plain {
    ($($model:ty as $stored:ty: $of:expr, $back:expr;)*) => {$(
        impl Wire<$model> for $stored {
            fn of(value: &$model) -> Self {
                $of(value.clone())
            }
        }

        impl Back<$model> for $stored {
            fn back(self) -> $model {
                $back(self)
            }
        }
    )*};
}

plain! {
    bool as bool: bool::from, bool::from;
    u8 as u8: u8::from, u8::from;
    u32 as u32: u32::from, u32::from;
    i32 as i32: i32::from, i32::from;
    f64 as f64: f64::from, f64::from;
    String as String: String::from, String::from;
    PartnerId as u32: u32::from, PartnerId;
    SampleId as u32: u32::from, SampleId;
    ReadId as u32: u32::from, ReadId;
    ClusterId as u32: u32::from, ClusterId;
    InteractionId as u32: u32::from, InteractionId;
    Option<GenePart> as u8:
        |part: Option<GenePart>| part.map_or(0, |part| part as u8 + 1),
        |code: u8| GenePart::ALL.get(usize::from(code).wrapping_sub(1)).copied();
    Option<SeedClass> as u8:
        |class: Option<SeedClass>| class.map_or(0, |class| class as u8 + 1),
        |code: u8| SeedClass::ALL.get(usize::from(code).wrapping_sub(1)).copied();
    Strand as bool: |strand| strand == Strand::Minus, |minus| if minus { Strand::Minus } else { Strand::Plus };
    Option<f32> as f32: |value: Option<f32>| value.unwrap_or(f32::NAN), |value: f32| (!value.is_nan()).then_some(value);
    Option<f64> as f64: |value: Option<f64>| value.unwrap_or(f64::NAN), |value: f64| (!value.is_nan()).then_some(value);
}

/// Declares the stored form of a struct, field by field. Fields after `without` are not stored.
macro_rules! layout {
    ($($wire:ident for $model:ident { $($field:ident: $stored:ty),* $(,)? } $(without($absent:ident))?;)*) => {$(
        #[derive(Archive, Serialize, Deserialize)]
        pub(super) struct $wire {
            $($field: $stored),*
        }

        impl Wire<$model> for $wire {
            fn of(value: &$model) -> Self {
                Self { $($field: Wire::of(&value.$field)),* }
            }
        }

        impl Back<$model> for $wire {
            fn back(self) -> $model {
                $model { $($field: self.$field.back(),)* $($absent: Default::default())? }
            }
        }
    )*};
}

layout! {
    SpanV1 for Span { start: u32, end: u32 };
    LocusV1 for Locus { reference: u32, span: SpanV1, strand: bool };
    ExtentV1 for Extent { reference: u32, span: SpanV1, strand: Option<bool> };
    ReferenceV1 for Reference { name: String, length: Option<u32>, circular: bool } without(guides);
    GuideV2 for Guide { span: SpanV1, strand: bool, bases: String };
    ReferenceV2 for Reference {
        name: String, length: Option<u32>, circular: bool, guides: Vec<GuideV2>,
    };
    FeatureV2 for Feature {
        id: String, name: String, aliases: Vec<String>, biotype: String, product: String,
        sequence: String, strand: Option<bool>, span: SpanV1, exons: Vec<SpanV1>,
        introns: Vec<SpanV1>, coding: Option<SpanV1>, lacks_utr: [bool; 2], last_resort: bool,
    } without(isoforms);
    PartnerV1 for Partner {
        id: String, name: String, biotype: String, product: String, extent: Option<ExtentV1>,
    };
    SideV1 for Side { partner: u32, antisense: bool, also: Vec<u32> };
    EvidenceV2 for Evidence { reads: u32, molecules: u32 };
    SupportV2 for Support { evidence: EvidenceV2, gcs: f32, ghs: f32 };
    SpotV2 for Spot { middle: u32, part: u8, from_start: Option<i32> };
    PooledV2 for Pooled {
        support: SupportV2, controls: EvidenceV2, enrichment: f32, ln_p: f64, ln_padj: f64,
        best_read: u32, best_energy: f32, binding: f32, spots: Option<[SpotV2; 2]>,
        reads_in_order: u32, homodimer_reads: u32, seed: u8,
    };
    InSampleV2 for InSample { sample: u32, support: SupportV2, ln_p: f64 };
    InConditionV1 for InCondition { condition: u32, ln_padj: f64 };
    SiteV1 for Site { side: u8, locus: LocusV1 };
    // Which pairs are known is kept with the imported records, so that an import leaves these rows
    // alone.
    InteractionV2 for Interaction {
        sides: [SideV1; 2], pooled: PooledV2, samples: Vec<InSampleV2>,
        conditions: Vec<InConditionV1>, sites: Vec<SiteV1>, one_transcript: bool, shares_label: bool,
    } without(known);
    SampleCountV2 for SampleCount { sample: u32, evidence: EvidenceV2 };
    LigationV1 for Ligation { at: [u32; 2], upstream: u8, reads: u32 };
    ExampleV2 for Example { read: u32, is_reversed: bool };
    ClusterV2 for Cluster {
        arms: [LocusV1; 2], sites: Vec<SiteV1>, sides: [SideV1; 2], interaction: u32,
        one_transcript: bool, pooled: PooledV2, samples: Vec<SampleCountV2>,
        ligation: Option<LigationV1>, examples: Vec<ExampleV2>,
    };
    ImportedV1 for Imported {
        json: String, id: String, class: String, kind: String, methods: Vec<String>,
        sides: Vec<SideV1>, places: Vec<(u32, LocusV1)>,
    };
    CallV2 for Call {
        sides: [SideV1; 2], choice: [u8; 2], cluster: Option<u32>, interaction: u32,
        one_transcript: bool, is_copy: Option<bool>, parts: [u8; 2], from_start: [Option<i32>; 2],
    };
}

impl<T, W: Wire<T>> Wire<Vec<T>> for Vec<W> {
    fn of(value: &Vec<T>) -> Self {
        value.iter().map(W::of).collect()
    }
}

impl<T, W: Back<T>> Back<Vec<T>> for Vec<W> {
    fn back(self) -> Vec<T> {
        self.into_iter().map(W::back).collect()
    }
}

impl<T, W: Wire<T>> Wire<Option<T>> for Option<W> {
    fn of(value: &Option<T>) -> Self {
        value.as_ref().map(W::of)
    }
}

impl<T, W: Back<T>> Back<Option<T>> for Option<W> {
    fn back(self) -> Option<T> {
        self.map(W::back)
    }
}

impl<T, W: Wire<T>> Wire<[T; 2]> for [W; 2] {
    fn of(value: &[T; 2]) -> Self {
        value.each_ref().map(W::of)
    }
}

impl<T, W: Back<T>> Back<[T; 2]> for [W; 2] {
    fn back(self) -> [T; 2] {
        self.map(W::back)
    }
}

impl<A, B, X: Wire<A>, Y: Wire<B>> Wire<(A, B)> for (X, Y) {
    fn of(value: &(A, B)) -> Self {
        (X::of(&value.0), Y::of(&value.1))
    }
}

impl<A, B, X: Back<A>, Y: Back<B>> Back<(A, B)> for (X, Y) {
    fn back(self) -> (A, B) {
        (self.0.back(), self.1.back())
    }
}

/// The spellings of the names that share a hash, each with its partners.
pub(super) type Names = Vec<(String, Vec<PartnerId>)>;
pub(super) type NamesV1 = Vec<(String, Vec<u32>)>;

/// Appends the archive of `wire` to `out`.
fn archive<W>(wire: &W, out: &mut Vec<u8>)
where
    W: for<'a> Serialize<HighSerializer<Vec<u8>, ArenaHandle<'a>, Failure>>,
{
    // Archives are unaligned and their pointers relative, so one may start anywhere in a buffer.
    *out = rkyv::api::high::to_bytes_in(wire, std::mem::take(out))
        .expect("writing to memory cannot fail");
}

pub(super) fn encode<W, T>(value: &T, out: &mut Vec<u8>)
where
    W: Wire<T> + for<'a> Serialize<HighSerializer<Vec<u8>, ArenaHandle<'a>, Failure>>,
{
    archive(&W::of(value), out);
}

pub(super) fn decode<W, T>(bytes: &[u8]) -> Option<T>
where
    W: Back<T> + Archive,
    W::Archived:
        for<'a> CheckBytes<HighValidator<'a, Failure>> + Deserialize<W, HighDeserializer<Failure>>,
{
    rkyv::from_bytes::<W, Failure>(bytes).ok().map(W::back)
}

/// For the many rows that are mostly small numbers.
pub(super) fn encode_short<W, T>(value: &T, out: &mut Vec<u8>)
where
    W: Wire<T> + for<'a> Serialize<HighSerializer<Vec<u8>, ArenaHandle<'a>, Failure>>,
{
    let start = out.len();
    encode::<W, T>(value, out);
    zeros::squeeze(out, start);
}

pub(super) fn decode_short<W, T>(bytes: &[u8]) -> Option<T>
where
    W: Back<T> + Archive,
    W::Archived:
        for<'a> CheckBytes<HighValidator<'a, Failure>> + Deserialize<W, HighDeserializer<Failure>>,
{
    zeros::restore(bytes, decode::<W, T>)
}

#[derive(Archive, Serialize, Deserialize)]
enum OutcomeV2 {
    Counted(CallV2),
    /// A place in [`Exclusion::ALL`].
    Excluded(u8),
}

/// What analysis has made of a read.
#[derive(Archive, Serialize, Deserialize)]
struct AnalysisV2 {
    sample: u32,
    outcome: OutcomeV2,
}

impl Back<Self> for AnalysisV2 {
    fn back(self) -> Self {
        self
    }
}

/// A read's row is its packed detection, behind its length, and then its analysis as a short row. A
/// file that holds a sample between detection and analysis has only the first part.
pub(super) fn encode_detection(read: &SplitRead, out: &mut Vec<u8>) {
    crate::varint::put_bytes(out, &packing::pack(read));
}

pub(super) fn encode_read(analysed: &AnalysedRead, out: &mut Vec<u8>) {
    encode_detection(&analysed.read, out);
    let outcome = match &analysed.call {
        Ok(call) => OutcomeV2::Counted(CallV2::of(call)),
        Err(reason) => OutcomeV2::Excluded(*reason as u8),
    };
    let start = out.len();
    archive(
        &AnalysisV2 {
            sample: analysed.sample.0,
            outcome,
        },
        out,
    );
    zeros::squeeze(out, start);
}

/// The packed detection within a read's row, without a copy.
pub(super) fn detection(mut bytes: &[u8]) -> Option<&[u8]> {
    crate::varint::take_bytes(&mut bytes)
}

pub(super) fn decode_read(mut bytes: &[u8]) -> Option<AnalysedRead> {
    let read = packing::unpacked(crate::varint::take_bytes(&mut bytes)?)?;
    let analysis = decode_short::<AnalysisV2, AnalysisV2>(bytes)?;
    let call = match analysis.outcome {
        OutcomeV2::Counted(call) => Ok(call.back()),
        OutcomeV2::Excluded(reason) => Err(*Exclusion::ALL.get(usize::from(reason))?),
    };
    Some(AnalysedRead {
        sample: SampleId(analysis.sample),
        read,
        call,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Worked out by hand from rkyv's format: a list's items come first, and the root last.
    #[test]
    fn a_side_has_its_golden_bytes() {
        let side = Side {
            partner: PartnerId(0x0102),
            antisense: true,
            also: vec![PartnerId(7)],
        };
        let golden = [
            7, 0, 0, 0, 2, 1, 0, 0, 1, 0xf7, 0xff, 0xff, 0xff, 1, 0, 0, 0,
        ];
        let mut bytes = vec![0xaa];
        encode::<SideV1, _>(&side, &mut bytes);
        assert_eq!(bytes[1..], golden);
        assert_eq!(decode::<SideV1, Side>(&bytes[1..]), Some(side));
    }

    #[test]
    fn every_exclusion_is_stored_as_its_place_in_the_list() {
        assert!(
            Exclusion::ALL
                .into_iter()
                .map(|reason| reason as usize)
                .eq(0..Exclusion::ALL.len())
        );
    }
}
