//! The nodes that a formula of one variable picks out.

use smallvec::SmallVec;

use super::{Transformer, Workspace};
use crate::eval::{Compiler, Exhausted, Plan, TooManyVariables};
use crate::logic::{Formula, Var};
use crate::structure::kernels::bit;
use crate::structure::{Register, Structure};

/// The nodes that may be selected, and whether each surely is.
pub type Picks = SmallVec<[(usize, bool); 32]>;

/// The registers in which a plan leaves a selection's value on each node.
#[derive(Clone, Copy)]
pub struct Selected([Register; 2]);

impl Selected {
    pub fn new(
        compiler: &mut Compiler<'_>,
        node: Var,
        formula: &Formula,
    ) -> Result<Self, TooManyVariables> {
        let (truth, node) = (compiler.read(formula)?, compiler.slots(&[node])?);
        Ok(Self([truth.surely, truth.surely_not].map(|query| compiler.output(query, &node))))
    }

    pub fn read(self, structure: &Structure) -> Picks {
        let [surely, surely_not] = self.0.map(|register| structure.set_words(register));
        let nodes = (0..structure.nodes()).filter(|&node| !bit(surely_not, node));
        nodes.map(|node| (node, bit(surely, node))).collect()
    }
}

/// A selection with a plan of its own.
pub struct Selector(Plan, Selected);

impl Selector {
    pub fn new(
        transformer: &Transformer<'_>,
        bound: &[Var],
        node: Var,
        formula: &Formula,
    ) -> Result<Self, TooManyVariables> {
        let mut compiler = Compiler::new(&transformer.spec.vocabulary, &transformer.layout, bound)?;
        let selected = Selected::new(&mut compiler, node, formula)?;
        Ok(Self(compiler.finish(), selected))
    }

    pub fn run(
        &self,
        structure: &mut Structure,
        bound: &[usize],
        work: &mut Workspace,
    ) -> Result<Picks, Exhausted> {
        work.machine.run(&self.0, structure, bound)?;
        Ok(self.1.read(structure))
    }
}
