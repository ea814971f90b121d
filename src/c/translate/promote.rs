//! Replaces an object by one variable for each of its scalars, if its address never gets into the
//! heap or into a procedure.
//!
//! A pointer that may point to such an object gets an integer that says which, and where in it.
//! `unfold` then makes that control flow, so `&head` costs the domain neither a cell nor a predicate.

use std::collections::{BTreeMap, BTreeSet};

use super::classes::{Access, ClassId, NOT_ON_HEAP, OUT_OF_BOUNDS, SlotId};
use super::inline::Flat;
use super::places::{Base, Holder, Places, cells};
use crate::c::graph::{Graph, Node};
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{Address, Contents, Op, Operand, Role, Storage, Unknown, Var, Variable};
use crate::c::outcome::FaultKind;
use crate::c::types::{Slot, SlotKind};

/// The codes of a pointer that the domain follows, and of one whose object has ended.
const ORDINARY: i128 = 0;
const STALE: i128 = -1;

#[derive(Clone, Copy, PartialEq)]
enum Case {
    Ordinary,
    Stale,
    Object(ClassId, i64),
}

/// Alternative sequences of operations.
type Paths = Vec<Vec<Op>>;

struct Promoter<'a> {
    flat: &'a Flat,
    places: &'a Places,
    /// The variable of each promoted object, and its class.
    owners: BTreeMap<Var, ClassId>,
    /// The places in promoted objects, in order. Their codes start at 1.
    targets: Vec<(ClassId, i64)>,
    scalars: BTreeMap<SlotId, Var>,
    codes: BTreeMap<Var, Var>,
}

