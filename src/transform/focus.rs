//! Splits a structure into cases in which some formulas are definite.
//!
//! A formula is taken as a disjunction of conjunctions. An atom at 1/2 is split where the literals
//! before it are 1 and those after it are not 0. Each case is coerced at once, which refutes many
//! and settles most of what else was 1/2.
//!
//! TVLA keeps to the written order, and does not look at the literals after an atom. With
//! `focus_every_literal`, those further splits are made too, as far as they have an end.

use std::sync::OnceLock;

use smallvec::SmallVec;

use super::{
    Changed, Fault, Halt, MOST_FOCUS_CASES, Observer, Phase, Stage, Transformer, Workspace,
};
use crate::eval::{Compiler, Plan, PlaneIndex, Query, TooManyVariables};
use crate::logic::{Args, Formula, Kleene, Node, PredId, Var, Vocabulary};
use crate::source::Span;
use crate::structure::{Layout, Structure};

const MOST_CONJUNCTIONS: usize = 4096;

pub struct Focus {
    formulas: Vec<(Formula, Span)>,
    /// For each `Scrutiny`, compiled on demand.
    searches: [OnceLock<Result<Search, Fault>>; 3],
}

/// What a search lists.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Scrutiny {
    /// The atoms that keep a formula at 1/2.
    Needed,
    /// Those, and the nodes that a pointer leads to and that may be absent.
    Presence,
    /// The atoms at 1/2 after literals that are 1.
    EveryLiteral,
}

struct Search {
    /// Lists the tuples that are still to be split, tagged with an index into `atoms`.
    plan: Plan,
    /// A predicate, and the index of its formula.
    atoms: Vec<(PredId, usize)>,
}

type Tuple = SmallVec<[usize; 4]>;

impl Focus {
    pub fn new(formulas: &[(Formula, Span)]) -> Self {
        Self { formulas: formulas.to_vec(), searches: Default::default() }
    }

    fn compile(&self, transformer: &Transformer<'_>, scrutiny: Scrutiny) -> Result<Search, Fault> {
        let vocabulary = &transformer.spec.vocabulary;
        let mut compiler = Compiler::new(vocabulary, &transformer.layout, &[])
            .map_err(Fault::too_many_variables(None))?;
        let mut atoms = Vec::new();
        for (index, (formula, span)) in self.formulas.iter().enumerate() {
            let cases = formula.cases_without_quantifiers(MOST_CONJUNCTIONS).ok_or_else(|| {
                let message =
                    format!("this focus formula has more than {MOST_CONJUNCTIONS} conjunctions");
                Fault::new(message, Some(*span))
            })?;
            for case in cases {
                let literals = ordered(case, vocabulary, scrutiny);
                let found = list_undecided(&mut compiler, &literals, atoms.len(), scrutiny);
                let found = found.map_err(Fault::too_many_variables(Some(*span)))?;
                atoms.extend(found.into_iter().map(|predicate| (predicate, index)));
                compiler.queries.keep_free_variables(0);
            }
        }
        Ok(Search { plan: compiler.finish(), atoms })
    }

    /// Splits the cases in `work.unfocused` until one is in focus, and returns it.
    pub fn next_case(
        &self,
        transformer: &Transformer<'_>,
        progress: &mut Progress,
        work: &mut Workspace,
        observer: &mut dyn Observer<'_>,
    ) -> Result<Option<Structure>, Halt> {
        while let Some(mut structure) = work.unfocused.pop() {
            let Some((predicate, tuple)) =
                self.next_split(transformer, &mut structure, progress, work)?
            else {
                return Ok(Some(structure));
            };
            progress.splits += 1;
            if progress.splits > MOST_FOCUS_CASES {
                return Err(Halt::TooManyCases);
            }
            if progress.splits.is_multiple_of(64) {
                work.machine.budget().check()?;
            }
            split(transformer, structure, predicate, tuple, work, observer)?;
        }
        Ok(None)
    }

