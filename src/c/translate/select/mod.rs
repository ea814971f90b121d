//! Chooses the actions for each operation on memory.
//!
//! Assumes an expanded program, and its places. Ensures steps whose runs cover the program's, since
//! every test by which a case is chosen passes where it may be true. The domain sees only which cell a pointer points to. The offset within the cell follows from
//! the cell's class, which a tag tells. Where it does not, a variable's offset is kept in an
//! integer variable and a field's in marks.

mod facts;
mod numbers;
mod pointers;
mod probes;
mod sets;

use std::collections::{BTreeMap, BTreeSet};

use super::classes::ClassId;
use super::fields::{FieldId, Fields};
use super::flat::{Enter, Flat, Guard, Integers};
use super::integers::{Flows, Keys};
use super::names::Names;
use super::places::{Base, Place, PlaceSet, is_ambiguous};
use super::points_to::PointsTo;
use super::steps::{Finding, Numeric, Steps};
use super::{Obstacle, Plan};
use crate::c::domain::Domain;
use crate::c::graph::{Edge, Graph, Node, Site};
use crate::c::integer::{Expr, IntType};
use crate::c::ir::{Address, Instruction, Op, Operand, Refusal, Variables};
use crate::c::ranges::Ranges;
use crate::c::variable::Var;
use crate::c::vocabulary::Verb;
pub use sets::Selection;

type Step = super::steps::Step<Numeric>;

/// Alternative sequences of steps. One that ends in a report goes no further.
type Paths = Vec<Vec<Step>>;

struct Selector<'a> {
    flat: &'a Flat<Guard>,
    analysis: &'a PointsTo,
    fields: &'a Fields,
    domain: &'a Domain,
    plan: Plan,
    incoming: Vec<Vec<usize>>,
    flags: BTreeMap<FieldId, Vec<Ranges>>,
    keys: Keys,
    variables: Variables,
    /// For a pointer whose offset the class does not tell, the integer that holds it.
    offsets: BTreeMap<Var, Var>,
    /// For an integer that is ordered with keys, the pointer to the cell that stands for it.
    key_cells: BTreeMap<Var, Var>,
    names: Names,
    /// For the classes of which cells are made.
    type_names: BTreeMap<ClassId, String>,
    tags: BTreeMap<ClassId, String>,
    /// The domain has no marks to tell whether a string ends.
    trusts_strings: bool,
    /// Fields of facts about pointers that never point to a cell.
    absent_fields: BTreeSet<String>,
    unchecked: Vec<Site>,
    fact_fields: BTreeSet<(String, Vec<String>)>,
}

pub fn select(
    flat: &Flat<Guard>,
    analysis: &PointsTo,
    domain: &Domain,
    plan: Plan,
) -> Result<(Steps<Numeric>, Integers, Selection), Obstacle> {
    let mut names = Names::default();
    let fields = Fields::group(flat, analysis, &mut names).map_err(|site| {
        Obstacle::Refused(
            Some(site),
            Refusal::Of("a fact over cells that do not all have its fields in the same place"),
        )
    })?;
    let (flows, mut type_names) = (Flows::find(flat, analysis, &fields), BTreeMap::new());
    for (_, edge) in analysis.taken(flat) {
        let class = match edge.op.as_op() {
            Some(Op::Allocate { target, cell }) => {
                analysis.classes.of(Some(*target), cell, &flat.variables)
            }
            Some(Op::Require(fact)) => facts::class_of(analysis, fact, &flat.variables),
            _ => continue,
        };
        type_names.entry(class).or_insert_with(|| {
            names.fresh(&format!("cell.{}", analysis.classes.word(class, &flat.variables)))
        });
    }
    let mut selector = Selector {
        flat,
        analysis,
        fields: &fields,
        domain,
        plan,
        incoming: flat.graph.incoming(),
        flags: if plan.flag_fields && domain.has_marks {
            flows.flags(&fields)
        } else {
            BTreeMap::new()
        },
        keys: if domain.has_keys { flows.keys() } else { Keys::default() },
        variables: flat.variables.clone(),
        offsets: BTreeMap::new(),
        key_cells: BTreeMap::new(),
        names,
        type_names,
        tags: BTreeMap::new(),
        trusts_strings: false,
        absent_fields: BTreeSet::new(),
        unchecked: Vec::new(),
        fact_fields: BTreeSet::new(),
    };
    for (var, set) in analysis.variables() {
        if is_ambiguous(set) && !selector.offsets.contains_key(&var) {
            let offset = selector.variables.companion(var, Some(IntType::LONG));
            selector.offsets.insert(var, offset);
        }
    }
    selector.choose_key_cells();

    let mut graph = Graph::with_nodes(flat.graph.nodes);
    let ready = graph.node();
    graph.add(flat.ready, Step::Ready, ready, &flat.graph.edges[0].site);
    for (_, edge) in analysis.taken(flat) {
        let from = if edge.from == flat.ready { ready } else { edge.from };
        add_paths(&mut graph, from, selector.paths(edge)?, edge.to, &edge.site);
    }

    let mut procedures = flat.procedures.clone();
    for crossing in
        procedures.iter_mut().flat_map(|procedure| [&mut procedure.inputs, &mut procedure.outputs])
    {
        let companions = crossing
            .iter()
            .filter_map(|var| selector.offsets.get(var).or(selector.key_cells.get(var)));
        crossing.extend(companions.copied().collect::<Vec<_>>());
    }
    let (selection, mut integers) = (selector.selection(), flat.integers.clone());
    let Selector { variables, offsets, key_cells, .. } = selector;
    integers.exact.extend(offsets.into_values());
    Ok((
        Steps { graph, procedures, variables, key_holders: key_cells.into_values().collect() },
        integers,
        selection,
    ))
}

