//! A record that sorts by a part of it.

use std::cmp::Ordering;

use super::Record;

/// A key and a value, compared by the key alone. No two records of a sorter may have the same key.
pub(crate) struct Keyed<K, V>(pub(crate) K, pub(crate) V);

impl<K: Record, V: Record> Record for Keyed<K, V> {
    #[inline]
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
        self.1.put(out);
    }

    #[inline]
    fn take(bytes: &mut &[u8]) -> Option<Self> {
        Some(Self(K::take(bytes)?, V::take(bytes)?))
    }

    #[inline]
    fn heap_bytes(&self) -> usize {
        self.0.heap_bytes() + self.1.heap_bytes()
    }
}

impl<K: Ord, V> Ord for Keyed<K, V> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.cmp(&other.0)
    }
}

impl<K: Ord, V> PartialOrd for Keyed<K, V> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<K: Ord, V> PartialEq for Keyed<K, V> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<K: Ord, V> Eq for Keyed<K, V> {}
