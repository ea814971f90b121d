//! `--max-memory`, and its default.

use std::fs;

/// Reads `500M` or `2G`. A bare number counts mebibytes.
pub fn parse(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().as_str() {
        "K" | "KB" | "KIB" => Some(10),
        "" | "M" | "MB" | "MIB" => Some(20),
        "G" | "GB" | "GIB" => Some(30),
        _ => None,
    };
    match (number.trim().parse::<f64>(), shift) {
        (Ok(number), Some(shift)) if number > 0.0 => Ok((number * f64::from(1 << shift)) as usize),
        _ => Err("expected a size such as `500M` or `2G`".to_owned()),
    }
}

/// Half of what the system lets this process have, where it says so: a table that grows needs
/// its old and its new room at once.
pub fn default_limit() -> Option<usize> {
    let limits = [
        number_after("/proc/meminfo", "MemTotal:").map(|kibibytes| kibibytes.saturating_mul(1024)),
        number_after("/sys/fs/cgroup/memory.max", ""),
        number_after("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""),
        // Stacks and the allocator's reserves count against this one too.
        number_after("/proc/self/limits", "Max address space").map(|bytes| bytes / 2),
    ];
    limits.into_iter().flatten().min().map(|bytes| bytes / 2)
}

fn number_after(file: &str, label: &str) -> Option<usize> {
    fs::read_to_string(file).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn sizes_have_units() {
        assert_eq!(parse("64"), Ok(64 << 20));
        assert_eq!(parse("1.5g"), Ok(3 << 29));
        assert_eq!(parse("512KiB"), Ok(512 << 10));
        for bad in ["", "0", "-1", "G", "12 apples", "NaN"] {
            assert!(parse(bad).is_err(), "{bad}");
        }
    }
}
