//! How a sample, or some shards of it, joins a store. `ingest` and `merge` both go by [`Join::of`].

use std::collections::BTreeSet;

use super::contents::{Contents, Member};
use super::source::Part;
use crate::error::{Error, Result};
use crate::model::{Sample, Shards};
use crate::notes::Notes;

/// What the operation allows.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    /// `--replace` was given.
    pub(super) replace: bool,
    /// The new reads are detected with the store's genome, introns and settings.
    pub(super) detects_alike: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Join {
    /// No sample has its name.
    Add,
    /// The store has all these reads. Detection gives the same again, so even `--replace` keeps
    /// them, and with them the sample's other shards.
    Keep,
    /// They are further shards of the sample of its name.
    Complete,
    /// It takes the place of the sample of its name.
    Replace,
}

impl Join {
    /// `new` need not have been detected yet.
    pub(super) fn of(held: Option<&Member>, new: &Sample, terms: Terms) -> Result<Self> {
        let Some(member) = held else {
            return Ok(Self::Add);
        };
        let conflict = |reason: &str| match terms.replace {
            true => Ok(Self::Replace),
            false => Err(Error::new(format!(
                "the store has a sample `{}` already, {reason}",
                new.name
            ))
            .advise(
                "use --replace to put this one in its place, or `ingest --name` to call it \
                 something else",
            )),
        };
        if let Some(reason) = difference(&member.sample, new, terms) {
            return conflict(&reason);
        }
        match (&member.sample.shards, &new.shards) {
            (held, new) if held == new => Ok(if terms.replace {
                Self::Replace
            } else {
                Self::Keep
            }),
            (None, _) => Ok(Self::Keep),
            (_, None) => Ok(Self::Replace),
            (Some(held), Some(new)) if held.of != new.of => conflict(&format!(
                "cut into {} shards, which overlap the new reads",
                held.of
            )),
            (Some(held), Some(new)) if numbers(new).is_subset(&numbers(held)) => Ok(Self::Keep),
            (Some(held), Some(shards)) => {
                let is_cut_through = |part: &Part| {
                    let own = part_numbers(part);
                    !own.is_subset(&numbers(shards)) && !own.is_disjoint(&numbers(shards))
                };
                if !member.parts.iter().any(is_cut_through) {
                    return Ok(Self::Complete);
                }
                Err(Error::new(format!(
                    "the store has shards {:?} of `{}`, and the new shards {:?} overlap them in \
                     part",
                    held.held, new.name, shards.held
                ))
                .advise(
                    "merge the stores of the single shards, or ingest the missing ones with \
                     --shard",
                ))
            }
        }
    }
}

/// Why the two cannot have the same reads, if they cannot.
fn difference(held: &Sample, new: &Sample, terms: Terms) -> Option<String> {
    if !held.has_inputs_of(new) {
        return Some("from other input files".into());
    }
    let mut parameters = held.parameters.iter();
    match parameters
        .find(|&(name, value)| new.parameters.get(name).is_some_and(|other| other != value))
    {
        Some((name, value)) => Some(format!("made with --{name}={value}")),
        None => {
            (!terms.detects_alike).then(|| "found with another reference or other settings".into())
        }
    }
}

fn numbers(shards: &Shards) -> BTreeSet<u32> {
    shards.held.iter().copied().collect()
}

fn part_numbers(part: &Part) -> BTreeSet<u32> {
    part.sample()
        .shards
        .as_ref()
        .map(numbers)
        .unwrap_or_default()
}

impl Contents {
    pub(super) fn member(&self, name: &str) -> Option<&Member> {
        self.members
            .iter()
            .find(|member| member.sample.name == name)
    }