/// `None` if there is no such object.
pub fn promote(flat: &Flat, places: &Places) -> Option<Flat> {
    let promoted = confined_classes(flat, places);
    let owners: BTreeMap<Var, ClassId> = promoted
        .iter()
        .filter_map(|class| Some((places.classes.all[*class].owner?, *class)))
        .collect();
    owners.first_key_value()?;
    let mut result = Flat { graph: Graph::with_nodes(flat.graph.nodes), ..flat.clone() };
    let mut scalars = BTreeMap::new();
    for (owner, class) in &owners {
        let owner = flat.program.variable(*owner);
        for (id, slot) in places.classes.slots_of(*class) {
            let name = if slot.path.is_empty() {
                owner.name.clone()
            } else {
                format!("{}.{}", owner.name, slot.path)
            };
            let int = if let SlotKind::Int(int) = slot.kind { Some(int) } else { None };
            scalars.insert(
                id,
                result.add_variable(Variable { name, int, role: owner.role, is_object: false }),
            );
        }
    }
    let in_scalars = scalars
        .iter()
        .filter_map(|(slot, var)| Some((*var, places.everywhere.get(&Holder::Slot(*slot))?)));
    let (mut targets, mut codes) = (BTreeSet::new(), BTreeMap::new());
    for (var, set) in places.variables().chain(in_scalars) {
        for target in cells(set).filter(|(class, _)| promoted.contains(class)) {
            targets.insert(target);
            if !owners.contains_key(&var) && !codes.contains_key(&var) {
                let code =
                    Variable { int: Some(IntType::INT), ..result.program.variable(var).clone() };
                codes.insert(var, result.add_variable(code));
            }
        }
    }
    result.exact.extend(codes.values());
    let promoter =
        Promoter { flat, places, owners, targets: targets.into_iter().collect(), scalars, codes };
    for edge in flat.graph.edges.iter().filter(|edge| places.reaches(edge.from)) {
        for path in promoter.paths(edge.from, &edge.op) {
            let to = if matches!(path.last(), Some(Op::Fault(..) | Op::Refuse(_))) {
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
fn confined_classes(flat: &Flat, places: &Places) -> BTreeSet<ClassId> {
    let classes = &places.classes.all;
    let mut confined: BTreeSet<ClassId> =
        (0..classes.len()).filter(|class| classes[*class].owner.is_some()).collect();
    for edge in flat.graph.edges.iter().filter(|edge| {
        matches!(edge.op, Op::Test(..) | Op::Require(_) | Op::Consume { .. } | Op::Observe(_))
    }) {
        for var in edge.op.read() {
            let set = places.at(flat, edge.from, var);
            confined.retain(|class| cells(&set).all(|target| target.0 != *class));
        }
    }
    loop {
        let before = confined.len();
        for (holder, set) in &places.everywhere {
            for (class, _) in cells(set) {
                let escapes = match *holder {
                    Holder::Slot((holder, _)) if !confined.contains(&holder) => true,
                    Holder::Variable(var) if flat.program.variable(var).role == Role::Transfer => {
                        true
                    }
                    // Through a global, a procedure could reach its caller's locals.
                    Holder::Slot((holder, _)) if classes[holder].storage == Storage::Stack => false,
                    _ => classes[class].storage == Storage::Stack && !flat.procedures.is_empty(),
                };
                if escapes {
                    confined.remove(&class);
                }
            }
        }
        if confined.len() == before {
            return confined;
        }
    }
}

fn dangling(message: &str) -> Op {
    Op::Fault(FaultKind::DanglingDereference, message.into())
}

impl Promoter<'_> {
    fn code(&self, case: Case) -> i128 {
        match case {
            Case::Ordinary => ORDINARY,
            Case::Stale => STALE,
            Case::Object(class, offset) => self
                .targets
                .binary_search(&(class, offset))
                .map_or(STALE, |index| index as i128 + 1),
        }
    }

    /// What a pointer may be, each with the test for it.
    fn cases(&self, node: Node, var: Option<Var>) -> Vec<(Vec<Op>, Case)> {
        let (Some(var), Some(code)) = (var, var.and_then(|var| self.codes.get(&var))) else {
            let class = var.and_then(|var| self.owners.get(&var));
            return vec![(
                Vec::new(),
                class.map_or(Case::Ordinary, |class| Case::Object(*class, 0)),
            )];
        };
        let set = self.places.at(self.flat, node, var);
        let objects = cells(&set)
            .filter(|target| self.targets.contains(target))
            .map(|(class, offset)| Case::Object(class, offset));
        let test = |case| {
            Op::Assume(
                Expr::compare(Operator::Equal, Expr::Var(*code), Expr::Const(self.code(case))),
                true,
            )
        };
        [Case::Ordinary, Case::Stale]
            .into_iter()
            .chain(objects)
            .map(|case| (vec![test(case)], case))
            .collect()
    }

    fn by_case(&self, node: Node, var: Option<Var>, rest: impl Fn(Case) -> Paths) -> Paths {
        let paths = |(test, case): (Vec<Op>, Case)| {
            rest(case).into_iter().map(move |path| [test.clone(), path].concat())
        };
        self.cases(node, var).into_iter().flat_map(paths).collect()
    }

    fn set_code(&self, target: Var, code: Expr) -> Option<Op> {
        self.codes.get(&target).map(|var| Op::Assign(*var, code))
    }

    /// The operation as it is, which leaves an ordinary pointer if it leaves one.
    fn ordinary(&self, op: &Op) -> Vec<Op> {
        [op.clone()]
            .into_iter()
            .chain(op.written().and_then(|target| self.set_code(target, Expr::Const(ORDINARY))))
            .collect()
    }

    fn point(&self, node: Node, target: Var, source: Option<Var>, offset: i64) -> Paths {
        self.by_case(node, source, |case| {
            let case = match case {
                Case::Ordinary => {
                    return vec![self.ordinary(&Op::Point { target, source, offset })];
                }
                Case::Stale => Case::Stale,
                Case::Object(class, start) => Case::Object(class, start + offset),
            };
            let undefine = Op::Undefine { target, address: None };
            vec![
                [undefine]
                    .into_iter()
                    .chain(self.set_code(target, Expr::Const(self.code(case))))
                    .collect(),
            ]
        })
    }

    /// `valid` gets the class and the offset of an access that lies within a promoted object.
    fn access(
        &self,
        node: Node,
        op: &Op,
        address: Address,
        valid: impl Fn(ClassId, i64) -> Paths,
    ) -> Paths {
        let writes = matches!(op, Op::Store { .. } | Op::Fill { .. });
        self.by_case(node, Some(address.base), |case| match case {
            Case::Ordinary => vec![self.ordinary(op)],
            Case::Stale => {
                vec![vec![dangling("the pointer may point to a local that has gone out of scope")]]
            }
            Case::Object(class, start) => {
                match self.places.classes.check(class, start + address.offset, address.size, writes)
                {
                    Ok(()) => valid(class, start + address.offset),
                    Err(invalid) => vec![vec![Self::refuse(invalid)]],
                }
            }
        })
    }

    fn refuse(invalid: Access) -> Op {
        match invalid {
            Access::Unmodelled(construct) => Op::Refuse(construct.into()),
            _ => dangling(OUT_OF_BOUNDS),
        }
    }

    /// Sets a scalar to zero, or to what it is when nothing is known.
    fn reset(&self, slot: SlotId, zero: bool) -> Vec<Op> {
        let target = self.scalars[&slot];
        self.ordinary(&match (self.places.classes.slot(slot).kind, zero) {
            (SlotKind::Pointer, true) => Op::Point { target, source: None, offset: 0 },
            (SlotKind::Pointer, false) => Op::Undefine { target, address: None },
            (_, true) => Op::Assign(target, Expr::Const(0)),
            (_, false) => Op::Havoc(target, Unknown::Opaque),
        })
    }

    fn paths(&self, node: Node, op: &Op) -> Paths {
        let (classes, variable) = (&self.places.classes, |var| self.flat.program.variable(var));
        match op {
            Op::Point { target, source, offset } => self.point(node, *target, *source, *offset),
            Op::Load { target, from } => self.access(node, op, *from, |class, offset| {
                let int = variable(*target).int;
                vec![match (classes.access(class, offset, from.size, int.is_none()), int) {
                    (Access::Slot(slot), None) => {
                        let scalar = self.scalars[&slot];
                        let code = self.codes.get(&scalar).map_or(Expr::Const(ORDINARY), |code| Expr::Var(*code));
                        [Op::Point { target: *target, source: Some(scalar), offset: 0 }].into_iter().chain(self.set_code(*target, code)).collect()
                    }
                    (Access::Slot(slot), Some(int)) => {
                        let value = Expr::Var(self.scalars[&slot]);
                        vec![Op::Assign(*target, if classes.slot(slot).kind == SlotKind::Int(int) { value } else { value.wrap(int) })]
                    }
                    (Access::Bytes, _) => vec![Op::Havoc(*target, Unknown::Opaque)],
                    (invalid, _) => vec![Self::refuse(invalid)],
                }]
            }),
            Op::Store { to, value } => self.access(node, op, *to, |class, offset| {
                match (classes.access(class, offset, to.size, !matches!(value, Operand::Int(_))), value) {
                    (Access::Slot(slot), Operand::Null) => self.point(node, self.scalars[&slot], None, 0),
                    (Access::Slot(slot), Operand::Pointer(source)) => self.point(node, self.scalars[&slot], Some(*source), 0),
                    (Access::Slot(slot), Operand::Int(value)) => {
                        let SlotKind::Int(ty) = classes.slot(slot).kind else { return Vec::new() };
                        let fits = matches!(value, Expr::Var(var) if variable(*var).int.is_some_and(|own| ty.includes(own)));
                        vec![vec![Op::Assign(self.scalars[&slot], if fits { value.clone() } else { value.clone().wrap(ty) })]]
                    }
                    (Access::Bytes, _) => vec![Vec::new()],
                    (invalid, _) => vec![vec![Self::refuse(invalid)]],
                }
            }),
            Op::Touch(address) => self.access(node, op, *address, |_, _| vec![Vec::new()]),
            Op::Fill { base, offset, size, zero } => {
                let Some(size) = size.as_size() else { return vec![vec![op.clone()]] };
                self.access(node, op, Address { base: *base, offset: *offset, size }, |class, offset| {
                    vec![match classes.filled(class, offset, size, *zero) {
                        Ok(slots) => slots.into_iter().flat_map(|(slot, zero)| self.reset(slot, zero)).collect(),
                        Err(invalid) => vec![Self::refuse(invalid)],
                    }]
                })
            }
            Op::Compare { left, offset, right, equal } => self.by_case(node, Some(*left), |a| {
                self.by_case(node, *right, |b| {
                    let is_undefined = |var: Var| self.places.at(self.flat, node, var).iter().any(|place| place.0 == Base::Undefined);
                    let outcome = match (a, b) {
                        (Case::Ordinary, Case::Ordinary) => return vec![vec![op.clone()]],
                        (Case::Object(a, start), Case::Object(b, other)) => Some((a, start + offset) == (b, other)),
                        _ if right.is_none() => Some(false),
                        (Case::Ordinary, Case::Object(..)) => (!is_undefined(*left)).then_some(false),
                        (Case::Object(..), Case::Ordinary) => (!right.is_some_and(is_undefined)).then_some(false),
                        _ => None,
                    };
                    outcome.is_none_or(|outcome| outcome == *equal).then(Vec::new).into_iter().collect()
                })
            }),
            Op::IsLive(var, holds) => self.by_case(node, Some(*var), |case| match case {
                Case::Ordinary => vec![vec![op.clone()]],
                _ => ((case != Case::Stale) == *holds).then(Vec::new).into_iter().collect(),
            }),
            Op::Free(var) => self.by_case(node, Some(*var), |case| match case {
                Case::Ordinary => vec![vec![op.clone()]],
                _ => vec![vec![Op::Fault(FaultKind::InvalidFree, NOT_ON_HEAP.into())]],
            }),
            Op::Allocate { target, cell } if self.owners.contains_key(target) => {
                let initial = |(slot, own): (SlotId, &Slot)| {
                    self.reset(slot, matches!((&cell.contents, own.kind), (Contents::Zero, _) | (Contents::Input, SlotKind::Pointer)))
                };
                vec![classes.slots_of(self.owners[target]).flat_map(initial).collect()]
            }
            Op::Release(var) if self.owners.contains_key(var) => vec![self.release(node, self.owners[var])],
            _ => vec![self.ordinary(op)],
        }
    }

    /// Ends an object's scalars, and makes every pointer to it stale.
    fn release(&self, node: Node, class: ClassId) -> Vec<Op> {
        let (first, last) = (
            self.targets.partition_point(|target| target.0 < class),
            self.targets.partition_point(|target| target.0 <= class),
        );
        let elsewhere = self.places.everywhere.iter().filter_map(|(holder, set)| match holder {
            Holder::Variable(var) => Some((*var, set)),
            Holder::Slot(slot) => Some((*self.scalars.get(slot)?, set)),
        });
        let holders = self
            .places
            .locals_at(node)
            .chain(elsewhere)
            .filter(|(_, set)| cells(set).any(|target| target.0 == class));
        let make_stale = holders.filter_map(|(var, _)| self.codes.get(&var)).map(|&code| {
            let arithmetic = |operator, a, b| Expr::binary(operator, IntType::INT, a, b);
            let above = arithmetic(Operator::Less, Expr::Const(first as i128), Expr::Var(code));
            let within = arithmetic(
                Operator::And,
                above,
                arithmetic(Operator::AtMost, Expr::Var(code), Expr::Const(last as i128)),
            );
            // `STALE` has all bits set.
            Op::Assign(
                code,
                arithmetic(
                    Operator::Or,
                    Expr::Var(code),
                    arithmetic(Operator::Multiply, within, Expr::Const(STALE)),
                ),
            )
        });
        make_stale
            .chain(
                self.places.classes.slots_of(class).map(|(slot, _)| Op::Kill(self.scalars[&slot])),
            )
            .collect()
    }
}