/// Adds the paths as a tree, so that a common beginning is run once.
fn add_paths(graph: &mut Graph<Step>, from: Node, paths: Paths, to: Node, site: &Site) {
    let first_edge = graph.edges.len();
    for mut path in paths {
        let (last, mut node) = (path.pop().unwrap_or_default(), from);
        for step in path {
            let shared = graph.edges[first_edge..]
                .iter()
                .find(|edge| edge.from == node && edge.op == step && edge.to != to);
            node = shared.map(|edge| edge.to).unwrap_or_else(|| graph.then(node, step, site));
        }
        let end = if matches!(last, Step::Report(_)) { graph.node() } else { to };
        graph.add(node, last, end, site);
    }
}

/// Each path of `first`, followed by each of `second`.
fn sequence(first: Paths, second: &Paths) -> Paths {
    let continued = |path: Vec<Step>| match path.last() {
        Some(Step::Report(_)) => vec![path],
        _ => second.iter().map(|rest| [path.as_slice(), rest].concat()).collect(),
    };
    first.into_iter().flat_map(continued).collect()
}

fn mark(verb: Verb, var: Var, name: String) -> Step {
    Step::on(verb, &[var], &[&name])
}

impl Selector<'_> {
    fn at(&self, node: Node, var: Var) -> PlaceSet {
        self.analysis.at(node, var)
    }

    fn paths(
        &mut self,
        Edge { from: node, op: instruction, site, .. }: &Edge<Instruction<Enter, Guard>>,
    ) -> Result<Paths, Obstacle> {
        let (node, op) = match instruction {
            Instruction::Op(op) => (*node, op),
            Instruction::Call(Enter(procedure)) => {
                return Ok(vec![vec![Step::Call(*procedure, Vec::new())]]);
            }
            Instruction::Special(guard) => return Ok(self.guard(*node, guard)),
        };
        let step = match op {
            Op::Skip => Step::Skip,
            Op::Point { target, source, offset } => {
                return Ok(self.point(node, *target, *source, *offset));
            }
            Op::Undefine { target, .. } => {
                return Ok(vec![self.with_offset(
                    *target,
                    0,
                    Step::into(Verb::SetDangling, *target, &[], &[]),
                )]);
            }
            Op::Kill(var) if self.variables.is_pointer(*var) => Step::set_null(*var),
            Op::Kill(_) => Step::Skip,
            Op::Assign(target, value) => return Ok(vec![self.assign(node, *target, value)]),
            Op::Havoc(target, _) => return Ok(vec![self.havoc(*target)]),
            Op::Assume(test, holds) => return Ok(self.assume(node, test, *holds)),
            Op::Load { target, from } if from.view.int().is_none() => {
                return Ok(self.load_pointer(node, *target, *from));
            }
            Op::Load { target, from } => return Ok(self.load_number(node, *target, *from)),
            Op::Store { to, value: Operand::Int(value) } => {
                return Ok(self.store_number(node, *to, value));
            }
            Op::Store { to, value: Operand::Pointer(value) } => {
                return Ok(self.store_pointer(node, *to, Some(*value)));
            }
            Op::Store { to, value: Operand::Null } => {
                return Ok(self.store_pointer(node, *to, None));
            }
            Op::Touch(var) => Step::on(Verb::Touch, &[*var], &[]),
            Op::Compare { left, offset, right, equal } => {
                return Ok(self.compare(node, *left, *offset, *right, *equal));
            }
            Op::Allocate { target, cell } => return Ok(vec![self.allocate(*target, cell)]),
            Op::Free(var, _) | Op::Release(var) => Step::on(Verb::Free, &[*var], &[]),
            // The vocabulary cannot ask whether a cell is live. The load that follows raises an alarm if not.
            Op::IsLive(var, holds) => {
                Step::on(if *holds { Verb::NotNull } else { Verb::IsNull }, &[*var], &[])
            }
            Op::Test(fact, holds) => return Ok(self.test(node, site, fact, *holds)),
            Op::Require(fact) => return self.require(node, site, fact),
            Op::Consume { given, kept } => return self.consume(node, site, given, kept),
            Op::Fault(kind, text) => Step::Report(Finding::Fault(*kind, text.clone())),
            Op::Observe(probe) => return Ok(self.observe(node, probe)),
            Op::Refuse(refusal) => Step::Report(Finding::Refused(refusal.clone())),
        };
        Ok(vec![vec![step]])
    }

    fn guard(&mut self, node: Node, guard: &Guard) -> Paths {
        // A mark cannot be asked of NULL, so that must have a case.
        let case = |place: Place| {
            guard.case_of(place).or((place.base == Base::Null).then_some(guard.index))
        };
        match self.cases(guard.pointer, &self.at(node, guard.pointer), case) {
            cases if cases.is_empty() => vec![Vec::new()],
            cases => cases
                .into_iter()
                .filter(|(_, index)| *index == guard.index)
                .map(|(tests, _)| tests)
                .collect(),
        }
    }

    /// Splits an access by the field that it hits, which is `None` where that is not followed.
    fn access(
        &mut self,
        node: Node,
        address: Address,
        is_followed: impl Fn(FieldId) -> bool,
        mut valid: impl FnMut(&mut Self, Option<FieldId>) -> Paths,
    ) -> Paths {
        let (analysis, fields, touch) =
            (self.analysis, self.fields, vec![Step::on(Verb::Touch, &[address.base], &[])]);
        let field = |place: Place| {
            Some(
                fields
                    .of(analysis.slot_at(place, address.offset, address.view)?)
                    .filter(|field| is_followed(*field)),
            )
        };
        let cases = self.cases(address.base, &self.at(node, address.base), field);
        if cases.is_empty() {
            return vec![touch];
        }
        let mut paths = Paths::new();
        for (tests, field) in cases {
            let tests = if tests.iter().any(|test| test.verb().is_some()) {
                [touch.clone(), tests].concat()
            } else {
                tests
            };
            paths.extend(sequence(vec![tests], &valid(self, field)));
        }
        paths
    }

    /// The tests that tell apart the places of a pointer, as far as `classify` does. Places
    /// that it gives no class, and pointers that have no place, fall under some case.
    fn cases<T: PartialEq + Clone>(
        &mut self,
        var: Var,
        places: &BTreeSet<Place>,
        classify: impl Fn(Place) -> Option<T>,
    ) -> Vec<(Vec<Step>, T)> {
        let defined = places.iter().filter(|place| !place.is_invalid());
        let known: Vec<(Place, T)> =
            defined.filter_map(|place| Some((*place, classify(*place)?))).collect();
        let offset_variable = self.offsets.get(&var).copied();
        let Some(offset_variable) =
            offset_variable.filter(|_| known.iter().any(|(_, case)| *case != known[0].1))
        else {
            return self.cases_by_cell(var, &known);
        };
        let offsets: BTreeSet<i64> = known.iter().map(|(place, _)| place.offset).collect();
        let is = |offset: i64, holds| {
            Step::Number(Numeric::Assume(Expr::from(offset_variable).equals(offset), holds))
        };
        let mut cases = Vec::new();
        for &offset in &offsets {
            let guards: Vec<Step> = match offsets.first() == Some(&offset) {
                true => offsets.iter().skip(1).map(|other| is(*other, false)).collect(),
                false => vec![is(offset, true)],
            };
            let here: Vec<(Place, T)> =
                known.iter().filter(|(place, _)| place.offset == offset).cloned().collect();
            cases.extend(
                self.cases_by_cell(var, &here)
                    .into_iter()
                    .map(|(tests, case)| ([guards.clone(), tests].concat(), case)),
            );
        }
        cases
    }

    fn cases_by_cell<T: PartialEq + Clone>(
        &mut self,
        var: Var,
        known: &[(Place, T)],
    ) -> Vec<(Vec<Step>, T)> {
        let Some((_, first)) = known.first() else { return Vec::new() };
        if known.iter().all(|(_, case)| case == first) {
            return vec![(Vec::new(), first.clone())];
        }
        let (mut cases, mut passed, mut classes) = (Vec::new(), Vec::new(), Vec::new());
        for (place, case) in known {
            match place.class() {
                Some(class) => classes.push((class, case)),
                None => {
                    cases.push((vec![Step::on(Verb::IsNull, &[var], &[])], case.clone()));
                    passed.push(Step::on(Verb::NotNull, &[var], &[]));
                }
            }
        }
        // The commonest case needs no tags, and a heap class is the likeliest to be summarised.
        let weight = |(class, case): &&(ClassId, &T)| {
            (
                classes.iter().filter(|(_, other)| other == case).count(),
                self.analysis.classes.all[*class].owner.is_none(),
            )
        };
        let Some(&(_, common)) = classes.iter().max_by_key(weight) else { return cases };
        for &(class, case) in classes.iter().filter(|(_, case)| *case != common) {
            let word = self.analysis.classes.word(class, &self.variables);
            let tag = self
                .tags
                .entry(class)
                .or_insert_with(|| self.names.fresh(&format!("is.{word}")))
                .clone();
            cases.push((
                [passed.clone(), vec![mark(Verb::IsMark, var, tag.clone())]].concat(),
                case.clone(),
            ));
            passed.push(mark(Verb::NotMark, var, tag));
        }
        cases.push((passed, common.clone()));
        cases
    }
}