    /// Does what [`Join::of`] says. `new` needs no parts where that is [`Join::Keep`].
    pub(super) fn join(&mut self, new: Member, terms: Terms, notes: &Notes) -> Result<()> {
        let join = Join::of(self.member(&new.sample.name), &new.sample, terms)?;
        let Some(held) = self
            .members
            .iter_mut()
            .find(|member| member.sample.name == new.sample.name)
        else {
            self.members.push(new);
            return Ok(());
        };
        relabel(&mut held.sample, &new.sample, terms, notes);
        rebatch(&mut held.sample, &new.sample, terms, notes);
        let name = &new.sample.name;
        match join {
            Join::Keep if terms.replace => {
                notes.note(format!(
                    "{name} keeps its reads: the store has these shards, from the same input"
                ));
            }
            Join::Keep => notes.note(format!(
                "{name} is skipped: the store has it already, from the same input"
            )),
            Join::Complete => complete(held, new)?,
            Join::Add | Join::Replace => {
                if new.sample.shards.is_some() && new.sample.shards != held.sample.shards {
                    notes.warn(format!(
                        "all former reads of {name} are dropped, as they cannot be joined with \
                         this shard; add its other shards to make it whole again"
                    ));
                }
                *held = Member {
                    sample: with_labels(new.sample, &held.sample),
                    parts: new.parts,
                };
            }
        }
        Ok(())
    }
}

/// `sample` with the condition, the role and the batch of `labelled`.
fn with_labels(sample: Sample, labelled: &Sample) -> Sample {
    Sample {
        condition: labelled.condition.clone(),
        control: labelled.control,
        batch: labelled.batch.clone(),
        ..sample
    }
}

/// A sample without a batch takes one at any time, and another only with `--replace`.
fn rebatch(held: &mut Sample, new: &Sample, terms: Terms, notes: &Notes) {
    let name = &new.name;
    let Some(next) = new.batch.as_ref().filter(|_| new.batch != held.batch) else {
        return;
    };
    if let Some(former) = held.batch.as_ref().filter(|_| !terms.replace) {
        return notes.warn(format!(
            "{name} stays in the batch `{former}`; --replace would change that"
        ));
    }
    notes.note(format!("{name} is now in the batch `{next}`"));
    held.batch = Some(next.clone());
}

/// A sample changes its condition or its role only with `--replace`, and never without a word.
fn relabel(held: &mut Sample, new: &Sample, terms: Terms, notes: &Notes) {
    if (&held.condition, held.control) == (&new.condition, new.control) {
        return;
    }
    let name = &new.name;
    let [former, next] = [&*held, new].map(|sample| {
        format!(
            "a {} of the condition `{}`",
            sample.role(),
            sample.condition
        )
    });
    if terms.replace {
        notes.warn(format!("{name} was {former}, and is now {next}"));
        held.condition.clone_from(&new.condition);
        held.control = new.control;
    } else {
        notes.warn(format!(
            "{name} stays {former}; --replace would change that"
        ));
    }
}

/// Adds the shards of `new`, in the place of any that `held` has too.
fn complete(held: &mut Member, new: Member) -> Result<()> {
    if held.sample.strandedness() != new.sample.strandedness() {
        return Err(Error::new(format!(
            "the shards of `{}` differ in strandedness: {} and {}",
            new.sample.name,
            held.sample.strandedness(),
            new.sample.strandedness()
        ))
        .advise("ingest all of them with the same annotation, or with --strandedness"));
    }
    let incoming = new.sample.shards.as_ref().map(numbers).unwrap_or_default();
    held.parts
        .retain(|part| part_numbers(part).is_disjoint(&incoming));
    held.parts.extend(new.parts);
    // Shards keep one order, however they were gathered.
    held.parts.sort_by_cached_key(part_numbers);

    let mut whole = held.parts[0].sample().clone();
    for part in &held.parts[1..] {
        whole.absorb(part.sample());
    }
    let all: BTreeSet<u32> = held.parts.iter().flat_map(part_numbers).collect();
    let shards = whole.shards.take().map(|shards| Shards {
        held: all.into_iter().collect(),
        ..shards
    });
    whole.shards = shards.filter(|shards| shards.held.len() < shards.of as usize);
    held.sample = with_labels(whole, &held.sample);
    Ok(())
}
