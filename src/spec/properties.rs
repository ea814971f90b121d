//! TVLA's properties: those that change the settings, and those that are refused or ignored.

use std::path::PathBuf;

use super::options::{Choices, Setter, choose, set, set_limit};
use super::{Join, Settings, Steps, Storage};
use crate::source::{Error, Result, Sources};
use crate::syntax::Property;

const JOINS: &Choices<Join> = &[
    ("part", Join::Partial),
    ("rel", Join::Relational),
    ("ind", Join::Single),
    ("conc", Join::Concrete),
    ("part_embedding", Join::Partial),
    ("j3", Join::Partial),
];
const STORAGES: &Choices<Storage> =
    &[("all", Storage::Everywhere), ("ext", Storage::Merges), ("back", Storage::LoopHeads)];
const SWITCH: &Choices<bool> = &[("true", true), ("false", false)];

const JOIN: &str = "tvla.joinType";
pub const STORAGE: &str = "tvla.cfg.saveLocations";
const BACKWARD: &str = "tvla.cfg.backwardAnalysis";
const MACROS: &str = "tvla.parser.externalMacros";
const FOLDERS: [&str; 2] = ["tvla.parser.searchPath", "tvla.home"];
const ENGINE: &str = "tvla.engine.type";
const ENGINE_BY_EXTENSION: &str = "tvla.engine.autoResolveType";

const HONOURED: &Choices<Setter> = &[
    (JOIN, |s, value| set(&mut s.join, value, JOINS)),
    (STORAGE, |s, value| set(&mut s.storage, value, STORAGES)),
    ("tvla.engine.actionOrder", |s, value| action_order(value).map(|steps| s.steps = steps)),
    ("tvla.differencing.difference", |s, value| set(&mut s.differencing, value, SWITCH)),
    ("tvla.differencing.messageForCloseCycle", |s, value| {
        set(&mut s.cycle_messages, value, SWITCH)
    }),
    ("tvla.generateAutomaticConstraints", |s, value| {
        set(&mut s.generate_constraints, value, SWITCH)
    }),
    ("tvla.engine.breakIfCoerceAfterUpdateFailed", |s, value| {
        set(&mut s.stop_on_breach, value, SWITCH)
    }),
    ("tvla.engine.freezeStructuresWithMessages", |s, value| set(&mut s.freeze, value, SWITCH)),
    ("tvla.td.enabled", |s, value| set(&mut s.termination, value, SWITCH)),
    ("tvla.engine.maxStructures", |s, value| set_limit(&mut s.max_structures, value)),
    // TVLA stops when the count exceeds the limit, and the engine when it reaches its own.
    ("tvla.engine.maxMessages", |s, value| {
        set_limit(&mut s.max_messages, value)?;
        s.max_messages = s.max_messages.map(|most| most + 1);
        Ok(())
    }),
];

/// Switches that ask for another analysis, so that ignoring them would answer another question.
const REFUSED: [&str; 2] = ["tvla.absRef.refine", "tvla.absRef.constructInitialStructures"];

/// The properties that the `tvla` command reads, to choose what it writes.
const OF_OUTPUTS: [&str; 14] = [
    "tvla.terse",
    "tvla.debug",
    "tvla.emitWarnings",
    "tvla.log.logFileName",
    "tvla.xml.enabled",
    "tvla.dot.fileSuffix",
    "tvla.dot.enabled",
    "tvla.dot.outputFile",
    "tvla.tvs.enabled",
    "tvla.tvs.outputFile",
    "tvla.tr.dot.enabled",
    "tvla.tr.dot.outputFile",
    "tvla.tr.tvs.enabled",
    "tvla.tr.tvs.outputFile",
];

impl Settings {
    pub(super) fn apply_properties(&mut self, sources: &Sources, all: &[Property]) -> Result<()> {
        for &(key, set) in HONOURED {
            if let Some(property) = last(all, key) {
                set(self, &property.value).map_err(|error| error.at(sources, property.span))?;
            }
        }
        // A `.tvp` file gets the plain engine, unless that choice is turned off.
        let engine =
            other_than(all, ENGINE_BY_EXTENSION, "true").and(other_than(all, ENGINE, "tvla"));
        match REFUSED.iter().find_map(|key| other_than(all, key, "false")).or(engine) {
            Some(Property { key, value, span }) => {
                Err(sources.error(*span, format!("`{key} = {value}` is not supported")))
            }
            None => Ok(()),
        }
    }
}

