//! What a domain's spec offers: its facts, the faults that it finds, and the optional actions.

use std::path::Path;

use super::ir::Fact;
use super::outcome::FaultKind;
use super::query::Topic;
use super::vocabulary::{CALL_ACTIONS, PRECISION, Set, SetName, Verb};
use crate::source::{Error, Result, Sources, shipped_specs};
use crate::spec::{Declarations, LoadOptions};

pub const DEFAULT_DOMAIN: &str = "canonical";

const QUERY_TESTS: [(Topic, Verb, usize); 3] = [
    (Topic::Alias, Verb::MayAlias, 2),
    (Topic::Shared, Verb::MayBeShared, 1),
    (Topic::Sharing, Verb::MayShareThrough, 4),
];

#[derive(Clone, Debug)]
pub struct FactSignature {
    pub name: String,
    pub pointers: usize,
    pub links: usize,
    pub keys: usize,
    pub holds_of_null: bool,
    /// Its second link points back along its first.
    pub is_two_way: bool,
    /// It says that its two pointers reach no common cell.
    pub is_separating: bool,
    pub can_test: bool,
    pub can_require: bool,
}

#[derive(Clone, Debug)]
pub struct Domain {
    pub name: String,
    include: String,
    pub facts: Vec<FactSignature>,
    pub checks: Vec<FaultKind>,
    pub precisions: usize,
    pub has_marks: bool,
    pub has_keys: bool,
    pub has_calls: bool,
    pub has_consume: bool,
    pub wants_summaries: bool,
    /// The queries for which it has a test of its own.
    pub queries: Vec<Topic>,
}

pub fn shipped_domains() -> impl Iterator<Item = &'static str> {
    let names = shipped_specs()
        .iter()
        .filter_map(|(path, _)| path.strip_prefix("domains/")?.strip_suffix(".tvp"));
    names.filter(|name| !name.contains('/'))
}

impl Domain {
    /// Reads a shipped domain by its name, or a user's by its path.
    pub fn read(sources: &mut Sources, name: &str, options: &LoadOptions) -> Result<Self> {
        let include = if shipped_domains().any(|shipped| shipped == name) {
            format!("#include <domains/{name}.tvp>\n")
        } else if let Some(path) = std::path::absolute(name)
            .ok()
            .filter(|path| path.exists() || Path::new(name).extension().is_some())
        {
            sources.read(Path::new(name))?;
            format!("#include \"{}\"\n", path.display())
        } else {
            let known: Vec<&str> = shipped_domains().collect();
            let error =
                Error::new(format!("there is no domain `{name}`, and no file of that name"));
            return Err(error
                .with_note(format!("the shipped domains are {}", known.join(", ")))
                .suggesting(name, known));
        };
        let file = sources.add(
            "<sets of an empty program>",
            &format!("{}{}{include}", precision(1), sets_text(&[])),
        );
        let declared = Declarations::read(sources, file, options)?;
        let members = |name: SetName, index: Option<&str>| {
            declared.set(&name.spelt(index)).unwrap_or_default()
        };
        let set = |name| members(name, None);
        let has = |actions: &[(Verb, usize)]| {
            actions.iter().all(|(verb, arity)| declared.has_action(&verb.to_string(), *arity))
        };
        if !has(&[(Verb::Load, 3), (Verb::Store, 3)]) {
            let error = Error::new(format!(
                "`{name}` is no domain: it lacks the actions `Load` and `Store`"
            ));
            return Err(
                error.with_help("a domain can start with `#include <domains/canonical.tvp>`")
            );
        }
        let fact = |name: &String| {
            let [pointers, links, keys] =
                [SetName::TakesPointers, SetName::TakesLinks, SetName::TakesKeys]
                    .map(|kind| members(kind, Some(name)).len());
            let (arity, own) = (pointers + links + keys, || name.as_str().into());
            FactSignature {
                name: name.clone(),
                pointers,
                links,
                keys,
                holds_of_null: set(SetName::HoldOfNull).contains(name),
                is_two_way: set(SetName::TwoWay).contains(name),
                is_separating: set(SetName::Separating).contains(name)
                    && (pointers, arity) == (2, 2),
                can_test: has(&[(Verb::Holds(own()), arity), (Verb::Fails(own()), arity)]),
                can_require: has(&[(Verb::Require(own()), arity + 3)]),
            }
        };
        Ok(Self {
            name: name.into(),
            include,
            facts: set(SetName::Facts).iter().map(fact).collect(),
            checks: FaultKind::OF_MEMORY
                .into_iter()
                .filter(|kind| set(SetName::Checks).contains(&kind.word()))
                .collect(),
            precisions: set(SetName::Precisions).len().max(1),
            has_marks: has(&Verb::OF_MARKS),
            has_keys: has(&Verb::OF_KEYS),
            has_calls: CALL_ACTIONS.iter().all(|name| declared.has_action(name, 1)),
            has_consume: has(&[(Verb::Consume, 2)]),
            queries: QUERY_TESTS
                .into_iter()
                .filter(|(_, test, arity)| has(&[(test.clone(), *arity)]))
                .map(|(topic, ..)| topic)
                .collect(),
            wants_summaries: set(SetName::Wants).iter().any(|wish| wish == "summaries"),
        })
    }

    /// The facts that contracts may use: those of `standard`, which keep their meaning, and its own.
    pub fn share_facts(&mut self, standard: &Domain) -> Vec<FactSignature> {
        self.facts.iter_mut().for_each(|fact| {
            fact.is_separating |= standard.fact(&fact.name).is_some_and(|it| it.is_separating)
        });
        standard
            .facts
            .iter()
            .chain(self.facts.iter().filter(|fact| standard.fact(&fact.name).is_none()))
            .cloned()
            .collect()
    }

    /// The start of a program: its sets, and then this domain.
    pub fn declarations(&self, sets: &[Set], level: usize) -> String {
        format!("{}{}{}", precision(level), sets_text(sets), self.include)
    }

    pub fn fact(&self, name: &str) -> Option<&FactSignature> {
        self.facts.iter().find(|fact| fact.name == name)
    }

    pub fn can_test(&self, fact: &Fact) -> bool {
        self.fact(&fact.name).is_some_and(|own| self.tests(own))
    }

    pub fn tests(&self, own: &FactSignature) -> bool {
        own.can_test && (own.keys == 0 || self.has_keys)
    }

    pub fn can_require(&self, fact: &Fact) -> bool {
        self.fact(&fact.name).is_some_and(|own| own.can_require)
    }
}

/// A `-D PRECISION=n` on the command line wins.
fn precision(level: usize) -> String {
    format!("#ifndef {PRECISION}\n#define {PRECISION} {level}\n#endif\n")
}

fn sets_text(sets: &[Set]) -> String {
    let missing = SetName::ALWAYS.iter().filter(|name| sets.iter().all(|set| set.name != **name));
    sets.iter()
        .map(Set::to_string)
        .chain(missing.map(|name| Set::new(*name, []).to_string()))
        .collect()
}
