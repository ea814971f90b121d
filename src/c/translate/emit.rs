//! Gives the pointers their predicates, adds the hints, and writes the steps as the text of a TVP program.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::colour::colour;
use super::names::Names;
use super::select::Selection;
use super::steps::{Argument, Finding, Step, Steps};
use super::{hints, tidy};
use crate::c::domain::Domain;
use crate::c::graph::{ENTRY, EXIT, FunctionId, Node, Site};
use crate::c::ir::Role;
use crate::c::variable::Var;
use crate::c::vocabulary::{CALL_ACTIONS, Set, SetName, Verb};

const FAULT_ACTION: &str = "%action Fault(kind) { %message 1 -> \"fault: \" + kind }\n";

#[derive(Clone)]
pub struct Translation {
    sets: Vec<Set>,
    /// The section of edges.
    pub edges: String,
    /// One for each edge, in order.
    pub meanings: Vec<EdgeMeaning>,
    /// Checks of facts that the domain cannot test.
    pub unchecked: Vec<Site>,
    pub assumptions: Vec<&'static str>,
    /// The location at which the program ends, unless no edge leads there.
    pub end: Option<String>,
}

#[derive(Clone)]
pub struct EdgeMeaning {
    pub site: Site,
    /// Set if to reach the edge is itself the finding.
    pub finding: Option<Finding>,
    /// The name of the edge's source, if the inputs of the function are complete there.
    pub start: Option<String>,
}

impl Translation {
    /// The sections before the edges.
    pub fn declarations(&self, domain: &Domain, precision: usize) -> String {
        domain.declarations(&self.sets, precision) + FAULT_ACTION
    }

    /// Whether the domain sees the same program.
    pub fn is_like(&self, other: &Translation) -> bool {
        self.sets == other.sets && self.edges == other.edges
    }
}

pub fn emit(
    mut steps: Steps,
    selection: Selection,
    subject: FunctionId,
    domain: &Domain,
    is_unoptimised: bool,
) -> Translation {
    let mut sets = selection.sets();
    let Selection { unchecked, fields, fact_fields, mut names, assumptions, .. } = selection;
    let colouring = colour(&steps, subject, is_unoptimised, &mut names);
    let predicates = colouring.predicates;
    if !is_unoptimised {
        tidy::contract_skips(&mut steps);
    }
    sets.extend(hints::hints(&steps, &fields, &fact_fields, domain));
    for edge in &mut steps.graph.edges {
        let name = |var: Option<Var>| predicates.get(&var?);
        if matches!(edge.op, Step::Act(Verb::Move, _))
            && name(edge.op.target()) == name(edge.op.reads().next())
        {
            edge.op = Step::Skip;
        }
    }
    if !is_unoptimised {
        tidy::contract_skips(&mut steps);
    }

    let named = |variables: &mut dyn Iterator<Item = Var>| {
        variables.filter_map(|var| predicates.get(&var).cloned()).collect::<BTreeSet<_>>()
    };
    let is_global =
        |var: &Var| steps.variables[*var].role == Role::Global && !steps.procedures.is_empty();
    let tests = steps
        .graph
        .edges
        .iter()
        .filter(|edge| matches!(edge.op, Step::Act(Verb::Holds(_) | Verb::Fails(_), _)));
    let variables = [
        Set::new(
            SetName::Pointers,
            predicates.values().chain(&colouring.arguments).cloned().collect::<BTreeSet<_>>(),
        ),
        Set::new(SetName::Arguments, colouring.arguments),
        Set::new(SetName::Globals, named(&mut predicates.keys().copied().filter(is_global))),
        Set::new(SetName::Mentioned, named(&mut tests.flat_map(|edge| edge.op.reads()))),
    ];
    let sets = variables.into_iter().chain(sets).collect();

    let mut writer = Writer {
        steps: &steps,
        predicates: &predicates,
        locations: BTreeMap::new(),
        text: String::new(),
        meanings: Vec::new(),
    };
    writer.write(&mut names);
    let Writer { text: edges, meanings, mut locations, .. } = writer;
    let reachable = steps.graph.reachable_from([ENTRY]);
    Translation {
        sets,
        edges,
        meanings,
        unchecked,
        assumptions,
        end: locations.remove(&EXIT).filter(|_| reachable[EXIT]),
    }
}

