//! How `%option` lines and TVLA's properties change the settings.

use super::{Join, Settings, Steps, Storage};
use crate::source::{Error, Result, Sources};
use crate::syntax::Property;
use crate::syntax::ast::Word;

type Choices<T> = [(&'static str, T)];

const JOINS: &Choices<Join> = &[
    ("partial", Join::Partial),
    ("relational", Join::Relational),
    ("single", Join::Single),
    ("concatenate", Join::Concatenate),
];
const STORAGES: &Choices<Storage> = &[
    ("everywhere", Storage::Everywhere),
    ("merges", Storage::Merges),
    ("sparse", Storage::Sparse),
    ("loop_heads", Storage::LoopHeads),
];
const SWITCH: &Choices<bool> = &[("on", true), ("off", false)];
/// After focus, and after the update.
const COERCIONS: &Choices<(bool, bool)> = &[
    ("on", (true, true)),
    ("after_focus", (true, false)),
    ("after_update", (false, true)),
    ("off", (false, false)),
];
const BREACHES: &Choices<bool> = &[("stop", true), ("drop", false)];

const TVLA_JOINS: &Choices<Join> = &[
    ("part", Join::Partial),
    ("rel", Join::Relational),
    ("ind", Join::Single),
    ("conc", Join::Concatenate),
];
const TVLA_STORAGES: &Choices<Storage> =
    &[("all", Storage::Everywhere), ("ext", Storage::Merges), ("back", Storage::LoopHeads)];
const TVLA_SWITCH: &Choices<bool> = &[("true", true), ("false", false)];

/// The properties that would change the result, with the only value that is supported.
const FIXED: &Choices<&str> = &[
    ("tvla.engine.type", "tvla"),
    ("tvla.engine.freezeStructuresWithMessages", "false"),
    ("tvla.blur.threeWay", "true"),
    ("tvla.absRef.refine", "false"),
    ("tvla.absRef.constructInitialStructures", "false"),
    ("tvla.differencing.differenceIdForms", "true"),
    ("tvla.differencing.differenceNonIdForms", "false"),
    ("tvla.simplify.nonEmptyStructs", "false"),
    ("tvla.td.enabled", "false"),
];

type Setter = fn(&mut Settings, &str) -> Result<()>;

const HONOURED: &Choices<Setter> = &[
    ("tvla.joinType", |s, value| set(&mut s.join, value, TVLA_JOINS)),
    ("tvla.cfg.saveLocations", |s, value| set(&mut s.storage, value, TVLA_STORAGES)),
    ("tvla.engine.actionOrder", |s, value| action_order(value).map(|steps| s.steps = steps)),
    ("tvla.differencing.difference", |s, value| set(&mut s.differencing, value, TVLA_SWITCH)),
    ("tvla.generateAutomaticConstraints", |s, value| {
        set(&mut s.generate_constraints, value, TVLA_SWITCH)
    }),
    ("tvla.engine.breakIfCoerceAfterUpdateFailed", |s, value| {
        set(&mut s.stop_on_breach, value, TVLA_SWITCH)
    }),
    ("tvla.engine.maxStructures", |s, value| set_limit(&mut s.max_structures, value)),
    ("tvla.engine.maxMessages", |s, value| set_limit(&mut s.max_messages, value)),
];

/// A setting that `%option` names.
struct Knob {
    name: &'static str,
    set: Setter,
    get: fn(&Settings) -> String,
}

const OPTIONS: &[Knob] = &[
    Knob { name: "join", set: |s, v| set(&mut s.join, v, JOINS), get: |s| word(s.join, JOINS) },
    Knob {
        name: "storage",
        set: |s, v| set(&mut s.storage, v, STORAGES),
        get: |s| word(s.storage, STORAGES),
    },
    Knob {
        name: "focus",
        set: |s, v| set(&mut s.steps.focus, v, SWITCH),
        get: |s| word(s.steps.focus, SWITCH),
    },
    Knob {
        name: "coerce",
        set: |s, v| {
            (s.steps.coerce_after_focus, s.steps.coerce_after_update) = choose(v, COERCIONS)?;
            Ok(())
        },
        get: |s| word((s.steps.coerce_after_focus, s.steps.coerce_after_update), COERCIONS),
    },
    Knob {
        name: "differencing",
        set: |s, v| set(&mut s.differencing, v, SWITCH),
        get: |s| word(s.differencing, SWITCH),
    },
    Knob {
        name: "generated_constraints",
        set: |s, v| set(&mut s.generate_constraints, v, SWITCH),
        get: |s| word(s.generate_constraints, SWITCH),
    },
    Knob {
        name: "contrapositives",
        set: |s, v| set(&mut s.contrapositives, v, SWITCH),
        get: |s| word(s.contrapositives, SWITCH),
    },
    Knob {
        name: "breach",
        set: |s, v| set(&mut s.stop_on_breach, v, BREACHES),
        get: |s| word(s.stop_on_breach, BREACHES),
    },
    Knob {
        name: "max_structures",
        set: |s, v| set_limit(&mut s.max_structures, v),
        get: |s| limit_word(s.max_structures),
    },
    Knob {
        name: "max_messages",
        set: |s, v| set_limit(&mut s.max_messages, v),
        get: |s| limit_word(s.max_messages),
    },
];

impl Settings {
    pub(super) fn apply_option(
        &mut self,
        sources: &Sources,
        name: &Word,
        value: &Word,
    ) -> Result<()> {
        let Some(option) = OPTIONS.iter().find(|option| *option.name == *name.text) else {
            let error = sources.error(name.span, format!("unknown option `{}`", name.text));
            return Err(error.suggesting(&name.text, OPTIONS.iter().map(|option| option.name)));
        };
        (option.set)(self, &value.text).map_err(|error| error.at(sources, value.span))
    }

    /// The names and values of the `%option` lines that give these settings.
    pub fn options(&self) -> impl Iterator<Item = (&'static str, String)> {
        let changed = |option: &&Knob| (option.get)(self) != (option.get)(&Self::default());
        OPTIONS.iter().filter(changed).map(|option| (option.name, (option.get)(self)))
    }

    /// The other properties tune TVLA's internals or its output, and are ignored.
    pub(super) fn apply_properties(&mut self, sources: &Sources, all: &[Property]) -> Result<()> {
        for &(key, set) in HONOURED {
            if let Some(property) = last(all, key) {
                set(self, &property.value).map_err(|error| error.at(sources, property.span))?;
            }
        }
        for &(key, only) in FIXED {
            if let Some(other) = last(all, key).filter(|it| !it.value.eq_ignore_ascii_case(only)) {
                let message = format!("`{key} = {}` is not supported", other.value);
                return Err(sources
                    .error(other.span, message)
                    .with_note(format!("only `{only}` is")));
            }
        }
        all.iter().try_for_each(|property| refuse_misspelling(sources, property))
    }
}

/// The property that counts, if several have this key.
pub fn last<'a>(properties: &'a [Property], key: &str) -> Option<&'a Property> {
    properties.iter().rfind(|property| property.key == key)
}

