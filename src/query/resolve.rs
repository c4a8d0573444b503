//! Turns the words of a query into the store's numbers.

use roaring::RoaringBitmap;
use wildmatch::WildMatch;

use super::criteria::{Criteria, Ends, Ids};
use super::guides::GuideCriteria;
use super::region::Regions;
use super::request::{Filters, Query};
use super::sites::SiteCriteria;
use crate::error::{Error, Result};
use crate::model::{ClusterId, InteractionId, Measure, PartnerId, Sample, SampleId};
use crate::notes::Notes;
use crate::store::{Header, Snapshot};
use crate::suggest::{choose, did_you_mean};

/// What an ID names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subject {
    Interaction(InteractionId),
    /// With its row among the interactions.
    Imported(u32),
    Cluster(ClusterId),
}

pub(crate) fn subjects(snapshot: &Snapshot, id: &str) -> Result<Vec<Subject>> {
    let sizes = snapshot.header.sizes;
    let of_row = |row: u32| match row < sizes.interactions {
        true => Subject::Interaction(InteractionId(row)),
        false => Subject::Imported(row),
    };
    let number = id
        .strip_prefix("cluster")
        .and_then(|number| number.parse::<u32>().ok());
    let cluster = number
        .and_then(|number| number.checked_sub(1))
        .map(ClusterId);
    let cluster = cluster.filter(|cluster| cluster.0 < sizes.clusters && cluster.name() == id);
    Ok(snapshot
        .with_id(id)?
        .into_iter()
        .map(of_row)
        .chain(cluster.map(Subject::Cluster))
        .collect())
}

/// Refuses a store that has not counted its molecules.
pub(crate) fn require_molecules(snapshot: &Snapshot) -> Result<()> {
    refuse_format_1(snapshot, "does not count molecules")
}

/// Refuses a store from before `what` was worked out.
pub(crate) fn require_current_format(snapshot: &Snapshot, what: &str) -> Result<()> {
    refuse_format_1(snapshot, &format!("lacks {what}"))
}

fn refuse_format_1(snapshot: &Snapshot, shortcoming: &str) -> Result<()> {
    if !snapshot.header.is_format_1() {
        return Ok(());
    }
    Err(
        Error::new(format!("this store has format 1, which {shortcoming}"))
            .advise("run `rnastore reanalyze` on it, or on a copy")
            .in_file(snapshot.path()),
    )
}

/// The values of a filter. Text with a comma is a list, unless it `exists` as a whole.
pub(super) fn values(
    typed: &[String],
    mut exists: impl FnMut(&str) -> Result<bool>,
) -> Result<Vec<&str>> {
    let mut values = Vec::new();
    for text in typed {
        let parts: Vec<&str> = text
            .split(',')
            .map(str::trim)
            .filter(|part| !part.is_empty())
            .collect();
        if parts.is_empty() || (parts != [text] && exists(text)?) {
            values.push(text.as_str());
        } else {
            values.extend(parts);
        }
    }
    Ok(values)
}

/// Free text, each value both whole and as a list, in lower case.
fn words(typed: &[String]) -> Vec<String> {
    typed
        .iter()
        .flat_map(|text| text.split(',').chain([&**text]))
        .map(|word| word.trim().to_lowercase())
        .collect()
}

pub(super) fn one_of(option: &str, typed: &[String], allowed: &[&str]) -> Result<Vec<String>> {
    let choices = || allowed.iter().map(|&known| (known, known.to_lowercase()));
    let check = |word: &str| choose(&format!("--{option}"), word, choices());
    values(typed, |_| Ok(false))?
        .into_iter()
        .map(check)
        .collect()
}

/// Whether only `yes`, only `no`, or either is wanted.
fn either(option: &str, typed: &[String], [no, yes]: [&str; 2]) -> Result<Option<bool>> {
    let words = one_of(option, typed, &[no, yes])?;
    Ok(words
        .first()
        .filter(|&first| words.iter().all(|word| word == first))
        .map(|word| word == yes))
}

