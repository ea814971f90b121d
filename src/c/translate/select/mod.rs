//! Chooses the actions for each operation on memory.
//!
//! The domain sees only which cell a pointer points to. The offset within the cell follows from
//! the cell's class, which a tag tells. Where it does not, a variable's offset is kept in an
//! integer variable and a field's in marks.

mod facts;
mod numbers;
mod pointers;
mod probes;
mod sets;

use std::collections::{BTreeMap, BTreeSet};

use super::classes::{Access, ClassId, OUT_OF_BOUNDS};
use super::fields::{FieldId, Fields, class_word};
use super::inline::Flat;
use super::integers::{Flows, Keys};
use super::names::Names;
use super::places::{Base, Place, PlaceSet, Places, is_ambiguous};
use super::ranges::Ranges;
use super::steps::{Finding, Step, Steps, Verb};
use super::{Obstacle, Plan, Set};
use crate::c::domain::Domain;
use crate::c::graph::{Edge, Graph, Node};
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{Op, Operand, Site, Var, Variable};
use crate::c::outcome::FaultKind;

/// Alternative sequences of steps. One that ends in a report goes no further.
type Paths = Vec<Vec<Step>>;

pub struct Selection {
    pub steps: Steps,
    pub sets: Vec<Set>,
    /// Checks of facts that the domain cannot test.
    pub unchecked: Vec<Site>,
    /// For each use of a fact, its name and its fields.
    pub fact_fields: BTreeSet<(String, Vec<String>)>,
    pub names: Names,
}

struct Selector<'a> {
    flat: &'a Flat,
    places: &'a Places,
    fields: &'a Fields,
    domain: &'a Domain,
    plan: Plan,
    incoming: Vec<Vec<usize>>,
    flags: BTreeMap<FieldId, Vec<Ranges>>,
    keys: Keys,
    variables: Vec<Variable>,
    /// For a pointer whose offset the class does not tell, the integer that holds it.
    offsets: BTreeMap<Var, Var>,
    /// For an integer that is ordered with keys, the pointer to the cell that stands for it.
    key_cells: BTreeMap<Var, Var>,
    names: Names,
    type_names: Vec<String>,
    tags: BTreeMap<ClassId, String>,
    marks: BTreeSet<String>,
    /// Fields of facts about pointers that never point to a cell.
    absent_fields: BTreeSet<String>,
    unchecked: Vec<Site>,
    fact_fields: BTreeSet<(String, Vec<String>)>,
}

