//! Makes pointers of the integers through which addresses pass, as on a round trip through
//! `uintptr_t` or for a tag in the low bits.
//!
//! Assumes an inlined program. Ensures that an integer which may both come from a pointer and
//! become one is a pointer throughout. Any integer can be held so: a small constant is an offset
//! from NULL, and whatever else is computed is undefined, which may compare in any way and cannot
//! be dereferenced. So which integers are chosen affects only precision.

use std::collections::{BTreeMap, BTreeSet};

use super::flat::{Enter, Flat};
use crate::c::graph::{Graph, reachable};
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{
    Address, Bulk, Effects, Instruction, NULL_PAGE, Op, Operand, Reader, Unknown, Variables, View,
};
use crate::c::variable::Var;

type Inlined = Instruction<Enter, Bulk>;

/// What can hold an address: a variable, or any word of memory at this offset from a pointer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Carrier {
    Variable(Var),
    Word(i64),
}

struct Retyper<'a> {
    variables: &'a mut Variables,
    word: IntType,
    carriers: BTreeSet<Carrier>,
    pointers: BTreeMap<Var, Var>,
    /// What the present edge has become so far.
    row: Vec<Inlined>,
}

/// The variable whose address an expression may still be, after constants are applied to it.
fn origin(value: &Expr, word: IntType) -> Option<Var> {
    match value {
        Expr::Var(var) => Some(*var),
        Expr::Wrap(ty, inner) if ty.bits == word.bits => origin(inner, word),
        Expr::Binary(
            Operator::Add | Operator::Subtract | Operator::And | Operator::Or | Operator::Xor,
            ty,
            a,
            b,
        ) if ty.bits == word.bits => match (&**a, &**b) {
            (Expr::Const(_), other) | (other, _) => origin(other, word),
        },
        Expr::Const(_) | Expr::Wrap(..) | Expr::Binary(..) => None,
    }
}

fn is_word(address: &Address, word: IntType) -> bool {
    address.view.int().is_some_and(|int| int.bits == word.bits && address.view == View::whole(int))
}

pub fn retype(flat: &mut Flat<Bulk>, word: IntType) {
    let (mut sources, mut sinks, mut flows) = (Vec::new(), Vec::new(), Vec::new());
    let from = |value: &Expr| origin(value, word).map(Carrier::Variable);
    for edge in &flat.graph.edges {
        match &edge.op {
            Instruction::Special(Bulk::Expose { target, .. }) => {
                sources.push(Carrier::Variable(*target))
            }
            Instruction::Special(Bulk::Recover { source, .. }) => sinks.extend(from(source)),
            Instruction::Op(Op::Assign(target, value)) => {
                flows.extend(from(value).zip(Some(Carrier::Variable(*target))))
            }
            Instruction::Op(Op::Load { target, from }) if is_word(from, word) => {
                flows.push((Carrier::Word(from.offset), Carrier::Variable(*target)))
            }
            Instruction::Op(Op::Store { to, value: Operand::Int(value) }) if is_word(to, word) => {
                flows.extend(from(value).zip(Some(Carrier::Word(to.offset))))
            }
            Instruction::Op(_) | Instruction::Call(_) | Instruction::Special(_) => {}
        }
    }
    let carriers = reachable(sources, flows);
    if !sinks.iter().any(|sink| carriers.contains(sink)) {
        return;
    }
    let variables = carriers
        .iter()
        .filter_map(|carrier| if let Carrier::Variable(var) = carrier { Some(*var) } else { None });
    let pointers =
        BTreeMap::from_iter(variables.map(|var| (var, flat.variables.companion(var, None))));
    let crossing = flat
        .procedures
        .iter_mut()
        .flat_map(|procedure| procedure.inputs.iter_mut().chain(&mut procedure.outputs));
    crossing.for_each(|var| *var = *pointers.get(var).unwrap_or(var));
    let mut retyper =
        Retyper { variables: &mut flat.variables, word, carriers, pointers, row: Vec::new() };
    let mut graph = Graph::with_nodes(flat.graph.nodes);
    for edge in &flat.graph.edges {
        let last = retyper.rewrite(edge.op.clone());
        retyper.row.push(last);
        graph.chain(edge.from, std::mem::take(&mut retyper.row), edge.to, &edge.site);
    }
    flat.graph = graph;
}

