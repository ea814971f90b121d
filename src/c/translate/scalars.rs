//! Scalar replacement: an object whose address never gets into the heap or into a procedure becomes
//! one variable for each of its slots.
//!
//! Assumes an expanded program, and its places. Ensures the same runs with fewer cells. A pointer
//! that may point to such an object gets an integer, its *code*, that says to which and where in
//! it. Trace partitioning then makes that control flow, so `&head` costs the domain neither a cell
//! nor a predicate. It is sound because only variables point to the object, and each is known.

use std::collections::{BTreeMap, BTreeSet};

use super::classes::{ClassId, Slot};
use super::flat::{Enter, Flat, Guard};
use super::places::{Base, Place, cells};
use super::points_to::{Holder, PointsTo};
use crate::c::graph::Node;
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{
    Address, Contents, Effects, Instruction, Op, Operand, Role, Shadow, Storage, Unknown, Variable,
    View,
};
use crate::c::outcome::FaultKind;
use crate::c::variable::Var;

/// The codes of a pointer that the domain follows, and of one whose object has ended.
const ORDINARY: i64 = 0;
const STALE: i64 = -1;

#[derive(Clone, Copy, PartialEq)]
enum Case {
    Ordinary,
    Stale,
    Object(ClassId, i64),
}

type Expanded = Instruction<Enter, Guard>;

/// Alternative sequences of instructions.
type Paths = Vec<Vec<Expanded>>;

struct Replacer<'a> {
    flat: &'a Flat<Guard>,
    analysis: &'a PointsTo,
    /// The variable of each object that is replaced, and its class.
    owners: BTreeMap<Var, ClassId>,
    /// The places in those objects, in order. Their codes start at 1.
    targets: Vec<(ClassId, i64)>,
    scalars: BTreeMap<Slot, Var>,
    codes: BTreeMap<Var, Var>,
}

/// `None` if there is no such object.
pub fn replace(flat: &Flat<Guard>, analysis: &PointsTo) -> Option<Flat<Guard>> {
    let confined = confined_classes(flat, analysis);
    let owners = BTreeMap::from_iter(
        confined.iter().filter_map(|class| Some((analysis.classes.all[*class].owner?, *class))),
    );
    owners.first_key_value()?;
    let (mut result, mut scalars) = (flat.emptied(), BTreeMap::new());
    for (owner, slot) in owners.iter().flat_map(|(owner, class)| {
        analysis.slots_of(*class).map(|slot| (&flat.variables[*owner], slot))
    }) {
        let name =
            format!("{}.{}", owner.name, analysis.classes.path(slot)).trim_end_matches('.').into();
        let var = result.variables.add(Variable {
            name,
            int: slot.view.int(),
            role: owner.role,
            is_object: false,
        });
        result.integers.measures.extend(
            matches!(slot.view, View::Shadow(Shadow::Position | Shadow::Size)).then_some(var),
        );
        scalars.insert(slot, var);
    }
    let in_scalars = scalars
        .iter()
        .filter_map(|(slot, var)| Some((*var, analysis.everywhere.get(&Holder::Slot(*slot))?)));
    let (mut targets, mut codes) = (BTreeSet::new(), BTreeMap::new());
    for (var, set) in analysis.variables().chain(in_scalars) {
        for target in cells(set).filter(|(class, _)| confined.contains(class)) {
            targets.insert(target);
            if !owners.contains_key(&var) {
                codes
                    .entry(var)
                    .or_insert_with(|| result.variables.companion(var, Some(IntType::INT)));
            }
        }
    }
    result.integers.exact.extend(codes.values().copied());
    let replacer =
        Replacer { flat, analysis, owners, targets: targets.into_iter().collect(), scalars, codes };
    for (_, edge) in analysis.taken(flat) {
        for path in replacer.paths(edge.from, &edge.op) {
            let to = if path.last().is_some_and(Instruction::is_final) {
                result.graph.node()
            } else {
                edge.to
            };
            result.graph.chain(edge.from, path, to, &edge.site);
        }
    }
    Some(result)
}

