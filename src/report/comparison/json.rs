//! The table as JSON. `docs/comparing.md` describes the format.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::{Comparison, Entry, REFUSED, Row};
use crate::report::json::{FORMAT, diagnostic, without_nulls, write_value};
use crate::source::Result;

pub fn write(table: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    let row = |row: &Row| {
        without_nulls(json!({
            "file": row.program,
            "status": row.status().map(|status| status.to_string()),
            "results": Value::from_iter(table.domains.iter().zip(&row.entries).map(entry)),
        }))
    };
    let value = json!({
        "format": FORMAT,
        "status": table.status().map(|status| status.to_string()),
        "domains": table.domains,
        "programs": Value::from_iter(table.rows.iter().map(row)),
    });
    write_value(&without_nulls(value), out)
}

fn entry((domain, entry): (&String, &Result<Entry>)) -> Value {
    let entry = match entry {
        Ok(entry) => entry,
        Err(error) => {
            return json!({ "domain": domain, "result": REFUSED, "error": diagnostic(error) });
        }
    };
    let stops = Vec::from_iter(entry.stops.iter().map(diagnostic));
    without_nulls(json!({
        "domain": domain,
        "result": entry.verdict.words(),
        "status": entry.status.to_string(),
        "proved": entry.proved,
        "not_proved": entry.not_proved,
        "not_expressible": entry.not_expressible,
        "stopped": (!stops.is_empty()).then_some(stops),
        "stats": {
            "structures": entry.structures,
            "largest": entry.largest,
            "load_seconds": entry.load_seconds,
            "analysis_seconds": entry.analysis_seconds,
        },
    }))
}
