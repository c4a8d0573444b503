//! The vocabulary that every stage shares: positions, arms, scores and features.

mod arm;
pub(crate) mod bases;
mod evidence;
mod fate;
mod feature;
mod findings;
mod flank;
mod guide;
mod ids;
pub(crate) mod limits;
mod middle;
mod partner;
mod position;
mod row;
pub(crate) mod sample;
mod saturation;
mod scores;
mod seed;
pub(crate) mod signs;
mod split_read;
mod transcript;

pub(crate) use arm::{
    AlignedFragment, Arm, GapSigns, Junction, Step, StepKind, is_homodimer, longest_block,
};
pub(crate) use evidence::{Evidence, Pooled, Roles, SIGNIFICANT, Support};
pub(crate) use fate::Fate;
pub(crate) use feature::{Annotation, Feature};
pub(crate) use findings::{
    Cluster, Example, Imported, InCondition, InSample, Interaction, Ligation, SampleCount, Site,
};
pub(crate) use flank::{Flank, FlankIntron};
pub(crate) use guide::{GUIDE_BIOTYPE, Guide, GuideSource};
pub(crate) use ids::{ClusterId, InteractionId, PartnerId, ReadId, Rna, SampleId};
pub(crate) use middle::{Middle, Pile};
pub(crate) use partner::{Extent, IdHash, Partner, Side, count_label, interaction_id};
pub(crate) use position::{Locus, Reference, Span, Strand};
pub(crate) use row::{DETECTED_CLASS, DETECTED_METHOD, DETECTED_TYPE, Measure, Row, RowKind};
pub(crate) use sample::{Fates, InputFile, Sample, Shards};
pub(crate) use saturation::{SHARES, Share, Yield};
pub(crate) use scores::{Complementarity, Energy, EnergyModel};
pub(crate) use seed::{SEED, SeedClass, SeedTally};
pub(crate) use split_read::{AnalysedRead, Call, Exclusion, SplitRead};
pub(crate) use transcript::{GenePart, Spot, Transcript, numbered};