/// The partners that one name or pattern stands for.
pub(super) fn partners_named(snapshot: &Snapshot, name: &str) -> Result<RoaringBitmap> {
    if let Some(partners) = snapshot.named(name)? {
        return Ok(partners.into_iter().map(u32::from).collect());
    }
    let names = snapshot.names()?;
    let pattern = WildMatch::new_case_insensitive(name);
    let partners: RoaringBitmap = names
        .iter()
        .filter(|(known, _)| pattern.matches(known))
        .flat_map(|(_, partners)| partners)
        .map(|partner| partner.0)
        .collect();
    if partners.is_empty() {
        let known = names.iter().map(|(known, _)| known.as_str());
        return Err(
            Error::new(format!("no RNA or protein in the store is called `{name}`")).advise(
                did_you_mean(
                    name,
                    known,
                    "`rnastore query --level partners` lists those that interact",
                ),
            ),
        );
    }
    Ok(partners)
}

fn partners(snapshot: &Snapshot, typed: &[String]) -> Result<Option<RoaringBitmap>> {
    let mut all = RoaringBitmap::new();
    for name in values(typed, |whole| Ok(snapshot.named(whole)?.is_some()))? {
        all |= partners_named(snapshot, name)?;
    }
    Ok((!typed.is_empty()).then_some(all))
}

/// The partners that the values of `--partner` stand for, in ascending order.
pub(crate) fn named_partners(snapshot: &Snapshot, typed: &[String]) -> Result<Vec<PartnerId>> {
    let named = partners(snapshot, typed)?.unwrap_or_default();
    Ok(named.into_iter().map(PartnerId).collect())
}

fn samples_by(
    header: &Header,
    what: &str,
    typed: &[String],
    label: impl Fn(&Sample) -> String,
) -> Result<Option<RoaringBitmap>> {
    let labels: Vec<String> = header.samples.iter().map(label).collect();
    let labels = || labels.iter().map(String::as_str);
    let mut chosen = RoaringBitmap::new();
    for name in values(typed, |whole| Ok(labels().any(|known| known == whole)))? {
        let exact = labels().any(|known| known == name);
        let pattern = WildMatch::new_case_insensitive(name);
        let matching = (0..).zip(labels()).filter(|&(_, known)| {
            if exact {
                known == name
            } else {
                pattern.matches(known)
            }
        });
        let matching: RoaringBitmap = matching.map(|(number, _)| number).collect();
        if matching.is_empty() {
            return Err(Error::new(format!("the store has no {what} `{name}`"))
                .advise(did_you_mean(name, labels(), "`rnastore info` lists them")));
        }
        chosen |= matching;
    }
    Ok((!typed.is_empty()).then_some(chosen))
}

fn sample_filters(header: &Header, filters: &Filters) -> Result<Option<RoaringBitmap>> {
    let by_name = samples_by(header, "sample", &filters.sample, |sample| {
        sample.name.clone()
    })?;
    let by_condition = samples_by(header, "condition", &filters.condition, |sample| {
        header.condition_label(sample)
    })?;
    let chosen = [by_name, by_condition]
        .into_iter()
        .flatten()
        .reduce(|a, b| a & b);
    if chosen.as_ref().is_some_and(RoaringBitmap::is_empty) {
        return Err(
            Error::new("none of the samples of --sample belongs to a --condition")
                .advise("give only one of the two"),
        );
    }
    Ok(chosen)
}

/// The samples that `--sample` and `--condition` pick: all, without them.
pub(crate) fn chosen_samples(header: &Header, filters: &Filters) -> Result<Vec<SampleId>> {
    let chosen = sample_filters(header, filters)?;
    let is_chosen = |sample: &SampleId| {
        chosen
            .as_ref()
            .is_none_or(|chosen| chosen.contains(sample.0))
    };
    Ok(header.sample_ids().filter(is_chosen).collect())
}

fn ids(snapshot: &Snapshot, typed: &[String], notes: &Notes) -> Result<Option<Ids>> {
    let mut ids = Ids::default();
    for id in values(typed, |whole| Ok(!subjects(snapshot, whole)?.is_empty()))? {
        let found = subjects(snapshot, id)?;
        if found.is_empty() {
            notes.warn(format!("nothing in the store has the ID `{id}`"));
        }
        for subject in found {
            match subject {
                Subject::Interaction(InteractionId(row)) | Subject::Imported(row) => {
                    ids.interactions.insert(row)
                }
                Subject::Cluster(ClusterId(row)) => ids.clusters.insert(row),
            };
        }
    }
    Ok((!typed.is_empty()).then_some(ids))
}