impl Retyper<'_> {
    fn carries(&self, value: &Expr) -> bool {
        origin(value, self.word).is_some_and(|var| self.pointers.contains_key(&var))
    }

    fn is_carrier(&self, address: &Address) -> bool {
        is_word(address, self.word) && self.carriers.contains(&Carrier::Word(address.offset))
    }

    /// Where an address is read as a mere number, it is any.
    fn as_numbers<T: Effects>(&mut self, mut reader: T) -> T {
        for var in reader.read().into_iter().filter(|var| self.pointers.contains_key(var)) {
            let any = self.variables.temporary(self.variables[var].int);
            self.row.push(Op::Havoc(any, Unknown::Opaque).into());
            reader.replace_reads(&mut Reader(&mut |read| {
                Expr::Var(if read == var { any } else { read })
            }));
        }
        reader
    }

    fn pointer(&mut self, value: &Expr) -> Var {
        let target = self.variables.temporary(None);
        let instruction = match value {
            Expr::Const(small) if (0..NULL_PAGE.into()).contains(small) => {
                Op::Point { target, source: None, offset: *small as i64 }.into()
            }
            _ if !self.carries(value) => Op::undefine(target).into(),
            Expr::Var(var) => return self.pointers[var],
            Expr::Wrap(_, inner) => return self.pointer(inner),
            Expr::Binary(operator, _, a, b) => {
                let is_swapped = a.constant().is_some();
                let (source, operand) =
                    if is_swapped { (self.pointer(b), a) } else { (self.pointer(a), b) };
                let signed = Expr::clone(operand).wrap(IntType { signed: true, ..self.word });
                match (operator, operand.constant()) {
                    (Operator::Add, _) => self
                        .as_numbers(Bulk::Index { target, source, offset: signed, stride: 1 })
                        .into(),
                    (Operator::Subtract, _) if !is_swapped => self
                        .as_numbers(Bulk::Index {
                            target,
                            source,
                            offset: signed.times(-1),
                            stride: 1,
                        })
                        .into(),
                    (Operator::And | Operator::Or | Operator::Xor, Some(mask)) => {
                        Bulk::Mask { target, source, operator: *operator, mask }.into()
                    }
                    _ => Op::undefine(target).into(),
                }
            }
            Expr::Const(_) => Op::undefine(target).into(),
        };
        self.row.push(instruction);
        target
    }

    fn test(&mut self, test: &Expr, holds: bool) -> Op {
        match test {
            _ if self.carries(test) => {
                Op::Compare { left: self.pointer(test), offset: 0, right: None, equal: !holds }
            }
            Expr::Binary(operator @ (Operator::Equal | Operator::Unequal), _, a, b)
                if self.carries(a) || self.carries(b) =>
            {
                Op::Compare {
                    left: self.pointer(a),
                    offset: 0,
                    right: Some(self.pointer(b)),
                    equal: holds == (*operator == Operator::Equal),
                }
            }
            _ => self.as_numbers(Op::Assume(test.clone(), holds)),
        }
    }

    fn rewrite(&mut self, instruction: Inlined) -> Inlined {
        let pointer = instruction.written().and_then(|var| self.pointers.get(&var).copied());
        Instruction::Op(match (instruction, pointer) {
            (Instruction::Special(Bulk::Expose { source, .. }), Some(target)) => {
                Op::copy(target, source)
            }
            (Instruction::Special(Bulk::Recover { target, source: value }), _)
            | (Instruction::Op(Op::Assign(_, value)), Some(target)) => {
                Op::copy(target, self.pointer(&value))
            }
            (Instruction::Op(Op::Load { from, .. }), Some(target)) if self.is_carrier(&from) => {
                Op::Load { target, from: Address { view: View::Pointer, ..from } }
            }
            (Instruction::Op(Op::Store { to, value: Operand::Int(value) }), _)
                if self.is_carrier(&to) =>
            {
                Op::Store {
                    to: Address { view: View::Pointer, ..to },
                    value: Operand::Pointer(self.pointer(&value)),
                }
            }
            (Instruction::Op(Op::Assume(test, holds)), _) => self.test(&test, holds),
            (Instruction::Op(Op::Kill(var)), _) => {
                Op::Kill(*self.pointers.get(&var).unwrap_or(&var))
            }
            (other, None) => return self.as_numbers(other),
            (other, Some(target)) => {
                let other = self.as_numbers(other);
                self.row.push(other);
                Op::undefine(target)
            }
        })
    }
}
