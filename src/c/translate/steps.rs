//! The program once memory is compiled away: actions of the vocabulary, and at first integer variables.

use std::convert::Infallible;
use std::rc::Rc;

use super::flat::Procedure;
use crate::c::graph::{ENTRY, Graph, Node};
use crate::c::integer::Expr;
use crate::c::ir::{self, Print, Refusal, Variables};
use crate::c::outcome::FaultKind;
use crate::c::query::Observation;
use crate::c::ranges::Ranges;
use crate::c::variable::Var;
use crate::c::vocabulary::Verb;

/// Runs from `ENTRY`. `N` is `Numeric` until the integers are erased.
pub struct Steps<N = Infallible> {
    pub graph: Graph<Step<N>>,
    pub procedures: Vec<Procedure>,
    pub variables: Variables,
    /// Pointers to cells that only hold an integer variable's key, and are freed with it.
    pub key_holders: Vec<Var>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Step<N = Infallible> {
    #[default]
    Skip,
    Act(Verb, Vec<Argument>),
    /// Calls the procedure of this index. The variables are those that the caller holds.
    Call(usize, Vec<Var>),
    Report(Finding),
    /// The inputs of the function under analysis are built.
    Ready,
    Number(N),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Numeric {
    Assign(Var, Expr),
    Havoc(Var),
    Assume(Expr, bool),
    Within(Var, Ranges),
}

/// What it means if a run gets to an edge.
#[derive(Clone, Debug, PartialEq)]
pub enum Finding {
    Fault(FaultKind, Rc<str>),
    Refused(Refusal),
    /// The domain gives up on the run, for this reason.
    Unchecked(Rc<str>),
    /// The probe of the query with this index records something.
    Seen(usize, Observation),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Argument {
    Read(Var),
    /// Is overwritten.
    Target(Var),
    /// Is NULL before and after.
    Scratch(Var),
    Name(String),
    Set(Vec<Var>),
}

impl Argument {
    pub fn variables(&self) -> &[Var] {
        match self {
            Argument::Read(var) | Argument::Target(var) | Argument::Scratch(var) => {
                std::slice::from_ref(var)
            }
            Argument::Set(variables) => variables,
            Argument::Name(_) => &[],
        }
    }
}

impl<N> Steps<N> {
    pub fn entries(&self) -> impl Iterator<Item = Node> + '_ {
        [ENTRY].into_iter().chain(self.procedures.iter().map(|procedure| procedure.entry))
    }
}

impl<N: Print> Steps<N> {
    pub fn listing(&self) -> String {
        ir::listing(&self.graph, self.entries(), &self.variables)
    }

    /// Says what is wrong with the first faulty edge.
    pub fn check(&self) -> Result<(), String> {
        let is_faulty = |step: &Step<N>| match step {
            Step::Act(_, arguments) => !arguments
                .iter()
                .flat_map(Argument::variables)
                .all(|var| self.variables.is_pointer(*var)),
            Step::Call(procedure, _) => *procedure >= self.procedures.len(),
            Step::Skip | Step::Report(_) | Step::Ready | Step::Number(_) => false,
        };
        let faulty = self
            .graph
            .edges
            .iter()
            .find(|edge| edge.from.max(edge.to) >= self.graph.nodes || is_faulty(&edge.op));
        faulty.map_or(Ok(()), |edge| Err(format!("ill-formed: {}", edge.op.print(&self.variables))))
    }
}

impl Steps<Numeric> {
    /// Once the integers have decided which edges there are, they are of no more use.
    pub fn erase_integers(self) -> Steps {
        let mut graph = Graph::with_nodes(self.graph.nodes);
        for edge in self.graph.edges {
            let step = match edge.op {
                Step::Skip | Step::Number(_) => Step::Skip,
                Step::Act(verb, arguments) => Step::Act(verb, arguments),
                Step::Call(procedure, held) => Step::Call(procedure, held),
                Step::Report(finding) => Step::Report(finding),
                Step::Ready => Step::Ready,
            };
            graph.add(edge.from, step, edge.to, &edge.site);
        }
        Steps {
            graph,
            procedures: self.procedures,
            variables: self.variables,
            key_holders: self.key_holders,
        }
    }
}

impl Step<Numeric> {
    pub fn assign(target: Var, value: impl Into<Expr>) -> Self {
        Step::Number(Numeric::Assign(target, value.into()))
    }
}

impl<N> Step<N> {
    /// An action that reads variables, followed by names.
    pub fn on(verb: Verb, variables: &[Var], names: &[&str]) -> Self {
        let names = names.iter().map(|name| Argument::Name(name.to_string()));
        Step::Act(verb, variables.iter().copied().map(Argument::Read).chain(names).collect())
    }

    /// An action that overwrites its first argument.
    pub fn into(verb: Verb, target: Var, variables: &[Var], names: &[&str]) -> Self {
        let mut step = Step::on(verb, variables, names);
        if let Step::Act(_, arguments) = &mut step {
            arguments.insert(0, Argument::Target(target));
        }
        step
    }

    pub fn set_null(target: Var) -> Self {
        Step::into(Verb::SetNull, target, &[], &[])
    }

    pub fn store(base: Var, field: &str, value: Option<Var>) -> Self {
        match value {
            Some(value) => Step::Act(
                Verb::Store,
                vec![Argument::Read(base), Argument::Name(field.into()), Argument::Read(value)],
            ),
            None => Step::on(Verb::StoreNull, &[base], &[field]),
        }
    }

    pub fn verb(&self) -> Option<&Verb> {
        if let Step::Act(verb, _) = self { Some(verb) } else { None }
    }

    pub fn arguments(&self) -> &[Argument] {
        if let Step::Act(_, arguments) = self { arguments } else { &[] }
    }

    /// The field or the mark that an action names.
    pub fn name(&self) -> Option<&str> {
        self.arguments().iter().find_map(|argument| {
            if let Argument::Name(name) = argument { Some(name.as_str()) } else { None }
        })
    }

    /// The pointer that an action overwrites.
    pub fn target(&self) -> Option<Var> {
        self.arguments().iter().find_map(|argument| {
            if let Argument::Target(var) = argument { Some(*var) } else { None }
        })
    }

    /// The pointers that an action reads.
    pub fn reads(&self) -> impl Iterator<Item = Var> + '_ {
        let read = self
            .arguments()
            .iter()
            .filter(|argument| matches!(argument, Argument::Read(_) | Argument::Set(_)));
        read.flat_map(Argument::variables).copied()
    }
}

impl Print for Infallible {
    fn print(&self, _: &Variables) -> String {
        match *self {}
    }
}

impl Print for Numeric {
    fn print(&self, variables: &Variables) -> String {
        match self {
            Numeric::Assign(target, value) => {
                format!("{} = {}", target.print(variables), value.print(variables))
            }
            Numeric::Havoc(target) => format!("{} = any", target.print(variables)),
            Numeric::Assume(test, holds) => {
                format!("assume {}{}", if *holds { "" } else { "not " }, test.print(variables))
            }
            Numeric::Within(var, values) => {
                format!("assume {} in {values:?}", var.print(variables))
            }
        }
    }
}

impl<N: Print> Print for Step<N> {
    fn print(&self, variables: &Variables) -> String {
        let set = |members: &[Var]| {
            Vec::from_iter(members.iter().map(|var| var.print(variables))).join(", ")
        };
        let argument = |argument: &Argument| match argument {
            Argument::Name(name) => name.clone(),
            Argument::Set(members) => format!("{{{}}}", set(members)),
            Argument::Read(var) | Argument::Target(var) | Argument::Scratch(var) => {
                var.print(variables)
            }
        };
        match self {
            Step::Skip => "skip".into(),
            Step::Act(verb, arguments) => {
                format!("{verb}({})", Vec::from_iter(arguments.iter().map(argument)).join(", "))
            }
            Step::Call(procedure, held) => format!("call #{procedure} holding {{{}}}", set(held)),
            Step::Report(Finding::Fault(kind, text)) => format!("fault {}: {text}", kind.name()),
            Step::Report(Finding::Refused(refusal)) => format!("refuse: {}", refusal.message()),
            Step::Report(other @ (Finding::Unchecked(_) | Finding::Seen(..))) => {
                format!("report {other:?}")
            }
            Step::Ready => "ready".into(),
            Step::Number(numeric) => numeric.print(variables),
        }
    }
}
