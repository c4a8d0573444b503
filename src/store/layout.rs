//! The rkyv layout of every row, apart from the types that the program works with.
//!
//! rkyv has no schema evolution: any change to a struct here is a new format version.

use rkyv::api::high::{HighDeserializer, HighSerializer, HighValidator};
use rkyv::bytecheck::CheckBytes;
use rkyv::rancor::Failure;
use rkyv::ser::allocator::ArenaHandle;
use rkyv::{Archive, Deserialize, Serialize};

use super::{packing, zeros};
use crate::model::{
    AnalysedRead, Call, Cluster, Exclusion, Extent, Feature, Imported, InCondition, InSample,
    Interaction, Ligation, Locus, Partner, Pooled, Reference, SampleCount, Side, Site, Span,
    SplitRead, Strand, Support,
};

/// The stored form of a `T`.
pub(super) trait Wire<T> {
    fn of(value: &T) -> Self;
    fn back(self) -> T;
}

macro_rules! as_is {
    ($($plain:ty),*) => {$(
        impl Wire<$plain> for $plain {
            fn of(value: &$plain) -> Self {
                value.to_owned()
            }
            fn back(self) -> $plain {
                self
            }
        }
    )*};
}
as_is!(bool, u8, u32, f64, String);

/// Declares the stored form of a struct, field by field. Fields in brackets are not stored.
macro_rules! layout {
    ($($wire:ident for $model:ident { $($field:ident: $stored:ty),* $(,)? } $([$($unstored:ident),*])?)*) => {$(
        #[derive(Archive, Serialize, Deserialize)]
        pub(super) struct $wire {
            $($field: $stored),*
        }
        impl Wire<$model> for $wire {
            fn of(value: &$model) -> Self {
                Self { $($field: Wire::of(&value.$field)),* }
            }
            fn back(self) -> $model {
                $model { $($field: self.$field.back(),)* $($($unstored: Default::default(),)*)? }
            }
        }
    )*};
}

layout! {
    SpanV1 for Span { start: u32, end: u32 }
    LocusV1 for Locus { reference: u32, span: SpanV1, strand: bool }
    ExtentV1 for Extent { reference: u32, span: SpanV1, strand: Option<bool> }
    ReferenceV1 for Reference { name: String, length: Option<u32>, circular: bool }
    FeatureV1 for Feature {
        id: String, name: String, aliases: Vec<String>, biotype: String, product: String, sequence: String,
        strand: Option<bool>, span: SpanV1, exons: Vec<SpanV1>, introns: Vec<SpanV1>, lacks_utr: [bool; 2], last_resort: bool,
    } [coding]
    PartnerV1 for Partner { id: String, name: String, biotype: String, product: String, extent: Option<ExtentV1> }
    SideV1 for Side { partner: u32, antisense: bool, also: Vec<u32> }
    SupportV1 for Support { reads: u32, gcs: f32, ghs: f32 }
    PooledV1 for Pooled {
        support: SupportV1, control_reads: u32, enrichment: f32, ln_p: f64, ln_padj: f64,
        best_read: u32, best_energy: f32,
    }
    InSampleV1 for InSample { sample: u32, support: SupportV1, ln_p: f64 }
    InConditionV1 for InCondition { condition: u32, ln_padj: f64 }
    SiteV1 for Site { side: u8, locus: LocusV1 }
    InteractionV1 for Interaction {
        sides: [SideV1; 2], pooled: PooledV1, samples: Vec<InSampleV1>, conditions: Vec<InConditionV1>,
        sites: Vec<SiteV1>, known: bool, shares_label: bool,
    }
    SampleCountV1 for SampleCount { sample: u32, reads: u32 }
    LigationV1 for Ligation { at: [u32; 2], upstream: u8, reads: u32 }
    ClusterV1 for Cluster {
        arms: [LocusV1; 2], sides: [SideV1; 2], interaction: u32, pooled: PooledV1, samples: Vec<SampleCountV1>,
        ligation: Option<LigationV1>,
    }
    ImportedV1 for Imported {
        json: String, id: String, class: String, kind: String, methods: Vec<String>, sides: Vec<SideV1>,
        places: Vec<(u32, LocusV1)>,
    }
    CallV1 for Call { sides: [SideV1; 2], choice: [u8; 2], cluster: Option<u32>, interaction: u32 }
}

