//! This module reads JSON text without building a tree of it, which would take many times the memory of the exported
//! lines.
//!
//! Only the parts that are asked for are parsed, so neither deep nesting nor a huge number is an error.

use std::borrow::Cow;
use std::fmt;

use serde::Deserializer as _;
use serde::de::{MapAccess, SeqAccess, Visitor};
use serde_json::Deserializer;
use serde_json::value::RawValue;

use crate::interrupt;

/// The text of one valid JSON value, without white space around it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Json<'a>(&'a str);

impl<'a> Json<'a> {
    pub const NULL: Json<'static> = Json("null");

    /// Returns the value, or `None` if the text is not JSON.
    pub fn parse(text: &'a str) -> Option<Json<'a>> {
        serde_json::from_str::<&RawValue>(text).ok().map(|value| Json(value.get()))
    }

    pub fn is_null(self) -> bool {
        self.0 == "null"
    }

    pub fn is_object(self) -> bool {
        self.0.starts_with('{')
    }

    fn is_array(self) -> bool {
        self.0.starts_with('[')
    }

    /// Returns a string's contents, or a number or a boolean as it is written.
    pub fn scalar(self) -> Option<Cow<'a, str>> {
        match self.0.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(contents) if !contents.contains('\\') => Some(contents.into()),
            Some(_) => serde_json::from_str::<String>(self.0).ok().map(Cow::Owned),
            None if self.is_null() || self.is_object() || self.is_array() => None,
            None => Some(self.0.into()),
        }
    }

    /// Visits the keys and values of an object. Any other value has none.
    pub fn for_each_member(self, mut visit: impl FnMut(&str, Json<'a>)) {
        if self.is_object() {
            self.visit_children(&mut visit);
        }
    }

    /// Visits the items of an array. Any other value is its own only item, but `null` has none.
    pub fn for_each_item(self, mut visit: impl FnMut(Json<'a>)) {
        if self.is_array() {
            self.visit_children(&mut |_, item| visit(item));
        } else if !self.is_null() {
            visit(self);
        }
    }

    fn visit_children(self, visit: &mut dyn FnMut(&str, Json<'a>)) {
        Deserializer::from_str(self.0).deserialize_any(ChildVisitor(visit)).expect("the text is an object or an array");
    }

    /// Returns the first of the items that [`Json::for_each_item`] visits, or `null`.
    pub fn first_item(self) -> Json<'a> {
        let mut first = None;
        self.for_each_item(|item| first = first.or(Some(item)));
        first.unwrap_or(Json::NULL)
    }

    /// Returns the value of a key, or `null`.
    pub fn member(self, wanted: &str) -> Json<'a> {
        let mut found = Json::NULL;
        self.for_each_member(|key, value| {
            if key == wanted {
                found = value;
            }
        });
        found
    }

    /// Returns the JSON text itself.
    pub fn text(self) -> &'a str {
        self.0
    }
}

/// Passes on the members of an object, or the items of an array with an empty key.
struct ChildVisitor<'v, 'a>(&'v mut dyn FnMut(&str, Json<'a>));

impl<'a> Visitor<'a> for ChildVisitor<'_, 'a> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object or an array")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut members: A) -> Result<(), A::Error> {
        while let Some((key, value)) = members.next_entry::<&RawValue, &RawValue>()? {
            interrupt::poll();
            self.0(&Json(key.get()).scalar().unwrap_or_default(), Json(value.get()));
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut items: A) -> Result<(), A::Error> {
        while let Some(item) = items.next_element::<&RawValue>()? {
            interrupt::poll();
            self.0("", Json(item.get()));
        }
        Ok(())
    }
}
