//! The whole program as one graph, from `ENTRY` to `EXIT`.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::places::Place;
use crate::c::graph::{ENTRY, Graph, Node};
use crate::c::ir::{self, Effects, Instruction, Print, Reader, Variables};
use crate::c::variable::{Var, VarSet};

/// `S` is `Bulk` until `expand` has run, and `Guard` from then on.
#[derive(Clone)]
pub struct Flat<S> {
    pub variables: Variables,
    pub graph: Graph<Instruction<Enter, S>>,
    pub procedures: Vec<Procedure>,
    /// Where the inputs of the function under analysis are complete.
    pub ready: Node,
    pub integers: Integers,
}

/// What is asked of the integers that the translation itself has added.
#[derive(Clone, Default)]
pub struct Integers {
    /// These stand for pointers, and must never be approximated.
    pub exact: VarSet,
    /// These are positions and sizes, of which only the order matters.
    pub measures: VarSet,
}

#[derive(Clone, Debug)]
pub struct Procedure {
    pub name: String,
    pub entry: Node,
    pub exit: Node,
    pub inputs: Vec<Var>,
    pub outputs: Vec<Var>,
}

/// A call of the procedure with this index. Its arguments are in the procedure's `inputs`.
#[derive(Clone, Copy, Debug)]
pub struct Enter(pub usize);

/// One case of a split by where a pointer points. A place that no case lists may take any.
#[derive(Clone, Debug)]
pub struct Guard {
    pub pointer: Var,
    pub cases: Rc<[BTreeSet<Place>]>,
    pub index: usize,
}

impl Guard {
    pub fn case_of(&self, place: Place) -> Option<usize> {
        self.cases.iter().position(|case| case.contains(&place))
    }
}

impl<S> Flat<S> {
    pub fn entries(&self) -> impl Iterator<Item = Node> + '_ {
        [ENTRY].into_iter().chain(self.procedures.iter().map(|procedure| procedure.entry))
    }

    /// The same nodes, for a pass to fill with edges.
    pub fn emptied<T>(&self) -> Flat<T> {
        let Self { variables, procedures, ready, integers, .. } = self;
        let graph = Graph::with_nodes(self.graph.nodes);
        Flat {
            variables: variables.clone(),
            graph,
            procedures: procedures.clone(),
            ready: *ready,
            integers: integers.clone(),
        }
    }
}

impl<S: Effects + Print> Flat<S> {
    pub fn listing(&self) -> String {
        let heads = self.procedures.iter().enumerate().map(|(index, it)| {
            format!("procedure #{index} {}: {} to {}\n", it.name, it.entry, it.exit)
        });
        heads.chain([ir::listing(&self.graph, self.entries(), &self.variables)]).collect()
    }

    pub fn check(&self) -> Result<(), String> {
        ir::check(&self.graph, &Vec::from_iter(self.entries()), &[], &self.variables)
    }
}

impl Effects for Enter {
    fn written(&self) -> Option<Var> {
        None
    }

    fn replace_reads(&mut self, _: &mut Reader) {}
}

impl Effects for Guard {
    fn written(&self) -> Option<Var> {
        None
    }

    fn replace_reads(&mut self, reader: &mut Reader) {
        reader.pointers([&mut self.pointer]);
    }
}

impl Print for Enter {
    fn print(&self, _: &Variables) -> String {
        format!("call #{}", self.0)
    }
}

impl Print for Guard {
    fn print(&self, variables: &Variables) -> String {
        let places = self.cases[self.index]
            .iter()
            .map(|place| format!("{:?} {:+}", place.base, place.offset));
        format!("assume {} at {}", self.pointer.print(variables), Vec::from_iter(places).join(", "))
    }
}
