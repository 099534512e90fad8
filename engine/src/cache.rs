//! This module has the cache that keeps recent results within a budget.

use std::borrow::Borrow;
use std::cell::{Cell, RefCell};
use std::hash::Hash;

use rustc_hash::FxHashMap;

/// A map that is emptied once the weights of its values, such as their bytes, add up to more than its budget.
///
/// ```
/// use recurring_events_engine::Cache;
///
/// let lengths: Cache<String, usize> = Cache::new(10);
/// assert_eq!(lengths.get_or_insert_with("Monday", || (6, 11)), 6);
/// assert_eq!(lengths.get("Monday"), Some(6));
/// lengths.insert("Tuesday".into(), 7, 1);
/// assert_eq!([lengths.get("Monday"), lengths.get("Tuesday")], [None, Some(7)]);
/// ```
pub struct Cache<K, V> {
    entries: RefCell<FxHashMap<K, V>>,
    weight: Cell<usize>,
    budget: usize,
}

impl<K: Eq + Hash, V: Clone> Cache<K, V> {
    /// Returns an empty cache.
    pub fn new(budget: usize) -> Cache<K, V> {
        Cache { entries: RefCell::default(), weight: Cell::new(0), budget }
    }

    /// Returns the value for a key, if it is there.
    #[inline]
    pub fn get<Q: Eq + Hash + ?Sized>(&self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.entries.borrow().get(key).cloned()
    }

    /// Adds a value, which stays at least until the next one is added.
    pub fn insert(&self, key: K, value: V, weight: usize) {
        if self.weight.get() > self.budget {
            self.entries.borrow_mut().clear();
            self.weight.set(0);
        }
        self.weight.update(|sum| sum + weight);
        self.entries.borrow_mut().insert(key, value);
    }

    /// Returns the value for a key. If it is not there, `make` returns it with its weight.
    pub fn get_or_insert_with<Q>(&self, key: &Q, make: impl FnOnce() -> (V, usize)) -> V
    where
        Q: Eq + Hash + ToOwned<Owned = K> + ?Sized,
        K: Borrow<Q>,
    {
        self.get(key).unwrap_or_else(|| {
            let (value, weight) = make();
            self.insert(key.to_owned(), value.clone(), weight);
            value
        })
    }
}
