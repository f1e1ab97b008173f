//! Counts in messages, and lists of messages.

/// Adds those of `more` that are not in the list yet.
pub(crate) fn add_new(messages: &mut Vec<String>, more: impl IntoIterator<Item = String>) {
    for message in more {
        if !messages.contains(&message) {
            messages.push(message);
        }
    }
}

/// As in `850,000 paths`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", thousands(count), if count == 1 { "" } else { "s" })
}

pub(crate) fn thousands(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", thousands(count / 1000), count % 1000),
    }
}