pub fn select(
    flat: &Flat,
    places: &Places,
    domain: &Domain,
    plan: Plan,
) -> Result<Selection, Obstacle> {
    let mut names = Names::default();
    let fields = Fields::group(flat, places, &mut names).map_err(|site| {
        Obstacle::Unmodelled(
            site,
            "a fact over cells that do not all have its fields in the same place".into(),
        )
    })?;
    let flows = Flows::find(flat, places, &fields);
    let type_names = (0..places.classes.all.len())
        .map(|class| names.fresh(&format!("cell.{}", class_word(flat, places, class))))
        .collect();
    let mut selector = Selector {
        flat,
        places,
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
        variables: flat.program.variables.clone(),
        offsets: BTreeMap::new(),
        key_cells: BTreeMap::new(),
        names,
        type_names,
        tags: BTreeMap::new(),
        marks: BTreeSet::new(),
        absent_fields: BTreeSet::new(),
        unchecked: Vec::new(),
        fact_fields: BTreeSet::new(),
    };
    for (var, set) in places.variables() {
        if is_ambiguous(set) && !selector.offsets.contains_key(&var) {
            let offset = selector.companion(var, Some(IntType::LONG));
            selector.offsets.insert(var, offset);
        }
    }
    selector.choose_key_cells();

    let mut graph = Graph::with_nodes(flat.graph.nodes);
    let ready = graph.node();
    for edge in flat.graph.edges.iter().filter(|edge| places.reaches(edge.from)) {
        let from = if edge.from == flat.ready { ready } else { edge.from };
        if edge.from == flat.ready {
            graph.add(flat.ready, Step::Ready, ready, &edge.site);
        }
        add_paths(&mut graph, from, selector.paths(edge)?, edge.to, &edge.site);
    }
    if !selector.marks.is_empty() && !domain.has_marks {
        return Err(Obstacle::Unchecked(
            "the domain has no marks, which this program's interior pointers need".into(),
        ));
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
    let sets = selector.sets();
    let Selector { variables, offsets, key_cells, unchecked, fact_fields, names, .. } = selector;
    let (key_holders, exact) = (
        key_cells.into_values().collect(),
        offsets.into_values().chain(flat.exact.iter().copied()).collect(),
    );
    Ok(Selection {
        steps: Steps { graph, procedures, variables, key_holders, exact },
        sets,
        unchecked,
        fact_fields,
        names,
    })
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

fn unmodelled(construct: &str) -> Step {
    Step::Report(Finding::Unmodelled(construct.into()))
}

impl Selector<'_> {
    fn companion(&mut self, var: Var, int: Option<IntType>) -> Var {
        self.variables.push(Variable { int, is_object: false, ..self.variables[var.0].clone() });
        Var(self.variables.len() - 1)
    }

    fn at(&self, node: Node, var: Var) -> PlaceSet {
        self.places.at(self.flat, node, var)
    }

    fn is_pointer(&self, var: Var) -> bool {
        self.variables[var.0].int.is_none()
    }

    fn mark(&mut self, verb: Verb, var: Var, name: String) -> Step {
        let step = Step::on(verb, &[var], &[&name]);
        self.marks.insert(name);
        step
    }

    fn paths(&mut self, edge: &Edge<Op>) -> Result<Paths, Obstacle> {
        let node = edge.from;
        Ok(match &edge.op {
            Op::Skip => vec![Vec::new()],
            Op::Point { target, source, offset } => self.point(node, *target, *source, *offset),
            Op::Undefine { target, .. } => {
                vec![self.with_offset(*target, 0, Step::into(Verb::SetDangling, *target, &[], &[]))]
            }
            Op::Kill(var) if self.is_pointer(*var) => vec![vec![Step::set_null(*var)]],
            Op::Kill(_) => vec![Vec::new()],
            Op::Assign(target, value) => vec![self.assign(node, *target, value)],
            Op::Havoc(target, _) | Op::Measure { target, .. } => vec![self.havoc(*target)],
            Op::Assume(test, holds) => self.assume(node, test, *holds),
            Op::Load { target, from } if self.is_pointer(*target) => {
                self.load_pointer(node, *target, *from)
            }
            Op::Load { target, from } => self.load_number(node, *target, *from),
            Op::Store { to, value: Operand::Int(value) } => self.store_number(node, *to, value),
            Op::Store { to, value: Operand::Pointer(value) } => {
                self.store_pointer(node, *to, Some(*value))
            }
            Op::Store { to, value: Operand::Null } => self.store_pointer(node, *to, None),
            Op::Touch(address) => {
                let (classes, touch) =
                    (&self.places.classes, Step::on(Verb::Touch, &[address.base], &[]));
                let check = |class, start| {
                    classes.check(class, start + address.offset, address.size, false)
                };
                self.access(node, address.base, check, |_, ()| vec![vec![touch.clone()]])
            }
            Op::Fill { base, offset, size, zero } => self.fill(node, *base, *offset, size, *zero),
            Op::Compare { left, offset, right, equal } => {
                self.compare(node, *left, *offset, *right, *equal)
            }
            Op::Allocate { target, cell } => vec![self.allocate(*target, cell)],
            Op::Free(var) => self.free(node, *var),
            Op::Release(var) => vec![vec![Step::on(Verb::Free, &[*var], &[])]],
            Op::Call(call) => vec![vec![Step::Call(call.function, Vec::new())]],
            // The vocabulary cannot ask whether a cell is live. The load that follows raises an alarm if not.
            Op::IsLive(var, holds) => vec![vec![Step::on(
                if *holds { Verb::NotNull } else { Verb::IsNull },
                &[*var],
                &[],
            )]],
            Op::Test(fact, holds) => self.test(edge, fact, *holds),
            Op::Require(fact) => self.require(edge, fact)?,
            Op::Consume { given, kept } => self.consume(edge, given, kept)?,
            Op::Fault(kind, text) => vec![vec![Step::Report(Finding::Fault(*kind, text.clone()))]],
            Op::Observe(probe) => self.observe(node, probe),
            Op::Refuse(construct) => vec![vec![unmodelled(construct)]],
        })
    }

    /// Splits an access by what it means in the cell that `base` points to.
    fn access<T: PartialEq + Clone>(
        &mut self,
        node: Node,
        base: Var,
        meaning: impl Fn(ClassId, i64) -> Result<T, Access>,
        mut valid: impl FnMut(&mut Self, T) -> Paths,
    ) -> Paths {
        let touch = vec![Step::on(Verb::Touch, &[base], &[])];
        let cases = self.cases(base, &self.at(node, base), |(cell, start)| match cell {
            Base::Cell(class) => Some(meaning(class, start)),
            Base::Null | Base::Undefined => None,
        });
        if cases.is_empty() {
            return vec![touch];
        }
        let mut paths = Paths::new();
        for (guards, case) in cases {
            let tests_tags = guards.iter().any(|guard| matches!(guard, Step::Act(..)));
            let guards =
                if tests_tags || case.is_err() { [touch.clone(), guards].concat() } else { guards };
            let rest = match case {
                Ok(meaning) => valid(self, meaning),
                Err(Access::Unmodelled(construct)) => vec![vec![unmodelled(construct)]],
                Err(_) => vec![vec![Step::Report(Finding::Fault(
                    FaultKind::DanglingDereference,
                    OUT_OF_BOUNDS.into(),
                ))]],
            };
            paths.extend(sequence(vec![guards], &rest));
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
        let defined = places.iter().filter(|(base, _)| *base != Base::Undefined);
        let known: Vec<(Place, T)> =
            defined.filter_map(|place| Some((*place, classify(*place)?))).collect();
        let offset_variable = self.offsets.get(&var).copied();
        let Some(offset_variable) =
            offset_variable.filter(|_| known.iter().any(|(_, case)| *case != known[0].1))
        else {
            return self.cases_by_cell(var, &known);
        };
        let offsets: BTreeSet<i64> = known.iter().map(|((_, offset), _)| *offset).collect();
        let is = |offset: i64, holds| {
            Step::Assume(
                Expr::compare(
                    Operator::Equal,
                    Expr::Var(offset_variable),
                    Expr::Const(offset.into()),
                ),
                holds,
            )
        };
        let mut cases = Vec::new();
        for &offset in &offsets {
            let guards: Vec<Step> = match offsets.first() == Some(&offset) {
                true => offsets.iter().skip(1).map(|other| is(*other, false)).collect(),
                false => vec![is(offset, true)],
            };
            let here: Vec<(Place, T)> =
                known.iter().filter(|((_, at), _)| *at == offset).cloned().collect();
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
        for ((base, _), case) in known {
            match base {
                Base::Cell(class) => classes.push((*class, case)),
                _ => {
                    cases.push((vec![Step::on(Verb::IsNull, &[var], &[])], case.clone()));
                    passed.push(Step::on(Verb::NotNull, &[var], &[]));
                }
            }
        }
        // The commonest case needs no tags, and a heap class is the likeliest to be summarised.
        let weight = |(class, case): &&(ClassId, &T)| {
            (
                classes.iter().filter(|(_, other)| other == case).count(),
                self.places.classes.all[*class].owner.is_none(),
            )
        };
        let Some(&(_, common)) = classes.iter().max_by_key(weight) else { return cases };
        for &(class, case) in classes.iter().filter(|(_, case)| *case != common) {
            let word = class_word(self.flat, self.places, class);
            let tag = self
                .tags
                .entry(class)
                .or_insert_with(|| self.names.fresh(&format!("is.{word}")))
                .clone();
            cases.push((
                [passed.clone(), vec![self.mark(Verb::IsMark, var, tag.clone())]].concat(),
                case.clone(),
            ));
            passed.push(self.mark(Verb::NotMark, var, tag));
        }
        cases.push((passed, common.clone()));
        cases
    }
}