    /// The tuple to split next, unless the structure is in focus.
    fn next_split(
        &self,
        transformer: &Transformer<'_>,
        structure: &mut Structure,
        progress: &Progress,
        work: &mut Workspace,
    ) -> Result<Option<(PredId, Tuple)>, Halt> {
        let all_present = structure.all_present();
        let mut search = |scrutiny: Scrutiny| {
            let search = self.searches[scrutiny as usize].get_or_init(|| {
                work.enter(Phase::Compile);
                self.compile(transformer, scrutiny)
            });
            let search = search.as_ref().map_err(Fault::clone)?;
            work.enter(Phase::Focus);
            work.machine.run(&search.plan, structure, &[])?;
            let listed = &work.machine.listed;
            let choice = || self.choose(transformer, search, structure, listed, progress);
            Ok::<_, Halt>((!listed.is_empty()).then(choice))
        };
        if transformer.spec.settings.focus_every_literal && all_present {
            // Where no further split has an end, the needed ones still may.
            if let Ok(split) = search(Scrutiny::EveryLiteral)?.transpose() {
                return Ok(split);
            }
        }
        Ok(search(if all_present { Scrutiny::Needed } else { Scrutiny::Presence })?.transpose()?)
    }

    /// The first listed tuple that has finitely many cases.
    fn choose(
        &self,
        transformer: &Transformer<'_>,
        search: &Search,
        structure: &Structure,
        listed: &[u32],
        progress: &Progress,
    ) -> Result<(PredId, Tuple), Fault> {
        let mut items = listed.iter().map(|&item| item as usize);
        let mut cause = "it is 1/2 between two summary nodes, which has infinitely many cases";
        while let Some(tag) = items.next() {
            let predicate = search.atoms[tag].0;
            let tuple: Tuple = items.by_ref().take(structure.layout().arity(predicate)).collect();
            if structure.nodes() > progress.most_nodes {
                cause = "each node that it splits off leads to another split";
            } else if tuple.iter().filter(|&&node| structure.is_summary(node)).count() <= 1 {
                return Ok((predicate, tuple));
            }
        }
        let vocabulary = &transformer.spec.vocabulary;
        let (predicate, index) = search.atoms[listed[0] as usize];
        let (formula, span) = &self.formulas[index];
        Err(Fault {
            message: format!("the focus on `{}` cannot end", formula.to_text(vocabulary)),
            span: Some(*span),
            notes: vec![
                format!("`{}` cannot be made definite: {cause}", vocabulary[predicate].name),
                "tie one of its ends to a single node, as in `x(u) & p(u, v)` with a `unique` x"
                    .into(),
            ],
        })
    }
}

/// How far the focus of one structure has gone.
pub struct Progress {
    splits: usize,
    most_nodes: usize,
}

impl Progress {
    pub fn new(structure: &Structure) -> Self {
        Self { splits: 0, most_nodes: 8 * structure.nodes() + 32 }
    }
}

/// Pushes the cases that survive coerce: 0, 1, and, on a summary node, some cells each way.
fn split(
    transformer: &Transformer<'_>,
    structure: Structure,
    predicate: PredId,
    mut tuple: Tuple,
    work: &mut Workspace,
    observer: &mut dyn Observer<'_>,
) -> Result<(), Halt> {
    let layout = &transformer.layout;
    let summary = tuple.iter().position(|&node| structure.is_summary(node));
    let divided = summary
        .filter(|_| predicate != PredId::PRESENT)
        .map(|place| (place, work.copy(&structure)));
    let cases = [(false, work.copy(&structure)), (true, structure)];
    let mut settle = |mut case: Structure, changed: Changed<'_>| {
        observer.stage(Stage::Split, &case);
        let steps = transformer.spec.settings.steps;
        let changed = if steps.coerce_after_update { changed } else { Changed::Anything };
        match transformer.coercer.apply(&mut case, changed, work)? {
            None if transformer.reconcile(&mut case, work, observer)? => work.unfocused.push(case),
            None => work.recycle(case),
            Some(constraint) => {
                observer.stage(Stage::Refuted(constraint), &case);
                work.recycle(case);
            }
        }
        work.enter(Phase::Focus);
        Ok::<_, Halt>(())
    };
    let planes = [false, true].map(|value| PlaneIndex::of(layout, predicate, value));
    for (value, mut case) in cases {
        case.set(predicate, &tuple, value.into());
        if predicate == PredId::PRESENT {
            case.drop_absent_nodes();
            settle(case, Changed::Anything)?;
        } else if value && tuple.iter().any(|&node| case.may_be_absent(node)) {
            // The case 0 covers the heaps that lack one of the nodes. To count them here too would
            // double the cases for each node that a pointer may lead to.
            tuple.iter().for_each(|&node| case.set(PredId::PRESENT, &[node], Kleene::True));
            settle(case, Changed::Anything)?;
        } else {
            settle(case, Changed::Planes(&[planes[usize::from(value)]]))?;
        }
    }
    let Some((place, mut case)) = divided else { return Ok(()) };
    if !layout.admits(case.nodes() + 1) {
        return Err(Halt::TooLarge);
    }
    let was_present = !case.may_be_absent(tuple[place]);
    case.set(PredId::PRESENT, &[tuple[place]], Kleene::True);
    let twin = case.double_node(tuple[place]);
    case.set(predicate, &tuple, Kleene::False);
    tuple[place] = twin;
    case.set(predicate, &tuple, Kleene::True);
    // Doubling a node tells a constraint nothing new, except that the halves differ.
    let planes = [planes[0], planes[1], PlaneIndex::of_relation(Layout::IDENTITY)];
    settle(case, if was_present { Changed::Planes(&planes) } else { Changed::Anything })
}

