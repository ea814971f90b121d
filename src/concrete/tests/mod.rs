//! Tests of the concrete semantics, and of what is built on it.

mod inputs;
mod mutants;
mod soundness;
mod steps;

use std::ops::ControlFlow;
use std::sync::Arc;

use super::{Bounds, Effect, Machine, Search};
use crate::eval::Budget;
use crate::source::Sources;
use crate::spec::{self, InputStructure, LoadOptions, Spec};
use crate::structure::{Layout, Structure};

const EMPTY: &str = "%n = {} %p = {}";

/// A program with its input.
pub struct Case {
    pub spec: Spec,
    pub layout: Arc<Layout>,
    pub written: Vec<InputStructure>,
    pub inputs: Vec<Structure>,
}

impl Case {
    pub fn new(program: &str, input: &str) -> Self {
        let (mut sources, options) = (Sources::default(), LoadOptions::default());
        let (program, input) = (sources.add("test.tvp", program), sources.add("test.tvs", input));
        let spec = spec::load(&mut sources, program, &options).unwrap();
        let layout = Arc::new(Layout::new(&spec.vocabulary));
        let written = spec::load_input(&mut sources, input, &spec, &options).unwrap().structures;
        let inputs = written.iter().map(|it| Structure::from_input(&layout, it)).collect();
        Self { spec, layout, written, inputs }
    }

    fn machine(&self) -> Machine<'_> {
        Machine::new(&self.spec, &self.layout, Budget::default())
    }

    fn location(&self, name: &str) -> usize {
        self.spec.graph.locations.iter().position(|it| it.name == name).unwrap()
    }

    /// The number of heaps of each size at a location.
    pub fn census(&self, location: &str, cells: usize) -> Vec<usize> {
        let machine = self.machine();
        let mut search = Search::new(&machine, Bounds { summarised: cells, cells, work: 1 << 40 });
        search.run(&self.inputs, |_, _: &Effect| ControlFlow::Continue(()));
        assert_eq!(search.cut_at, None);
        let mut counts = vec![0; cells + 1];
        for (_, state) in search.reached().filter(|&(at, _)| at == self.location(location)) {
            counts[search.heap(state).nodes()] += 1;
        }
        counts
    }
}
