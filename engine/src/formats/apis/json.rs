//! This module reads JSON into the structures of either API, with errors that give the path to a wrong value.

use serde::de::DeserializeOwned;

use super::ApiError;

pub(super) fn read<T: DeserializeOwned>(json: &str) -> Result<T, ApiError> {
    serde_path_to_error::deserialize(&mut serde_json::Deserializer::from_str(json)).map_err(|error| {
        // The line and the column would be those of the text that the host has printed.
        let message = error.to_string();
        ApiError::Shape(
            message.rsplit_once(" at line ").map_or(&*message, |(start, _)| start).chars().take(200).collect(),
        )
    })
}