/// The atom of a literal that can be split.
fn splittable(literal: &Formula) -> Option<(PredId, &Args)> {
    match literal.as_literal()?.0.node() {
        Node::Atom(predicate, args) if *predicate != PredId::SUMMARY => Some((*predicate, args)),
        _ => None,
    }
}

/// Puts each literal after one that ties a variable of it, as far as that goes.
fn ordered(
    mut literals: Vec<Formula>,
    vocabulary: &Vocabulary,
    scrutiny: Scrutiny,
) -> Vec<Formula> {
    let (mut ordered, mut tied) = (Vec::new(), Vec::<Var>::new());
    let pointee = |literal: &Formula| match literal.node() {
        Node::Atom(predicate, args) => {
            let properties = &vocabulary[*predicate].properties;
            args.last().copied().filter(|_| properties.unique || properties.function)
        }
        _ => None,
    };
    while !literals.is_empty() {
        let rank = |index: &usize| {
            let Some((_, args)) = splittable(&literals[*index]) else { return 0 };
            let loose = args.iter().filter(|arg| !tied.contains(arg)).count();
            match (loose, args.len()) {
                (0, _) => 0,
                (1, _) if scrutiny == Scrutiny::EveryLiteral => 0,
                (1, 1) if pointee(&literals[*index]).is_some() => 1,
                (1, 2..) => 2,
                _ => 2 + loose,
            }
        };
        let next = (0..literals.len()).min_by_key(rank).expect("a literal is left");
        let literal = literals.remove(next);
        tied.extend(splittable(&literal).iter().flat_map(|(_, args)| args.iter()));
        let present = pointee(&literal).filter(|_| scrutiny == Scrutiny::Presence);
        ordered.push(literal);
        ordered.extend(present.map(|node| Formula::atom(PredId::PRESENT, &[node])));
    }
    ordered
}

/// Compiles the search in one conjunction, and returns the predicate of each tag that it used.
fn list_undecided(
    compiler: &mut Compiler<'_>,
    literals: &[Formula],
    first_tag: usize,
    scrutiny: Scrutiny,
) -> Result<Vec<PredId>, TooManyVariables> {
    let values =
        literals.iter().map(|literal| compiler.read(literal)).collect::<Result<Vec<_>, _>>()?;
    let mut conditions: Vec<Query> = values.iter().map(|value| value.possibly()).collect();
    let mut predicates = Vec::new();
    for (index, literal) in literals.iter().enumerate() {
        let Some((predicate, args)) = splittable(literal) else { continue };
        let seen = if scrutiny == Scrutiny::EveryLiteral { index + 1 } else { literals.len() };
        let undecided =
            compiler.queries.and(conditions[..seen].iter().copied().chain([!values[index].surely]));
        let variables = compiler.slots(args)?;
        compiler.list((first_tag + predicates.len()) as u32, undecided, &variables);
        predicates.push(predicate);
        conditions[index] = values[index].surely;
    }
    Ok(predicates)
}
