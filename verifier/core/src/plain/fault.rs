//! Why a text gives no matrix.

/// What follows the cause, where no flag can help.
pub const EXAMPLE: &str = "A plain matrix has a line for each parity, with a number for each data \
                           node. A line that starts with # is passed over. This is RAID-6 on four \
                           data disks:\n    1 1 1 1\n    1 2 4 8";

/// A refusal is the byte at which the fault lies, and its cause with what would settle it.
pub type Result<T, E = (usize, String)> = std::result::Result<T, E>;

/// The start of a text, in quotes and safe to print.
pub fn quoted(text: &str) -> String {
    let start: String = text.trim().chars().take(60).collect();
    format!("{:?}", if start == text.trim() { start } else { start + "…" })
}

/// A flag and its value, after a space.
pub fn flag(name: &str, value: Option<impl clap::ValueEnum>) -> String {
    let value = value.and_then(|value| value.to_possible_value());
    value.map_or(String::new(), |value| format!(" --{name} {}", value.get_name()))
}
