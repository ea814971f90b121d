//! The edges of an explained program, and the names by which they use its actions.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Explanation;
use super::tvp::{braced, lines, quoted};
use crate::logic::print::{Doc, joined};
use crate::spec::{ActionId, Graph, LocationId, Spec, Step, WrittenEdge};
use crate::syntax::is_word;

pub struct Flow<'a> {
    spec: &'a Spec,
    /// By the keys of `Explanation::actions`.
    pub simple: BTreeMap<(ActionId, bool), String>,
    /// By the name of the written edge, and whether it is the resumption of a call.
    composite: FxHashMap<(&'a str, bool), String>,
    /// The declarations of the composite actions that `edges` has met.
    pub declarations: Vec<Doc>,
    taken: FxHashSet<String>,
}

impl<'a> Flow<'a> {
    pub fn new(explanation: &Explanation<'a>) -> Self {
        let (simple, composite, declarations, taken) = Default::default();
        let mut flow = Self { spec: explanation.spec, simple, composite, declarations, taken };
        for (&key, completed) in &explanation.actions {
            let name = flow.new_name(&completed.action.name);
            flow.simple.insert(key, name);
        }
        flow
    }

    /// The arguments have been filled in, so they become a part of the name: `Load[x,y]()`.
    fn new_name(&mut self, used: &str) -> String {
        let (name, arguments) = used.trim_end_matches(')').split_once('(').unwrap_or((used, ""));
        let (base, fixed) =
            name.strip_suffix(']').and_then(|it| it.split_once('[')).unwrap_or((name, ""));
        let spelt = |number: String| {
            let parameters: Vec<_> =
                [fixed, arguments, &number].into_iter().filter(|it| !it.is_empty()).collect();
            match parameters.is_empty() {
                true => format!("{base}()"),
                false => format!("{base}[{}]()", parameters.join(",")),
            }
        };
        // In brackets the order of a set does not count, so a number tells such names apart.
        let plain = (!arguments.contains('{')).then(String::new);
        let numbers = (self.taken.len()..).map(|number| number.to_string());
        let mut names = plain.into_iter().chain(numbers).map(spelt);
        names.find(|name| self.taken.insert(name.clone())).expect("the numbers do not run out")
    }

    /// The last two sections.
    pub fn edges(&mut self) -> Doc {
        let Graph { edges, written, procedures, printed, boundary, .. } = &self.spec.graph;
        if let Some(boundary) = boundary {
            let name = self.new_name("boundary");
            let heading = Doc::text(format!("%boundary {name} %action {name} = "));
            self.declarations.push(heading.append(self.steps(&boundary.route, false)));
        }
        let callees: FxHashMap<_, _> =
            edges.iter().filter_map(|edge| Some((edge.written, edge.call?.procedure))).collect();
        let mut texts = Vec::new();
        for procedure in procedures {
            let [entry, exit] = [procedure.entry, procedure.exit].map(|at| self.location(at));
            texts.push(format!("%procedure {} {entry} {exit}", word(&procedure.name)));
        }
        for (index, edge) in written.iter().enumerate() {
            let mut action = self.action(edge, &edge.route, false);
            if let Some(&callee) = callees.get(&index) {
                let resume = self.action(edge, &edge.resumption, true);
                action = format!("%call {} {action} {resume}", word(&procedures[callee].name));
            }
            texts.push(format!("{} {action} {}", self.location(edge.from), self.location(edge.to)));
        }
        if let Some(printed) = printed {
            let names: Vec<_> = printed.iter().map(|&at| self.location(at)).collect();
            texts.extend(["%%".to_owned(), names.join(", ")]);
        }
        lines(texts.into_iter().map(Doc::text))
    }

    fn location(&self, location: LocationId) -> String {
        word(&self.spec.graph.locations[location].name)
    }

    /// The name of an action that takes this route.
    fn action(&mut self, edge: &'a WrittenEdge, route: &[Step], resumes: bool) -> String {
        if let [Step::Simple(id)] = *route
            && (!edge.resumption.is_empty() || self.spec.actions[id].title == edge.title)
        {
            return self.simple[&(id, resumes)].clone();
        }
        if let Some(known) = self.composite.get(&(edge.name.as_str(), resumes)) {
            return known.clone();
        }
        let name = self.new_name(match (resumes, edge.resumption.is_empty()) {
            (true, _) => "resume",
            (false, false) => "enter",
            (false, true) => &edge.name,
        });
        let heading = format!("%action {name} = %t {} ", quoted(&edge.title));
        self.declarations.push(Doc::text(heading).append(self.steps(route, resumes)));
        self.composite.insert((&edge.name, resumes), name.clone());
        name
    }

    fn steps(&self, route: &[Step], resumes: bool) -> Doc {
        braced(route.iter().enumerate().map(|(index, step)| match step {
            Step::Simple(id) => {
                Doc::text(format!("{};", self.simple[&(*id, resumes && index == 0)]))
            }
            Step::Repeat(body) => Doc::text("%repeat ").append(self.steps(body, false)),
            Step::Either(routes) => {
                let choices = routes.iter().map(|route| self.steps(route, false));
                Doc::text("%either ").append(joined(choices, Doc::text(" %or ")))
            }
        }))
    }
}

fn word(name: &str) -> String {
    if is_word(name) { name.to_owned() } else { quoted(name) }
}