/// The classes of objects to which only variables and other such objects point.
fn confined_classes(flat: &Flat<Guard>, analysis: &PointsTo) -> BTreeSet<ClassId> {
    let (classes, mut made) = (&analysis.classes.all, BTreeMap::<Var, BTreeSet<ClassId>>::new());
    let mut shown = BTreeSet::new();
    for (_, edge) in analysis.taken(flat) {
        match edge.op.as_op() {
            Some(Op::Allocate { target, cell }) if flat.variables[*target].is_object => {
                made.entry(*target).or_default().insert(analysis.classes.of(
                    Some(*target),
                    cell,
                    &flat.variables,
                ));
            }
            Some(op @ (Op::Test(..) | Op::Require(_) | Op::Consume { .. } | Op::Observe(_))) => {
                op.read().into_iter().for_each(|var| {
                    shown.extend(cells(&analysis.at(edge.from, var)).map(|(class, _)| class))
                });
            }
            _ => {}
        }
    }
    let mut confined =
        &made.into_values().filter(|own| own.len() == 1).flatten().collect::<BTreeSet<_>>()
            - &shown;
    loop {
        let before = confined.len();
        for (holder, (class, _)) in analysis
            .everywhere
            .iter()
            .flat_map(|(holder, set)| cells(set).map(move |cell| (*holder, cell)))
        {
            let escapes = match holder {
                Holder::Slot(slot) if !confined.contains(&slot.class) => true,
                Holder::Variable(var) if flat.variables[var].role == Role::Transfer => true,
                Holder::Slot(slot) if classes[slot.class].storage == Storage::Stack => false,
                // Through a global, a procedure could reach its caller's locals.
                _ => classes[class].storage == Storage::Stack && !flat.procedures.is_empty(),
            };
            if escapes {
                confined.remove(&class);
            }
        }
        if confined.len() == before {
            return confined;
        }
    }
}

fn passes_if(condition: bool) -> Paths {
    Vec::from_iter(condition.then(Vec::new))
}

fn only(ops: impl IntoIterator<Item = Op>) -> Paths {
    vec![ops.into_iter().map(Instruction::Op).collect()]
}

