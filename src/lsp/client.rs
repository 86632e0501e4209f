//! What the editor says that it can do.

use serde_json::Value;

#[derive(Default)]
pub struct Client {
    pub capabilities: Value,
}

impl Client {
    /// `None` for a client that describes no feature of documents at all. That is a script, and
    /// gets the fullest form of each answer.
    fn stated(&self, feature: &str) -> Option<&Value> {
        let features = self.capabilities.get("textDocument")?;
        Some(features.pointer(feature).unwrap_or(&Value::Null))
    }

    /// `feature` is a path below `textDocument`, such as `/rename/prepareSupport`.
    pub fn has(&self, feature: &str) -> bool {
        self.stated(feature)
            .is_none_or(|value| !matches!(value, Value::Null | Value::Bool(false)))
    }

    /// Whether the list at `feature` holds `choice`.
    pub fn lists(&self, feature: &str, choice: &str) -> bool {
        self.stated(feature).is_none_or(|list| {
            list.as_array()
                .is_some_and(|list| list.contains(&choice.into()))
        })
    }

    /// Such an editor refuses edits to a text that has changed since they were asked for.
    pub fn takes_versioned_edits(&self) -> bool {
        self.capabilities["workspace"]["workspaceEdit"]["documentChanges"] == true
    }
}
