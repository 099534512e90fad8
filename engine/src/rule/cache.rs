//! Keeps the rules that were read lately, since the rows of a table tend to share them.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{RuleError, RuleSet};

/// The cache is emptied once it takes about this many bytes.
const BUDGET: usize = 4 << 20;

#[derive(Default)]
struct Cache {
    by_text: FxHashMap<Box<str>, Rc<RuleSet>>,
    bytes: usize,
}

thread_local!(static CACHE: RefCell<Cache> = RefCell::default());

impl RuleSet {
    /// As [`RuleSet::parse`], but a text that was read lately is not read again.
    pub fn cached(text: &str) -> Result<Rc<RuleSet>, RuleError> {
        if let Some(set) = CACHE.with_borrow(|cache| cache.by_text.get(text).cloned()) {
            return Ok(set);
        }
        let set = Rc::new(RuleSet::parse(text)?);
        CACHE.with_borrow_mut(|cache| {
            if cache.bytes > BUDGET {
                *cache = Cache::default();
            }
            cache.bytes += 1200 + 8 * text.len();
            cache.by_text.insert(text.into(), set.clone());
        });
        Ok(set)
    }
}