/// True for the minus strand.
impl Wire<Strand> for bool {
    fn of(value: &Strand) -> Self {
        *value == Strand::Minus
    }
    fn back(self) -> Strand {
        if self { Strand::Minus } else { Strand::Plus }
    }
}

macro_rules! absent_as_nan {
    ($($float:ty),*) => {$(
        impl Wire<Option<$float>> for $float {
            fn of(value: &Option<$float>) -> Self {
                value.unwrap_or(<$float>::NAN)
            }
            fn back(self) -> Option<$float> {
                (!self.is_nan()).then_some(self)
            }
        }
    )*};
}
absent_as_nan!(f32, f64);

impl<T, W: Wire<T>> Wire<Vec<T>> for Vec<W> {
    fn of(value: &Vec<T>) -> Self {
        value.iter().map(W::of).collect()
    }
    fn back(self) -> Vec<T> {
        self.into_iter().map(W::back).collect()
    }
}

impl<T, W: Wire<T>> Wire<Option<T>> for Option<W> {
    fn of(value: &Option<T>) -> Self {
        value.as_ref().map(W::of)
    }
    fn back(self) -> Option<T> {
        self.map(W::back)
    }
}

impl<T, W: Wire<T>> Wire<[T; 2]> for [W; 2] {
    fn of(value: &[T; 2]) -> Self {
        value.each_ref().map(W::of)
    }
    fn back(self) -> [T; 2] {
        self.map(W::back)
    }
}

impl<A, B, X: Wire<A>, Y: Wire<B>> Wire<(A, B)> for (X, Y) {
    fn of(value: &(A, B)) -> Self {
        (X::of(&value.0), Y::of(&value.1))
    }
    fn back(self) -> (A, B) {
        (self.0.back(), self.1.back())
    }
}

/// The names that share a hash, each with its partners.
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
    W: Wire<T> + Archive,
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
    W: Wire<T> + Archive,
    W::Archived:
        for<'a> CheckBytes<HighValidator<'a, Failure>> + Deserialize<W, HighDeserializer<Failure>>,
{
    decode::<W, T>(&zeros::restore(bytes)?)
}

#[derive(Archive, Serialize, Deserialize)]
enum OutcomeV1 {
    /// Only in the files that hold a sample between detection and analysis.
    Pending,
    Counted(CallV1),
    Excluded(u8),
}

#[derive(Archive, Serialize)]
struct ReadV1<'a> {
    #[rkyv(with = rkyv::with::AsVec)]
    detection: &'a [u8],
    sample: u32,
    outcome: OutcomeV1,
}

/// `analysis` is the read's sample and call, or `None` before analysis.
pub(super) fn encode_read(
    read: &SplitRead,
    analysis: Option<(u32, &Result<Call, Exclusion>)>,
    out: &mut Vec<u8>,
) {
    let (sample, outcome) = match analysis {
        None => (0, OutcomeV1::Pending),
        Some((sample, Ok(call))) => (sample, OutcomeV1::Counted(CallV1::of(call))),
        Some((sample, Err(reason))) => (sample, OutcomeV1::Excluded(*reason as u8)),
    };
    archive(
        &ReadV1 {
            detection: &packing::pack(read),
            sample,
            outcome,
        },
        out,
    );
}

/// The packed detection within a read's row, without a copy.
pub(super) fn detection(bytes: &[u8]) -> Option<&[u8]> {
    Some(
        &rkyv::access::<ArchivedReadV1<'_>, Failure>(bytes)
            .ok()?
            .detection,
    )
}

pub(super) fn decode_read(bytes: &[u8]) -> Option<AnalysedRead> {
    let row = rkyv::access::<ArchivedReadV1<'_>, Failure>(bytes).ok()?;
    let call = match rkyv::deserialize::<OutcomeV1, Failure>(&row.outcome).ok()? {
        OutcomeV1::Pending => return None,
        OutcomeV1::Counted(call) => Ok(call.back()),
        OutcomeV1::Excluded(reason) => Err(*Exclusion::ALL.get(usize::from(reason))?),
    };
    let mut read = SplitRead::default();
    packing::unpack(&row.detection, &mut read)?;
    Some(AnalysedRead {
        sample: row.sample.into(),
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
            partner: 0x0102,
            antisense: true,
            also: vec![7],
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
        assert_eq!(
            Exclusion::ALL.map(|reason| reason as u8),
            [0, 1, 2, 3, 4, 5, 6]
        );
    }
}
