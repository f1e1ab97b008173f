//! Keeps the last few results of slow work, so that variants of a scenario share them.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use crate::error::Result;
use crate::lock::lock;

const MOST_ENTRIES: usize = 16;

type Entries<K, V> = VecDeque<(K, Arc<V>)>;

/// Clones share their entries.
pub(super) struct Cache<K, V> {
    /// The most recently used first.
    entries: Arc<Mutex<Entries<K, V>>>,
    size: fn(&V) -> usize,
    /// The total size beyond which older entries go. The newest always stays.
    room: usize,
}

impl<K, V> Clone for Cache<K, V> {
    fn clone(&self) -> Self {
        Self { entries: Arc::clone(&self.entries), ..*self }
    }
}

impl<K: PartialEq, V> Cache<K, V> {
    pub(super) fn new(room: usize, size: fn(&V) -> usize) -> Self {
        Self { entries: Arc::default(), size, room }
    }

    pub(super) fn clear(&self) {
        lock(&self.entries).clear();
    }

    /// No lock is held during `make`: it runs on rayon, where a waiting thread takes other work
    /// that could want the same lock. Two threads may therefore make the same value.
    pub(super) fn get_or_make(&self, key: K, make: impl FnOnce(&K) -> Result<V>) -> Result<Arc<V>> {
        let known = lock(&self.entries)
            .iter()
            .find(|entry| entry.0 == key)
            .map(|entry| Arc::clone(&entry.1));
        let value = match known {
            Some(value) => value,
            None => Arc::new(make(&key)?),
        };
        let mut entries = lock(&self.entries);
        entries.retain(|entry| entry.0 != key);
        entries.push_front((key, Arc::clone(&value)));
        while entries.len() > MOST_ENTRIES
            || (entries.len() > 1
                && entries.iter().map(|entry| (self.size)(&entry.1)).sum::<usize>() > self.room)
        {
            entries.pop_back();
        }
        Ok(value)
    }
}
