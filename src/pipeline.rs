//! Runs batches through all threads, and delivers the results in the order of the input.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::scratch::Scratch;

struct Source<F> {
    next: F,
    taken: u64,
    ended: bool,
}

struct Sink<F, R> {
    deliver: F,
    delivered: u64,
    waiting: BTreeMap<u64, Result<R>>,
    failure: Option<Error>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Each thread takes a batch from `next`, works on it with a worker of its own, and delivers what
/// is due.
///
/// No thread is set aside to read or to write, so `--threads` is the number of busy cores, and
/// reading overlaps with the others' work. The error is that of the earliest batch, whatever the
/// timing.
pub(crate) fn run<B, R: Send, W: FnMut(B) -> Result<R>>(
    next: impl FnMut() -> Result<Option<B>> + Send,
    worker: impl Fn() -> W + Sync,
    deliver: impl FnMut(R) -> Result<()> + Send,
) -> Result<()> {
    let source = Mutex::new(Source {
        next,
        taken: 0,
        ended: false,
    });
    let sink = Mutex::new(Sink {
        deliver,
        delivered: 0,
        waiting: BTreeMap::new(),
        failure: None,
    });
    let take = || {
        let mut source = lock(&source);
        let batch = if source.ended {
            None
        } else {
            (source.next)().transpose()
        };
        source.ended = !matches!(batch, Some(Ok(_)));
        source.taken += 1;
        Some((source.taken - 1, batch?))
    };
    let work = || {
        let mut worker = worker();
        while let Some((number, batch)) = take() {
            let result = batch.and_then(&mut worker);
            let sink = &mut *lock(&sink);
            sink.waiting.insert(number, result);
            while sink.failure.is_none()
                && let Some(due) = sink.waiting.remove(&sink.delivered)
            {
                sink.failure = due.and_then(&mut sink.deliver).err();
                sink.delivered += 1;
            }
            if sink.failure.is_some() {
                return;
            }
        }
    };
    rayon::scope(|scope| {
        for _ in 0..rayon::current_num_threads() {
            scope.spawn(|_| work());
        }
    });
    lock(&sink).failure.take().map_or(Ok(()), Err)
}

/// About the most that one batch of [`in_waves`] holds, with its result.
const BATCH_BYTES: usize = 2 << 20;

/// Works on `batches` on all threads, and delivers the results in order.
///
/// While one wave of batches is worked on, the next is read and the last delivered. Unlike [`run`],
/// it holds no lock, so reading and delivering may use all threads too, as a sorter does. The error
/// is the same whatever the timing.
pub(crate) fn in_waves<B: Send, R: Send>(
    scratch: &Scratch,
    mut batches: impl Iterator<Item = Result<B>> + Send,
    work: impl Fn(B) -> Result<R> + Sync,
    mut deliver: impl FnMut(R) -> Result<()> + Send,
) -> Result<()> {
    let width = (4 * rayon::current_num_threads())
        .min(scratch.share() / BATCH_BYTES)
        .max(2);
    let mut read_wave = || batches.by_ref().take(width).collect::<Result<Vec<B>>>();
    let mut wave = read_wave()?;
    let mut results: Vec<Result<R>> = Vec::new();
    while !wave.is_empty() || !results.is_empty() {
        scratch.cancel().check()?;
        let is_last = wave.len() < width;
        let deliver_last = || results.into_iter().try_for_each(|result| deliver(result?));
        let read_next = || if is_last { Ok(Vec::new()) } else { read_wave() };
        let work_on_this = || wave.into_par_iter().with_max_len(1).map(&work).collect();
        let (delivered, (next, worked)) =
            rayon::join(deliver_last, || rayon::join(read_next, work_on_this));
        delivered?;
        wave = next?;
        results = worked;
    }
    Ok(())
}

/// Gathers `items` into batches of `len`, each with the number of its first item.
pub(crate) fn batches_of<T>(
    len: usize,
    mut items: impl Iterator<Item = Result<T>>,
) -> impl Iterator<Item = Result<(u32, Vec<T>)>> {
    (0..).step_by(len).map_while(move |first| {
        let batch = items.by_ref().take(len).collect::<Result<Vec<T>>>();
        batch
            .map(|batch| (!batch.is_empty()).then_some((first, batch)))
            .transpose()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_come_in_order_up_to_the_earliest_error() {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(4)
            .build()
            .unwrap();
        let mut batches = 0..1000u64;
        let mut delivered = Vec::new();
        let worker = |batch: u64| {
            std::thread::sleep(std::time::Duration::from_micros(batch * 37 % 200));
            if batch >= 300 {
                Err(Error::new(batch))
            } else {
                Ok(batch)
            }
        };
        let deliver = |batch| {
            delivered.push(batch);
            Ok(())
        };
        let error = pool
            .install(|| run(|| Ok(batches.next()), || worker, deliver))
            .unwrap_err();
        assert_eq!(
            (error.to_string(), delivered),
            ("300".into(), (0..300).collect())
        );
    }
}