impl Replacer<'_> {
    fn code(&self, case: Case) -> Expr {
        Expr::from(match case {
            Case::Ordinary => ORDINARY,
            Case::Stale => STALE,
            Case::Object(class, offset) => {
                self.targets.binary_search(&(class, offset)).map_or(STALE, |index| index as i64 + 1)
            }
        })
    }

    fn by_case(&self, node: Node, var: Option<Var>, rest: impl Fn(Case) -> Paths) -> Paths {
        let (Some(var), Some(code)) = (var, var.and_then(|var| self.codes.get(&var))) else {
            return rest(
                var.and_then(|var| self.owners.get(&var))
                    .map_or(Case::Ordinary, |class| Case::Object(*class, 0)),
            );
        };
        let set = self.analysis.at(node, var);
        let objects = cells(&set)
            .filter(|target| self.targets.binary_search(target).is_ok())
            .map(|(class, offset)| Case::Object(class, offset));
        let paths = |case: Case| {
            let test = Instruction::Op(Op::Assume(Expr::from(*code).equals(self.code(case)), true));
            rest(case).into_iter().map(move |path| [vec![test.clone()], path].concat())
        };
        [Case::Ordinary, Case::Stale].into_iter().chain(objects).flat_map(paths).collect()
    }

    fn set_code(&self, target: Var, code: Expr) -> Option<Op> {
        self.codes.get(&target).map(|var| Op::Assign(*var, code))
    }

    /// The operation as it is, which leaves an ordinary pointer if it leaves one.
    fn ordinary(&self, op: &Op) -> Vec<Op> {
        [op.clone()]
            .into_iter()
            .chain(op.written().and_then(|target| self.set_code(target, ORDINARY.into())))
            .collect()
    }

    fn point(&self, node: Node, target: Var, source: Option<Var>, offset: i64) -> Paths {
        self.by_case(node, source, |case| {
            let case = match case {
                Case::Ordinary => {
                    return only(self.ordinary(&Op::Point { target, source, offset }));
                }
                Case::Stale => Case::Stale,
                Case::Object(class, start) => Case::Object(class, start + offset),
            };
            only([Op::undefine(target)].into_iter().chain(self.set_code(target, self.code(case))))
        })
    }

    /// `valid` gets the variable for the slot, unless that is never read.
    fn access(
        &self,
        node: Node,
        op: &Op,
        Address { base, offset, view }: Address,
        valid: impl Fn(Option<Var>) -> Paths,
    ) -> Paths {
        self.by_case(node, Some(base), |case| match case {
            Case::Ordinary => only(self.ordinary(op)),
            Case::Stale => only([Op::Fault(
                FaultKind::DanglingDereference,
                "the pointer may point to a local that has gone out of scope".into(),
            )]),
            Case::Object(class, start) => {
                valid(self.scalars.get(&Slot { class, offset: start + offset, view }).copied())
            }
        })
    }

    fn load(&self, target: Var, scalar: Option<Var>) -> Paths {
        let Some(scalar) = scalar else { return Vec::new() };
        let code = self.codes.get(&scalar).map_or(ORDINARY.into(), |code| Expr::from(*code));
        let value = if self.flat.variables.is_pointer(target) {
            Operand::Pointer(scalar)
        } else {
            Operand::Int(scalar.into())
        };
        only([Op::assignment(target, value)].into_iter().chain(self.set_code(target, code)))
    }

    fn store(&self, node: Node, scalar: Option<Var>, value: &Operand) -> Paths {
        match (scalar, value) {
            (None, _) => passes_if(true),
            (Some(scalar), Operand::Null) => self.point(node, scalar, None, 0),
            (Some(scalar), Operand::Pointer(source)) => self.point(node, scalar, Some(*source), 0),
            (Some(scalar), Operand::Int(value)) => only([Op::Assign(scalar, value.clone())]),
        }
    }

    fn compare(
        &self,
        node: Node,
        op: &Op,
        left: Var,
        offset: i64,
        right: Option<Var>,
        equal: bool,
    ) -> Paths {
        // The object may have the address of a local that has ended.
        let is_vague = |var: Var| {
            let is_local = |class: ClassId| {
                self.analysis.classes.all[class].storage == Storage::Stack
                    && !self.owners.values().any(|own| *own == class)
            };
            self.analysis
                .at(node, var)
                .iter()
                .any(|place| place.base == Base::Undefined || place.class().is_some_and(is_local))
        };
        self.by_case(node, Some(left), |a| {
            self.by_case(node, right, |b| {
                let outcome = match (a, b) {
                    (Case::Ordinary, Case::Ordinary) => return only([op.clone()]),
                    (Case::Object(a, start), Case::Object(b, other)) => {
                        Some((a, start + offset) == (b, other))
                    }
                    _ if right.is_none() => Some(false),
                    (Case::Ordinary, Case::Object(..)) => (!is_vague(left)).then_some(false),
                    (Case::Object(..), Case::Ordinary) => {
                        (!right.is_some_and(is_vague)).then_some(false)
                    }
                    (Case::Stale, _) | (_, Case::Stale) => None,
                };
                passes_if(outcome.is_none_or(|outcome| outcome == equal))
            })
        })
    }

    fn paths(&self, node: Node, instruction: &Expanded) -> Paths {
        let op = match instruction {
            Instruction::Op(op) => op,
            Instruction::Call(_) => return vec![vec![instruction.clone()]],
            Instruction::Special(guard) => {
                return self.by_case(node, Some(guard.pointer), |case| match case {
                    Case::Ordinary => vec![vec![instruction.clone()]],
                    Case::Stale => passes_if(true),
                    Case::Object(class, offset) => passes_if(
                        guard
                            .case_of(Place::at(Base::Cell(class), offset))
                            .is_none_or(|it| it == guard.index),
                    ),
                });
            }
        };
        match op {
            Op::Point { target, source, offset } => self.point(node, *target, *source, *offset),
            Op::Load { target, from } => {
                self.access(node, op, *from, |scalar| self.load(*target, scalar))
            }
            Op::Store { to, value } => {
                self.access(node, op, *to, |scalar| self.store(node, scalar, value))
            }
            Op::Touch(base) => {
                self.access(node, op, Address::of_pointer(*base, 0), |_| passes_if(true))
            }
            Op::Compare { left, offset, right, equal } => {
                self.compare(node, op, *left, *offset, *right, *equal)
            }
            Op::IsLive(var, holds) => self.by_case(node, Some(*var), |case| match case {
                Case::Ordinary => only([op.clone()]),
                Case::Stale | Case::Object(..) => passes_if((case != Case::Stale) == *holds),
            }),
            Op::Free(var, _) => self.by_case(node, Some(*var), |case| match case {
                Case::Ordinary => only([op.clone()]),
                Case::Stale | Case::Object(..) => {
                    only([Op::Fault(FaultKind::InvalidFree, super::expand::NOT_ON_HEAP.into())])
                }
            }),
            Op::Allocate { target, cell } if self.owners.contains_key(target) => only(
                self.analysis
                    .slots_of(self.owners[target])
                    .flat_map(|slot| self.ordinary(&self.initial(slot, &cell.contents))),
            ),
            Op::Release(var) if self.owners.contains_key(var) => {
                only(self.release(node, self.owners[var]))
            }
            Op::Skip
            | Op::Undefine { .. }
            | Op::Assign(..)
            | Op::Havoc(..)
            | Op::Kill(_)
            | Op::Assume(..)
            | Op::Allocate { .. }
            | Op::Release(_) => only(self.ordinary(op)),
            Op::Test(..)
            | Op::Require(_)
            | Op::Consume { .. }
            | Op::Fault(..)
            | Op::Refuse(_)
            | Op::Observe(_) => only(self.ordinary(op)),
        }
    }

    fn initial(&self, slot: Slot, contents: &Contents) -> Op {
        let target = self.scalars[&slot];
        match (slot.view.int(), contents) {
            (None, Contents::Zero | Contents::Input) => Op::set_null(target),
            (None, _) => Op::undefine(target),
            (Some(_), Contents::Zero) => Op::Assign(target, Expr::Const(0)),
            (Some(_), _) => Op::Havoc(target, Unknown::Opaque),
        }
    }

    /// Ends an object's scalars, and makes every pointer to it stale.
    fn release(&self, node: Node, class: ClassId) -> Vec<Op> {
        let [before, last] = [class, class + 1]
            .map(|bound| self.targets.partition_point(|target| target.0 < bound) as i64);
        let in_scalars = self.scalars.iter().filter_map(|(slot, var)| {
            Some((*var, self.analysis.everywhere.get(&Holder::Slot(*slot))?))
        });
        let holders = self
            .analysis
            .in_scope(node)
            .chain(in_scalars)
            .filter(|(_, set)| cells(set).any(|target| target.0 == class));
        // A test for each pointer would multiply the paths. So a code between `before` and `last`
        // is moved to `STALE` by arithmetic: `code + is_within * (STALE - code)`.
        let make_stale = holders.filter_map(|(var, _)| self.codes.get(&var)).map(|&code| {
            let product = |a, b| Expr::binary(Operator::Multiply, IntType::OFFSET, a, b);
            let is_within = product(Expr::from(before).below(code), Expr::from(code).at_most(last));
            Op::Assign(
                code,
                Expr::from(code).plus(product(is_within, Expr::from(STALE).minus(code))),
            )
        });
        make_stale
            .chain(self.analysis.slots_of(class).map(|slot| Op::Kill(self.scalars[&slot])))
            .collect()
    }
}
