//! Scoring pairs of sequences from a program.

use rayon::prelude::*;

use crate::error::Result;
use crate::export::folds::{COLUMNS, Pairs};
use crate::export::{Frame, Output};
use crate::model::EnergyModel;
use crate::monitor::Cancel;
use crate::settings::Value;

/// The pairs that one thread folds between two looks at the switch.
const PART: usize = 1024;

/// The table of `rnastore fold`, in one part or more. A pair is two sequences joined by `&`, and
/// `model` is `cofold` or `duplex`.
///
/// ```
/// use rnastore::{Cancel, Values};
///
/// let parts = rnastore::fold(&["GGGGGG&CCCCCC"], "duplex", &Cancel::new())?;
/// let paired = parts[0].column("paired").unwrap();
/// assert_eq!(paired.values, Values::Integers(vec![6]));
/// # Ok::<(), rnastore::Error>(())
/// ```
pub fn fold(pairs: &[impl AsRef<str> + Sync], model: &str, cancel: &Cancel) -> Result<Vec<Frame>> {
    let model = EnergyModel::parse(model).map_err(|error| error.at("--model"))?;
    let fold_part = |first: usize| {
        cancel.check()?;
        let mut part = Pairs::default();
        for pair in pairs[first..].iter().take(PART) {
            part.push(pair.as_ref())?;
        }
        let mut frames = Vec::new();
        let mut table = Output::Frames(&mut frames).table(COLUMNS)?;
        part.write(model, &mut table)?;
        table.finish()?;
        Ok(frames)
    };
    // Even no pairs give a part, for its columns.
    let firsts = (0..pairs.len().max(1)).into_par_iter().step_by(PART);
    let parts: Vec<Result<Vec<Frame>>> = firsts.map(fold_part).collect();
    let parts: Result<Vec<_>> = parts.into_iter().collect();
    Ok(parts?.into_iter().flatten().collect())
}
