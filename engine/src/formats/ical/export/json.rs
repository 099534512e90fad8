//! This module reads JSON one level at a time, since a tree of it would take many times the memory of the exported
//! lines. Only the parts that are asked for are parsed, so neither deep nesting nor a huge number is an error.

use std::borrow::Cow;

use serde_json::value::RawValue;

/// The text of one valid JSON value, or `None` for `null`.
pub(super) type Json<'a> = Option<&'a RawValue>;

/// The key of a member, which is copied only if it has escapes.
#[derive(serde::Deserialize)]
pub(super) struct Key<'a>(#[serde(borrow)] pub Cow<'a, str>);

/// The keys and values of an object, in their order. A map of them would take more than twice the memory.
pub(super) type Members<'a> = Vec<(Key<'a>, Json<'a>)>;

/// Returns the members of an object, or `None` for another value. `null` has no members.
pub(super) fn members(json: Json<'_>) -> Option<Members<'_>> {
    let text = json.map_or("{}", RawValue::get);
    text.starts_with('{').then(|| tuple_vec_map::deserialize(&mut serde_json::Deserializer::from_str(text)).ok())?
}

pub(super) fn member<'a>(members: &Members<'a>, key: &str) -> Json<'a> {
    members.iter().rfind(|(Key(own), _)| own == key)?.1
}

/// Returns the items of an array. Any other value is its own only item, but `null` has none.
pub(super) fn items(json: Json<'_>) -> Vec<Json<'_>> {
    let array = json.filter(|json| json.get().starts_with('[')).and_then(|json| serde_json::from_str(json.get()).ok());
    array.unwrap_or_else(|| Vec::from_iter(json.map(Some)))
}

/// Returns a string's contents, or a number or a boolean as it is written.
pub(super) fn scalar(json: Json<'_>) -> Option<Cow<'_, str>> {
    match json?.get() {
        text if text.starts_with(['{', '[']) => None,
        text if text.contains('\\') => serde_json::from_str::<String>(text).ok().map(Cow::Owned),
        text => Some(text.trim_matches('"').into()),
    }
}
