//! Shows that no heap of a structure gives a predicate some value, by cases.
//!
//! The cells in question are singled out of their nodes, as are the witnesses that the predicate's
//! definition promises. Each case must then break a constraint. What holds of all cells, and what a
//! closure says, is left to coerce.

use crate::eval::Budget;
use crate::logic::{Args, Formula, Kleene, Node, PredId, Var};
use crate::structure::Structure;
use crate::transform::{Changed, Transformer, Workspace};

/// The cases that are tried for one claim, and for all together. Beyond these, nothing is refuted.
const CASES_EACH: usize = 400;
const CASES_IN_ALL: usize = 100_000;

pub struct Refuter<'a> {
    transformer: &'a Transformer<'a>,
    work: Workspace,
    cases: usize,
}

#[derive(Clone)]
struct Case {
    structure: Structure,
    /// For each node, the one of the original structure that it is a part of.
    origins: Vec<usize>,
    /// What is yet to be made true, the next one last.
    claims: Vec<Claim>,
}

#[derive(Clone)]
struct Claim {
    formula: Formula,
    /// Each of these nodes is a single cell. Later entries shadow earlier ones.
    cells: Vec<(Var, usize)>,
    /// Variables that still need a cell, perhaps from a given node of the original structure.
    unplaced: Vec<(Var, Option<usize>)>,
}

impl<'a> Refuter<'a> {
    pub fn new(transformer: &'a Transformer<'a>, budget: &Budget) -> Self {
        let work = Workspace::new(&transformer.layout, budget.clone(), false);
        Self { transformer, work, cases: 0 }
    }

    pub fn is_contradictory(&mut self, structure: &Structure) -> bool {
        let (coercer, work) = (&self.transformer.coercer, &mut self.work);
        matches!(coercer.apply(&mut structure.clone(), Changed::Anything, work), Ok(Some(_)))
    }

    /// Whether no heap gives the predicate `value` on any cells of `tuple`.
    pub fn refutes(
        &mut self,
        structure: &Structure,
        predicate: PredId,
        tuple: &[usize],
        value: bool,
    ) -> bool {
        let variables: Args = (0..tuple.len() as u32).map(Var).collect();
        let atom = Formula::atom(predicate, &variables);
        let claim = Claim {
            formula: if value { atom } else { !atom },
            cells: Vec::new(),
            unplaced: variables.into_iter().zip(tuple.iter().copied().map(Some)).collect(),
        };
        let origins = (0..structure.nodes()).collect();
        let mut open = vec![Case { structure: structure.clone(), origins, claims: vec![claim] }];
        let end = CASES_IN_ALL.min(self.cases + CASES_EACH);
        while let Some(mut case) = open.pop() {
            self.cases += structure.nodes().div_ceil(16).max(1).pow(2);
            if self.cases > end || self.work.machine.budget().check().is_err() {
                return false;
            }
            if self.is_contradictory(&case.structure) {
                continue;
            }
            let Some(claim) = case.claims.pop() else { return false };
            if !case.structure.layout().admits(case.structure.nodes() + 1) {
                return false;
            }
            open.extend(self.split(case, claim));
        }
        true
    }

    /// Cases that together cover the heaps of `case` of which the claim holds.
    fn split(&self, mut case: Case, mut claim: Claim) -> Vec<Case> {
        if let Some((variable, origin)) = claim.unplaced.pop() {
            let nodes = (0..case.origins.len())
                .filter(|&it| origin.is_none_or(|own| case.origins[it] == own));
            let placed = |node: usize| {
                let mut claim = claim.clone();
                claim.cells.push((variable, node));
                case.singling_out(node).map(move |case| case.claiming([claim.clone()]))
            };
            return nodes.flat_map(placed).collect();
        }
        let (formula, value) = match claim.formula.node() {
            Node::Not(inner) => (inner, false),
            _ => (&claim.formula, true),
        };
        let part = |formula: &Formula| {
            let formula = if value { formula.clone() } else { !formula.clone() };
            Claim { formula, ..claim.clone() }
        };
        let cell = |variable: &Var| {
            claim.cells.iter().rfind(|(own, _)| own == variable).expect("it was placed").1
        };
        match (formula.node(), value) {
            (Node::Atom(predicate, args), _) => {
                let tuple: Vec<usize> = args.iter().map(cell).collect();
                if !case.structure.get(*predicate, &tuple).covers(value.into()) {
                    return Vec::new();
                }
                case.structure.set(*predicate, &tuple, value.into());
                let definition = &self.transformer.spec.vocabulary[*predicate].definition;
                vec![case.claiming(definition.iter().map(|it| part(&it.applied_to(args))))]
            }
            (Node::Equal(a, b), _) if (cell(a) == cell(b)) != value => Vec::new(),
            (Node::And(parts), true) | (Node::Or(parts), false) => {
                vec![case.claiming(parts.iter().map(part))]
            }
            (Node::Or(parts), true) | (Node::And(parts), false) => {
                parts.iter().map(|it| case.clone().claiming([part(it)])).collect()
            }
            (Node::Exists(variable, body), true) | (Node::Forall(variable, body), false) => {
                vec![case.claiming([Claim { unplaced: vec![(*variable, None)], ..part(body) }])]
            }
            _ => vec![case],
        }
    }
}

impl Case {
    fn claiming(mut self, claims: impl IntoIterator<Item = Claim>) -> Self {
        self.claims.extend(claims);
        self
    }

    /// The cases in which `node` is exactly one cell: its only one, or one of several.
    fn singling_out(&self, node: usize) -> impl Iterator<Item = Self> + use<> {
        let mut alone = self.clone();
        alone.structure.set(PredId::PRESENT, &[node], Kleene::True);
        let mut among_others = self.structure.is_summary(node).then(|| alone.clone());
        if let Some(case) = &mut among_others {
            case.structure.double_node(node);
            case.origins.push(self.origins[node]);
        }
        [among_others, Some(alone)].into_iter().flatten().map(move |mut case| {
            case.structure.set(PredId::SUMMARY, &[node], Kleene::False);
            case
        })
    }
}