fn biotypes(
    header: &Header,
    typed: &[String],
    notes: &Notes,
) -> Result<Vec<(String, Option<String>)>> {
    let exists = |biotype: &str| {
        header
            .biotypes
            .iter()
            .any(|known| known.to_lowercase() == biotype.to_lowercase())
    };
    let checked = |biotype: &str| {
        if !exists(biotype) {
            notes.warn(format!(
                "no partner has the biotype `{biotype}`; the store has {}",
                header.biotypes.join(", ")
            ));
        }
        biotype.to_lowercase()
    };
    let pair = |text: &str| match text.split_once(':').filter(|_| !exists(text)) {
        Some((first, second)) => (checked(first), Some(checked(second))),
        None => (checked(text), None),
    };
    Ok(values(typed, |whole| Ok(exists(whole)))?
        .into_iter()
        .map(pair)
        .collect())
}

fn thresholds(header: &Header, filters: &Filters, notes: &Notes) -> Result<Vec<(Measure, f64)>> {
    let any = f64::MIN..=f64::MAX;
    let given = [
        (
            "min-reads",
            Measure::Reads,
            filters.min_reads.map(f64::from),
            any.clone(),
        ),
        (
            "min-molecules",
            Measure::Molecules,
            filters.min_molecules.map(f64::from),
            any.clone(),
        ),
        (
            "min-samples",
            Measure::Samples,
            filters.min_samples.map(f64::from),
            any.clone(),
        ),
        ("max-padj", Measure::Padj, filters.max_padj, 0.0..=1.0),
        (
            "max-energy",
            Measure::Energy,
            filters.max_energy,
            any.clone(),
        ),
        (
            "max-binding",
            Measure::Binding,
            filters.max_binding,
            any.clone(),
        ),
        (
            "min-complementarity",
            Measure::Complementarity,
            filters.min_complementarity,
            0.0..=1.0,
        ),
        (
            "min-enrichment",
            Measure::Enrichment,
            filters.min_enrichment,
            any.clone(),
        ),
    ];
    if filters.min_enrichment.is_some() && header.samples.iter().all(|sample| !sample.control) {
        notes.warn("the store has no control sample, so nothing has an enrichment");
    }
    let given = given
        .into_iter()
        .filter_map(|(option, measure, value, range)| Some((option, measure, value?, range)));
    given
        .map(
            |(option, measure, value, range)| match range.contains(&value) {
                true => Ok((measure, measure.strength_of(value))),
                false if range == any => {
                    Err(Error::usage(format!("--{option} must be a finite number")))
                }
                false => Err(Error::usage(format!(
                    "--{option} must lie between 0 and 1, and is {value}"
                ))),
            },
        )
        .collect()
}

pub(super) fn criteria(snapshot: &Snapshot, query: &Query, notes: &Notes) -> Result<Criteria> {
    let filters = &query.filters;
    let header = &snapshot.header;
    if filters.min_molecules.is_some() {
        require_molecules(snapshot)?;
    }
    if filters.max_binding.is_some() {
        require_current_format(snapshot, "binding energies")?;
    }
    if filters.max_padj.is_some() && header.is_format_1() {
        notes.warn(
            "this store has format 1, whose p-values count PCR copies as evidence and call many \
             false pairs; `rnastore reanalyze` tests it anew",
        );
    }
    Ok(Criteria {
        roles: header.roles(),
        classes: one_of(
            "class",
            &filters.class,
            &["RNA-RNA", "RNA-Protein", "RNA-RNA-Protein"],
        )?,
        intra: either("kind", &filters.kind, ["inter", "intra"])?,
        antisense: either("orientation", &filters.orientation, ["sense", "antisense"])?,
        thresholds: thresholds(header, filters, notes)?,
        ends: Ends {
            partner: partners(snapshot, &filters.partner)?,
            with: partners(snapshot, &filters.with)?,
            region: Regions::resolve(snapshot, &filters.region, &filters.regions, notes)?,
            with_region: Regions::resolve(snapshot, &filters.with_region, &[], notes)?,
        },
        biotypes: biotypes(header, &filters.biotype, notes)?,
        mechanisms: words(&filters.mechanism),
        methods: words(&filters.method),
        ids: ids(snapshot, &filters.id, notes)?,
        samples: sample_filters(header, filters)?,
        known: filters.known,
        sites: SiteCriteria::resolve(snapshot, filters)?,
        guides: GuideCriteria::resolve(snapshot, filters)?,
        include_excluded: filters.include_excluded,
        interactions: None,
        cancel: query.cancel.clone(),
    })
}