struct Writer<'a> {
    steps: &'a Steps,
    predicates: &'a BTreeMap<Var, String>,
    locations: BTreeMap<Node, String>,
    text: String,
    meanings: Vec<EdgeMeaning>,
}

impl Writer<'_> {
    fn write(&mut self, names: &mut Names) {
        let steps = self.steps;
        self.locations.extend([(ENTRY, "entry".into()), (EXIT, "exit".into())]);
        let mut procedures = Vec::new();
        for procedure in &steps.procedures {
            let name = names.fresh(&format!("${}", procedure.name));
            self.locations.extend([
                (procedure.entry, format!("{name}.entry")),
                (procedure.exit, format!("{name}.exit")),
            ]);
            procedures.push(name);
        }
        // Depth first, so that the text follows the program.
        let (outgoing, mut seen) = (steps.graph.outgoing(), BTreeSet::new());
        let mut pending: Vec<Node> =
            steps.procedures.iter().rev().map(|procedure| procedure.entry).chain([ENTRY]).collect();
        while let Some(node) = pending.pop() {
            if !seen.insert(node) {
                continue;
            }
            for edge in outgoing[node].iter().map(|&index| &steps.graph.edges[index]) {
                let (from, to) = (self.location(edge.from), self.location(edge.to));
                let action = self.action(&edge.op, &procedures);
                let _ = writeln!(self.text, "{from} {action} {to}");
                let finding =
                    if let Step::Report(finding) = &edge.op { Some(finding.clone()) } else { None };
                self.meanings.push(EdgeMeaning {
                    site: edge.site.clone(),
                    finding,
                    start: (edge.op == Step::Ready).then_some(from),
                });
            }
            pending.extend(outgoing[node].iter().rev().map(|&index| steps.graph.edges[index].to));
        }
        for (name, procedure) in procedures.iter().zip(&steps.procedures) {
            // A location exists only if an edge names it, and a procedure may never return.
            for end in [procedure.entry, procedure.exit].into_iter().filter(|end| {
                outgoing[*end].is_empty() && (*end == procedure.entry || !seen.contains(end))
            }) {
                let end = self.location(end);
                let _ = writeln!(self.text, "{end} Skip() {end}.idle");
                self.meanings.push(EdgeMeaning {
                    site: steps.graph.edges[0].site.clone(),
                    finding: None,
                    start: None,
                });
            }
            let _ = writeln!(self.text, "%procedure {name} {name}.entry {name}.exit");
        }
    }

    fn location(&mut self, node: Node) -> String {
        let number = self.locations.len() - 1 - 2 * self.steps.procedures.len();
        self.locations.entry(node).or_insert_with(|| format!("L{number}")).clone()
    }

    fn set(&self, variables: &[Var]) -> String {
        let members: BTreeSet<&str> = variables
            .iter()
            .filter_map(|var| self.predicates.get(var))
            .map(String::as_str)
            .collect();
        format!("{{{}}}", Vec::from_iter(members).join(", "))
    }

    fn action(&self, step: &Step, procedures: &[String]) -> String {
        match step {
            Step::Act(verb, arguments) => {
                let argument = |argument: &Argument| match argument {
                    Argument::Read(var) | Argument::Target(var) | Argument::Scratch(var) => {
                        self.predicates[var].clone()
                    }
                    Argument::Name(name) => name.clone(),
                    Argument::Set(variables) => self.set(variables),
                };
                format!("{verb}({})", arguments.iter().map(argument).collect::<Vec<_>>().join(", "))
            }
            Step::Call(procedure, held) => {
                let held = self.set(held);
                let [enter, resume] = CALL_ACTIONS;
                format!("%call {} {enter}({held}) {resume}({held})", procedures[*procedure])
            }
            Step::Report(Finding::Fault(kind, _)) => format!("Fault({})", kind.word()),
            Step::Report(Finding::Refused(_) | Finding::Unchecked(_)) => {
                "Fault(not_modelled)".into()
            }
            Step::Report(Finding::Seen(..)) => "Fault(seen)".into(),
            Step::Skip | Step::Ready => "Skip()".into(),
            Step::Number(never) => match *never {},
        }
    }
}
