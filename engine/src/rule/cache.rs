//! This module caches recently parsed rules, since the rows of a table tend to share them.

use std::rc::Rc;

use super::{RuleError, RuleSet};
use crate::Cache;

const MAX_CACHE_BYTES: usize = 4 << 20;

thread_local!(static CACHE: Cache<Box<str>, Rc<RuleSet>> = Cache::new(MAX_CACHE_BYTES));

impl RuleSet {
    /// Returns the same as [`RuleSet::parse`], from the cache if this text was parsed recently.
    pub fn cached(text: &str) -> Result<Rc<RuleSet>, RuleError> {
        if let Some(set) = CACHE.with(|cache| cache.get(text)) {
            return Ok(set);
        }
        let set = Rc::new(RuleSet::parse(text)?);
        let estimated_bytes = 1200 + 8 * text.len();
        CACHE.with(|cache| cache.insert(text.into(), set.clone(), estimated_bytes));
        Ok(set)
    }
}
