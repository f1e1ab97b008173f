//! Keeps the last few results of slow work, each under a key that holds all it depends on.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, Weak};

use crate::error::Result;
use crate::lock::lock;

pub(crate) struct Cache<K, V> {
    /// The most recently used first, each with its size.
    entries: Mutex<VecDeque<(K, Arc<V>, usize)>>,
    size: fn(&V) -> usize,
    /// Beyond either of these, older entries go. The newest always stays.
    most_entries: usize,
    most_size: usize,
}

/// Names a kept value in the key of what is made from it. A value that is made anew has another
/// identity, so nothing that came from the old one can be found again.
pub(crate) struct Identity<T>(Weak<T>);

impl<T> Identity<T> {
    pub(crate) fn of(value: &Arc<T>) -> Self {
        Self(Arc::downgrade(value))
    }
}

impl<T> PartialEq for Identity<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

impl<K: PartialEq, V> Cache<K, V> {
    pub(crate) fn new(most_entries: usize, most_size: usize, size: fn(&V) -> usize) -> Self {
        Self { entries: Mutex::default(), size, most_entries, most_size }
    }

    pub(crate) fn get(&self, key: &K) -> Option<Arc<V>> {
        let mut entries = lock(&self.entries);
        let place = entries.iter().position(|entry| entry.0 == *key)?;
        entries.make_contiguous()[..=place].rotate_right(1);
        Some(Arc::clone(&entries[0].1))
    }

    /// If another thread was first, its value stays and is returned, so that a key has one identity.
    pub(crate) fn insert(&self, key: K, value: V) -> Arc<V> {
        let (size, value) = ((self.size)(&value), Arc::new(value));
        let mut entries = lock(&self.entries);
        if let Some(first) = entries.iter().find(|entry| entry.0 == key) {
            return Arc::clone(&first.1);
        }
        entries.push_front((key, Arc::clone(&value), size));
        entries.truncate(self.most_entries);
        while entries.len() > 1
            && entries.iter().map(|entry| entry.2).sum::<usize>() > self.most_size
        {
            entries.pop_back();
        }
        value
    }

    /// No lock is held during `make`: it runs on rayon, where a waiting thread takes other work
    /// that could want the same lock. Two threads may therefore make the same value.
    pub(crate) fn get_or_make(&self, key: K, make: impl FnOnce(&K) -> Result<V>) -> Result<Arc<V>> {
        match self.get(&key) {
            Some(value) => Ok(value),
            None => make(&key).map(|value| self.insert(key, value)),
        }
    }

    pub(crate) fn forget(&self, is_stale: impl Fn(&K, &V) -> bool) {
        lock(&self.entries).retain(|(key, value, _)| !is_stale(key, value));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_recently_used_go_first_and_the_newest_always_stays() {
        let cache = Cache::new(3, 10, |&size: &usize| size);
        let held = || Vec::from_iter(lock(&cache.entries).iter().map(|entry| *entry.1));
        (1..=3).for_each(|key| drop(cache.insert(key, key)));
        cache.get(&1);
        cache.insert(4, 4);
        assert_eq!(held(), [4, 1, 3]);
        assert_eq!(*cache.insert(4, 9), 4);
        cache.insert(5, 50);
        assert_eq!(held(), [50]);
    }
}
