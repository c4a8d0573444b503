//! Remembers costly results for all threads, since real libraries repeat themselves.
//!
//! A result must depend on its key alone, so that what is remembered changes nothing but the time.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

/// The most slots. More would not stay in the processor's cache.
const MAX_SLOTS: usize = 1 << 17;

/// A hash of all that a result depends on. At 128 bits, no two inputs ever share one.
pub(crate) type Key = u128;

pub(crate) enum Recall<V> {
    Known(V),
    /// It was asked for a short while ago, and so is worth keeping.
    Repeated,
    New,
}

struct Slot<V> {
    /// In halves, which need less padding.
    key: [u64; 2],
    value: Option<V>,
}

/// Each key has one slot, and takes it from the key that was there.
pub(crate) struct Memo<V> {
    len: usize,
    slots: OnceLock<Vec<Mutex<Slot<V>>>>,
}

impl<V: Clone> Memo<V> {
    /// With about `bytes` for values of up to `value_bytes` each.
    pub(crate) fn new(bytes: usize, value_bytes: usize) -> Self {
        let slot_bytes = size_of::<Mutex<Slot<V>>>() + value_bytes;
        Self {
            len: (bytes / slot_bytes).clamp(1, MAX_SLOTS),
            slots: OnceLock::new(),
        }
    }

    pub(crate) fn recall(&self, key: Key) -> Recall<V> {
        let mut slot = self.slot(key);
        if slot.key == halves(key) {
            return slot.value.clone().map_or(Recall::Repeated, Recall::Known);
        }
        *slot = Slot {
            key: halves(key),
            value: None,
        };
        Recall::New
    }

    pub(crate) fn keep(&self, key: Key, value: V) {
        *self.slot(key) = Slot {
            key: halves(key),
            value: Some(value),
        };
    }

    fn slot(&self, key: Key) -> MutexGuard<'_, Slot<V>> {
        let empty = || {
            Mutex::new(Slot {
                key: [0; 2],
                value: None,
            })
        };
        let slots = (self.slots).get_or_init(|| (0..self.len).map(|_| empty()).collect());
        let slot = &slots[key as usize % self.len];
        slot.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn halves(key: Key) -> [u64; 2] {
    [key as u64, (key >> 64) as u64]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_never_gets_the_value_of_another_in_its_slot() {
        let memo = Memo::new(0, 0);
        assert!(matches!(memo.recall(1), Recall::New));
        assert!(matches!(memo.recall(1), Recall::Repeated));
        memo.keep(1, 'a');
        assert!(matches!(memo.recall(1), Recall::Known('a')));
        assert!(matches!(memo.recall(1 << 64 | 1), Recall::New));
        assert!(matches!(memo.recall(1), Recall::New));
    }
}
