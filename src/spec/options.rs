//! How `%option` lines change the settings.

use super::{Component, Join, Settings, Storage};
use crate::source::{Error, Result, Sources};
use crate::syntax::ast::Word;

pub type Choices<T> = [(&'static str, T)];

const JOINS: &Choices<Join> = &[
    ("partial", Join::Partial),
    ("relational", Join::Relational),
    ("single", Join::Single),
    ("concatenate", Join::Concatenate),
    ("concrete", Join::Concrete),
];
const STORAGES: &Choices<Storage> = &[
    ("everywhere", Storage::Everywhere),
    ("merges", Storage::Merges),
    ("sparse", Storage::Sparse),
    ("loop_heads", Storage::LoopHeads),
];
const SWITCH: &Choices<bool> = &[("on", true), ("off", false)];
/// Whether to focus, and whether on every literal.
const FOCUSES: &Choices<(bool, bool)> =
    &[("on", (true, false)), ("every_literal", (true, true)), ("off", (false, false))];
const COMPONENTS: &Choices<Component> =
    &[("connected", Component::Connected), ("path", Component::Path)];
/// After focus, and after the update.
const COERCIONS: &Choices<(bool, bool)> = &[
    ("on", (true, true)),
    ("after_focus", (true, false)),
    ("after_update", (false, true)),
    ("off", (false, false)),
];
const BREACHES: &Choices<bool> = &[("stop", true), ("drop", false)];

pub type Setter = fn(&mut Settings, &str) -> Result<()>;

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
        set: |s, v| {
            (s.steps.focus, s.focus_every_literal) = choose(v, FOCUSES)?;
            Ok(())
        },
        get: |s| word((s.steps.focus, s.steps.focus && s.focus_every_literal), FOCUSES),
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
        name: "cycle_messages",
        set: |s, v| set(&mut s.cycle_messages, v, SWITCH),
        get: |s| word(s.cycle_messages, SWITCH),
    },
    Knob {
        name: "message_prefixes",
        set: |s, v| set(&mut s.message_prefixes, v, SWITCH),
        get: |s| word(s.message_prefixes, SWITCH),
    },
    Knob {
        name: "freeze",
        set: |s, v| set(&mut s.freeze, v, SWITCH),
        get: |s| word(s.freeze, SWITCH),
    },
    Knob {
        name: "reflexive_summaries",
        set: |s, v| set(&mut s.reflexive_summaries, v, SWITCH),
        get: |s| word(s.reflexive_summaries, SWITCH),
    },
    Knob {
        name: "component",
        set: |s, v| set(&mut s.component, v, COMPONENTS),
        get: |s| word(s.component, COMPONENTS),
    },
    Knob {
        name: "termination",
        set: |s, v| set(&mut s.termination, v, SWITCH),
        get: |s| word(s.termination, SWITCH),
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
}

pub fn set<T: Copy>(setting: &mut T, value: &str, choices: &Choices<T>) -> Result<()> {
    choose(value, choices).map(|chosen| *setting = chosen)
}

pub fn choose<T: Copy>(value: &str, choices: &Choices<T>) -> Result<T> {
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
pub fn set_limit(limit: &mut Option<usize>, value: &str) -> Result<()> {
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