/// Whether the edges are to be turned round.
pub fn is_backward(sources: &Sources, properties: &[Property]) -> Result<bool> {
    last(properties, "tvla.cfg.backwardAnalysis").map_or(Ok(false), |property| {
        choose(&property.value, TVLA_SWITCH).map_err(|error| error.at(sources, property.span))
    })
}

fn refuse_misspelling(sources: &Sources, Property { key, span, .. }: &Property) -> Result<()> {
    let is_near = |known: &str| {
        known != key
            && known.len().abs_diff(key.len()) <= 2
            && strsim::osa_distance(&known.to_lowercase(), &key.to_lowercase()) <= 2
    };
    match HONOURED.iter().find(|(known, _)| is_near(known)) {
        Some((known, _)) => {
            Err(sources.error(*span, format!("unknown property `{key}`")).suggesting(key, [known]))
        }
        None => Ok(()),
    }
}

fn set<T: Copy>(setting: &mut T, value: &str, choices: &Choices<T>) -> Result<()> {
    choose(value, choices).map(|chosen| *setting = chosen)
}

fn choose<T: Copy>(value: &str, choices: &Choices<T>) -> Result<T> {
    let chosen = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(value));
    chosen.map(|&(_, meaning)| meaning).ok_or_else(|| {
        let words: Vec<_> = choices.iter().map(|(word, _)| format!("`{word}`")).collect();
        Error::new(format!("expected one of {}, found `{value}`", words.join(", ")))
    })
}

fn word<T: PartialEq>(meaning: T, choices: &Choices<T>) -> String {
    choices.iter().filter(|(_, own)| *own == meaning).map(|&(word, _)| word).collect()
}

/// TVLA writes a negative number for no limit.
fn set_limit(limit: &mut Option<usize>, value: &str) -> Result<()> {
    *limit = match value.parse::<i64>() {
        Ok(number) => usize::try_from(number).ok(),
        Err(_) if value == "none" => None,
        Err(_) => return Err(Error::new(format!("expected a number, found `{value}`"))),
    };
    Ok(())
}

fn limit_word(limit: Option<usize>) -> String {
    limit.map_or("none".to_owned(), |limit| limit.to_string())
}

fn action_order(value: &str) -> Result<Steps> {
    match value.split_once("pu") {
        Some((before @ ("" | "f" | "c" | "fc"), after @ ("b" | "cb"))) => Ok(Steps {
            focus: before.contains('f'),
            coerce_after_focus: before.contains('c'),
            coerce_after_update: after.contains('c'),
        }),
        _ => Err(Error::new(format!(
            "expected an order of the form `[f][c]pu[c]b`, found `{value}`"
        ))),
    }
}
