//! This module caches recently parsed rules, since the rows of a table tend to share them.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{RuleError, RuleSet};

/// The cache is emptied once it takes about this many bytes.
const MAX_CACHE_BYTES: usize = 4 << 20;

#[derive(Default)]
struct RuleCache {
    by_text: FxHashMap<Box<str>, Rc<RuleSet>>,
    bytes: usize,
}

thread_local!(static CACHE: RefCell<RuleCache> = RefCell::default());

impl RuleSet {
    /// Returns the same as [`RuleSet::parse`], from the cache if this text was parsed recently.
    pub fn cached(text: &str) -> Result<Rc<RuleSet>, RuleError> {
        if let Some(set) = CACHE.with_borrow(|cache| cache.by_text.get(text).cloned()) {
            return Ok(set);
        }
        let set = Rc::new(RuleSet::parse(text)?);
        CACHE.with_borrow_mut(|cache| {
            if cache.bytes > MAX_CACHE_BYTES {
                *cache = RuleCache::default();
            }
            // This is an estimate of the memory that the parsed set takes.
            cache.bytes += 1200 + 8 * text.len();
            cache.by_text.insert(text.into(), set.clone());
        });
        Ok(set)
    }
}
