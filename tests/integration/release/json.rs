//! Compares JSON with release 1's. Fields may be added and sentences reworded, and nothing else may change.

use serde_json::{Deserializer, Value, json};

/// The fields that hold words for people. Only their type is compared.
const SENTENCES: [&str; 9] =
    ["check_reason", "classes", "detail", "error", "note", "problem", "text", "title", "warnings"];

/// Release 1 did not warn that a write leaves its conclusions incomplete.
const NEW_WARNING: &str = "`lexplain reason` may find more";

/// For scores and predictions, whose last digits depend on the order of a sum.
const RELATIVE_TOLERANCE: f64 = 1e-6;

/// An array of the values in a text, since some commands print one on each line.
pub fn parse_all(text: &str) -> Value {
    let values: Result<Value, _> = Deserializer::from_str(text).into_iter::<Value>().collect();
    values.unwrap_or_else(|_| text.into())
}

/// One line for each thing in `recorded` that `actual` lacks or has changed.
pub fn differences(recorded: &Value, actual: &Value) -> Vec<String> {
    let mut differences = Vec::new();
    compare(recorded, actual, "", &mut differences);
    differences
}

/// The value with each string and number replaced by the name of its type.
pub fn types(value: &Value) -> Value {
    match value {
        Value::Null => Value::Null,
        Value::Bool(_) => "a boolean".into(),
        Value::Number(_) => "a number".into(),
        Value::String(_) => "a string".into(),
        Value::Array(items) => items.iter().take(1).map(types).collect(),
        Value::Object(fields) => fields.iter().map(|(name, value)| (name, types(value))).collect(),
    }
}

fn compare(recorded: &Value, actual: &Value, path: &str, differences: &mut Vec<String>) {
    match (recorded, actual) {
        (Value::Object(recorded_fields), Value::Object(actual_fields)) => {
            for (name, recorded) in recorded_fields {
                let path = format!("{path}.{name}");
                let Some(actual) = actual_fields.get(name) else {
                    differences.push(format!("the field {path} is gone"));
                    continue;
                };
                compare(&without_wording(name, recorded), &without_wording(name, actual), &path, differences);
            }
        }
        (Value::Array(recorded), Value::Array(actual)) if recorded.len() == actual.len() => {
            for (index, (recorded, actual)) in recorded.iter().zip(actual).enumerate() {
                compare(recorded, actual, &format!("{path}[{index}]"), differences);
            }
        }
        _ if recorded == actual || is_close(recorded, actual) => {}
        _ => differences.push(format!("{path} was {recorded}, and is {actual}")),
    }
}

fn without_wording(field: &str, value: &Value) -> Value {
    match value {
        Value::Array(warnings) if field == "warnings" => {
            let is_old = |warning: &&Value| !warning.as_str().is_some_and(|text| text.contains(NEW_WARNING));
            types(&warnings.iter().filter(is_old).cloned().collect())
        }
        _ if SENTENCES.contains(&field) => types(value),
        // `check` counts unchecked steps under the sentence that gives their reason.
        Value::Object(counts) if field == "reasons" => {
            json!({ "total": counts.values().filter_map(Value::as_u64).sum::<u64>() })
        }
        _ => value.clone(),
    }
}

fn is_close(recorded: &Value, actual: &Value) -> bool {
    match (recorded.as_f64(), actual.as_f64()) {
        (Some(old), Some(new)) => recorded.is_f64() && (old - new).abs() <= old.abs() * RELATIVE_TOLERANCE,
        _ => false,
    }
}

#[test]
fn only_new_fields_and_new_wording_are_allowed() {
    let recorded = json!({"nodes": [{"level": 1, "text": "Old words."}]});
    let count = |node: Value| differences(&recorded, &json!({"nodes": [node]})).len();
    assert_eq!(count(json!({"level": 1, "text": "New words.", "new": true})), 0);
    assert_eq!(count(json!({"text": "Old words."})), 1);
    assert_eq!(count(json!({"level": 2, "text": "Old words."})), 1);
    assert_eq!(count(json!({"level": "1", "text": ["Old words."]})), 2);
}