/// The property that counts, if several have this key.
pub fn last<'a>(all: &'a [Property], key: &str) -> Option<&'a Property> {
    all.iter().rfind(|property| property.key == key)
}

fn other_than<'a>(all: &'a [Property], key: &str, usual: &str) -> Option<&'a Property> {
    last(all, key).filter(|property| !property.value.eq_ignore_ascii_case(usual))
}

/// Whether the edges are to be turned round.
pub fn is_backward(sources: &Sources, all: &[Property]) -> Result<bool> {
    last(all, BACKWARD).map_or(Ok(false), |property| {
        choose(&property.value, SWITCH).map_err(|error| error.at(sources, property.span))
    })
}

/// The macros to define, as `-D` takes them. TVLA gives one its value as `NAME(VALUE)`.
pub fn macros(all: &[Property]) -> impl Iterator<Item = String> {
    let mut depth = 0;
    let separates = move |character: char| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth == 0 && (character.is_whitespace() || matches!(character, ',' | ';'))
    };
    let items = last(all, MACROS).map_or("", |it| &it.value).split(separates);
    let define = |item: &str| item.strip_suffix(')').unwrap_or(item).replacen('(', "=", 1);
    items.filter(|item| !item.is_empty()).map(define)
}

/// The folders in which to look for included files.
pub fn folders(all: &[Property]) -> impl Iterator<Item = PathBuf> {
    let listed = FOLDERS.iter().filter_map(|key| last(all, key)).flat_map(|it| it.value.split(';'));
    listed.map(str::trim).filter(|it| !it.is_empty()).map(|it| it.replace('\\', "/").into())
}

/// Names each property that has no effect, or not the one that it has in TVLA.
pub fn warnings(sources: &Sources, all: &[Property]) -> Vec<Error> {
    let (mut warnings, mut ignored) = (Vec::new(), Vec::<&Property>::new());
    for property in all.iter().filter(|it| !is_known(&it.key)) {
        match misspelling(sources, property) {
            Some(warning) => warnings.push(warning.with_note("it is ignored")),
            None => ignored.push(property),
        }
    }
    ignored.extend(other_than(all, ENGINE, "tvla"));
    if let Some(first) = ignored.first() {
        let mut keys: Vec<_> = ignored.iter().map(|it| format!("`{}`", it.key)).collect();
        keys.sort_unstable();
        keys.dedup();
        let verb = if keys.len() == 1 { "is" } else { "are" };
        warnings.push(sources.error(first.span, format!("{} {verb} ignored", keys.join(", "))));
    }
    if let Some(Property { value, span, .. }) = other_than(all, JOIN, "part")
        && choose(value, JOINS).is_ok_and(|join| join == Join::Partial)
    {
        warnings.push(sources.error(*span, format!("the join `{value}` is taken as `part`")));
    }
    warnings
}

pub fn refuse_misspellings(sources: &Sources, all: &[Property]) -> Result<()> {
    all.iter().find_map(|property| misspelling(sources, property)).map_or(Ok(()), Err)
}

fn is_known(key: &str) -> bool {
    let others = [BACKWARD, MACROS, ENGINE, ENGINE_BY_EXTENSION];
    let honoured = HONOURED.iter().map(|&(key, _)| key);
    honoured.chain(others).chain(FOLDERS).chain(REFUSED).chain(OF_OUTPUTS).any(|it| it == key)
}

fn misspelling(sources: &Sources, Property { key, span, .. }: &Property) -> Option<Error> {
    let is_near = |known: &str| {
        known != key
            && known.len().abs_diff(key.len()) <= 2
            && strsim::osa_distance(&known.to_lowercase(), &key.to_lowercase()) <= 2
    };
    let (known, _) = HONOURED.iter().find(|(known, _)| is_near(known))?;
    Some(sources.error(*span, format!("unknown property `{key}`")).suggesting(key, [known]))
}

/// Structures are blurred where they are stored, whether or not the order says so.
fn action_order(value: &str) -> Result<Steps> {
    match value.split_once("pu") {
        Some((before @ ("" | "f" | "c" | "fc"), after @ ("" | "b" | "c" | "cb"))) => Ok(Steps {
            focus: before.contains('f'),
            coerce_after_focus: before.contains('c'),
            coerce_after_update: after.contains('c'),
        }),
        _ => Err(Error::new(format!(
            "expected an order of the form `[f][c]pu[c][b]`, found `{value}`"
        ))),
    }
}
