//! `trishape specs`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::Exit;
use super::outputs::Outputs;
use crate::report::json;
use crate::source::{Error, Result, shipped_specs};

type Shipped = (&'static str, &'static str);

/// List the shipped specs, or write one out to be edited
#[derive(Args)]
#[command(after_help = "\
Examples:
  trishape specs
  trishape specs sll.tvp > mine.tvp
  trishape specs canonical --output my-domain.tvp")]
pub struct Specs {
    /// The spec to write out, as the list names it; the folder and `.tvp` may be left out
    name: Option<String>,

    /// Write it to this file, which must be new, and not to standard output
    #[arg(long, short, value_name = "FILE", requires = "name")]
    output: Option<PathBuf>,

    /// Write the list as JSON; `-` is standard output
    #[arg(long, value_name = "FILE", conflicts_with = "name")]
    json: Option<PathBuf>,
}

impl Specs {
    pub fn execute(self) -> Result<Exit> {
        let mut outputs = Outputs::new();
        if let Some(name) = &self.name {
            let (path, text) = find(name)?;
            let output = self.output.unwrap_or("-".into());
            if output.is_file() {
                let error = Error::new(format!("`{}` exists already", output.display()));
                return Err(error.with_help("remove it first, if its edits are not needed"));
            }
            outputs.add(Some(output), move |(), out| write_movable(path, text, out))?;
        } else {
            outputs.add(self.json, |(), out| json::write_value(&list_as_json(), out))?;
            outputs.summarise(|_, out| write_list(out))?;
        }
        outputs.write(&())?;
        Ok(Exit::Success)
    }
}

/// The shortest path that ends in `name`.
fn find(name: &str) -> Result<Shipped> {
    let wanted = format!("/{}.tvp", name.trim_end_matches(".tvp"));
    let matching = shipped_specs().iter().filter(|(path, _)| format!("/{path}").ends_with(&wanted));
    matching.min_by_key(|(path, _)| path.len()).copied().ok_or_else(|| {
        let paths = shipped_specs().iter().map(|&(path, _)| path);
        let stems = paths.clone().filter_map(|it| it.rsplit('/').next()?.strip_suffix(".tvp"));
        Error::new(format!("no shipped spec is called `{name}`"))
            .suggesting(name, paths.chain(stems))
            .with_help("`trishape specs` lists them")
    })
}

/// The first sentence of the comment that opens a spec.
fn description(text: &str) -> String {
    let lines = text.lines().map_while(|line| line.strip_prefix("// "));
    let paragraph = lines.collect::<Vec<_>>().join(" ");
    paragraph.split(". ").next().unwrap_or("").trim_end_matches('.').to_owned()
}

/// The parts in deeper folders come after the specs that include them.
fn listed() -> Vec<Shipped> {
    let mut specs = shipped_specs().to_vec();
    specs.sort_by_key(|&(path, _)| (path.matches('/').count(), path));
    specs
}

fn write_list(out: &mut dyn Write) -> io::Result<()> {
    let specs = listed();
    let width = specs.iter().map(|(path, _)| path.len()).max().unwrap_or(0);
    specs.iter().try_for_each(|(path, text)| writeln!(out, "{path:width$}  {}", description(text)))
}

fn list_as_json() -> Value {
    let entry = |(path, text)| json!({ "name": path, "description": description(text) });
    json!({ "format": json::FORMAT, "specs": Value::from_iter(listed().into_iter().map(entry)) })
}

/// Gives each relative `#include` its full path, so that the copy works in any folder.
fn write_movable(path: &str, text: &str, out: &mut dyn Write) -> io::Result<()> {
    for line in text.lines() {
        let included = line.trim_start().strip_prefix("#include \"");
        let shipped = included
            .and_then(|rest| rest.split_once('"'))
            .map(|(relative, rest)| (beside(path, relative), rest))
            .filter(|(target, _)| shipped_specs().iter().any(|(known, _)| known == target));
        match shipped {
            Some((target, rest)) => writeln!(out, "#include <{target}>{rest}")?,
            None => writeln!(out, "{line}")?,
        }
    }
    Ok(())
}

fn beside(path: &str, relative: &str) -> String {
    let mut parts: Vec<_> = path.split('/').collect();
    parts.pop();
    for part in relative.split('/') {
        if part == ".." {
            parts.pop();
        } else {
            parts.push(part);
        }
    }
    parts.join("/")
}
