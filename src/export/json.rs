//! JSON for people to read and edit.

use serde_json::Value;

/// Indented, with each list of plain values, such as a position, on one line.
pub(crate) fn json_text(value: &Value) -> String {
    nested(value, "\n") + "\n"
}

fn nested(value: &Value, newline: &str) -> String {
    let inner = format!("{newline}  ");
    let block = |open: char, items: Vec<String>, close: char| {
        format!("{open}{inner}{}{newline}{close}", items.join(&format!(",{inner}")))
    };
    match value {
        Value::Array(items) if items.iter().any(|item| item.is_array() || item.is_object()) => {
            block('[', items.iter().map(|item| nested(item, &inner)).collect(), ']')
        }
        Value::Array(items) => {
            format!("[{}]", items.iter().map(Value::to_string).collect::<Vec<_>>().join(", "))
        }
        Value::Object(map) if !map.is_empty() => {
            let entry = |(key, value): (&String, &Value)| {
                format!("{}: {}", Value::from(key.as_str()), nested(value, &inner))
            };
            block('{', map.iter().map(entry).collect(), '}')
        }
        _ => value.to_string(),
    }
}
