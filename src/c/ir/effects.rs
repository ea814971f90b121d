//! Which variables an instruction reads and writes.

use super::bulk::Stretch;
use super::{
    Bulk, Bytes, Call, Contents, Derivation, Instruction, Op, Operand, Piece, Role, Size, Variables,
};
use crate::c::graph::{Graph, Node};
use crate::c::integer::Expr;
use crate::c::variable::{Var, VarSet};

/// Is shown each variable that is read, and says what to read in its place. Only an integer may
/// become other than a variable.
pub struct Reader<'a>(pub &'a mut dyn FnMut(Var) -> Expr);

pub trait Effects: Clone {
    fn written(&self) -> Option<Var>;

    fn replace_reads(&mut self, reader: &mut Reader);

    fn read(&self) -> Vec<Var> {
        let mut read = Vec::new();
        self.clone().replace_reads(&mut Reader(&mut |var| {
            read.push(var);
            Expr::Var(var)
        }));
        read
    }
}

impl Reader<'_> {
    pub fn pointers<'v>(&mut self, pointers: impl IntoIterator<Item = &'v mut Var>) {
        for pointer in pointers {
            if let Expr::Var(replacement) = (self.0)(*pointer) {
                *pointer = replacement;
            }
        }
    }

    fn number(&mut self, number: &mut Expr) {
        if let Some(replaced) = number.substitute(&mut |var| Some((self.0)(var))) {
            *number = replaced;
        }
    }

    fn operand(&mut self, operand: &mut Operand) {
        match operand {
            Operand::Null => {}
            Operand::Pointer(var) => self.pointers([var]),
            Operand::Int(value) => self.number(value),
        }
    }

    fn stretch(&mut self, (start, size): &mut Stretch) {
        self.pointers([start]);
        self.number(size);
    }

    fn pieces(&mut self, pieces: &mut [Piece]) {
        for piece in pieces {
            match piece {
                Piece::Literal(_) | Piece::Opaque => {}
                Piece::Text(_, text) => self.stretch(text),
                Piece::Number(_, value) => self.number(value),
            }
        }
    }

    fn derivation(&mut self, derivation: &mut Derivation) {
        match derivation {
            Derivation::Order { sides, .. }
            | Derivation::Search(sides)
            | Derivation::Span(sides, _) => sides.iter_mut().for_each(|side| self.stretch(side)),
            Derivation::Find { within: text, byte: value, .. }
            | Derivation::Number { text, base: value, .. } => {
                self.stretch(text);
                self.number(value);
            }
            Derivation::Printed(pieces) => self.pieces(pieces),
        }
    }
}

impl Effects for Op {
    fn written(&self) -> Option<Var> {
        match self {
            Op::Point { target, .. }
            | Op::Undefine { target, .. }
            | Op::Assign(target, _)
            | Op::Havoc(target, _)
            | Op::Load { target, .. }
            | Op::Allocate { target, .. } => Some(*target),
            Op::Require(fact) => fact.pointers.get(1).copied(),
            Op::Skip
            | Op::Kill(_)
            | Op::Store { .. }
            | Op::Touch(_)
            | Op::Compare { .. }
            | Op::Assume(..) => None,
            Op::Free(..) | Op::Release(_) | Op::IsLive(..) | Op::Test(..) | Op::Consume { .. } => {
                None
            }
            Op::Fault(..) | Op::Refuse(_) | Op::Observe(_) => None,
        }
    }

    fn replace_reads(&mut self, reader: &mut Reader) {
        match self {
            Op::Skip
            | Op::Undefine { .. }
            | Op::Havoc(..)
            | Op::Kill(_)
            | Op::Fault(..)
            | Op::Refuse(_) => {}
            Op::Point { source, .. } => reader.pointers(source),
            Op::Assign(_, value) | Op::Assume(value, _) => reader.number(value),
            Op::Load { from, .. } => reader.pointers([&mut from.base]),
            Op::Store { to, value } => {
                reader.pointers([&mut to.base]);
                reader.operand(value);
            }
            Op::Compare { left, right, .. } => reader.pointers([left].into_iter().chain(right)),
            Op::Allocate { cell, .. } => {
                if let Size::Exactly(size) = &mut cell.size {
                    reader.number(size);
                }
                if let Contents::Copied(source) = &mut cell.contents {
                    reader.pointers([source]);
                }
            }
            Op::Touch(var) | Op::Free(var, _) | Op::Release(var) | Op::IsLive(var, _) => {
                reader.pointers([var])
            }
            Op::Test(fact, _) => reader.pointers(&mut fact.pointers),
            Op::Observe(probe) => reader.pointers(&mut probe.pointers),
            Op::Require(fact) => reader.pointers(fact.pointers.first_mut()),
            Op::Consume { given, kept } => {
                reader.pointers(given.iter_mut().map(|(var, _)| var).chain(kept))
            }
        }
    }
}

impl Effects for Bulk {
    fn written(&self) -> Option<Var> {
        match self {
            Bulk::Index { target, .. }
            | Bulk::Distance { target, .. }
            | Bulk::Expose { target, .. }
            | Bulk::Recover { target, .. }
            | Bulk::Mask { target, .. }
            | Bulk::Extent { target, .. }
            | Bulk::Scan { target, .. }
            | Bulk::Derive { target, .. } => Some(*target),
            Bulk::Reach { .. } | Bulk::Copy { .. } | Bulk::Set { .. } => None,
        }
    }

    fn replace_reads(&mut self, reader: &mut Reader) {
        match self {
            Bulk::Index { source: pointer, offset: number, .. }
            | Bulk::Reach { at: pointer, size: number } => {
                reader.pointers([pointer]);
                reader.number(number);
            }
            Bulk::Distance { left, right, .. } => reader.pointers([left, right]),
            Bulk::Expose { source, .. }
            | Bulk::Mask { source, .. }
            | Bulk::Extent { source, .. } => reader.pointers([source]),
            Bulk::Recover { source, .. } => reader.number(source),
            Bulk::Copy { to, from, size } => {
                reader.pointers([to, from]);
                reader.number(size);
            }
            Bulk::Set { to, size, bytes } => {
                reader.pointers([to]);
                reader.number(size);
                match bytes {
                    Bytes::All(byte) => reader.number(byte),
                    Bytes::Unknown(_) => {}
                    Bytes::Printed(pieces) => reader.pieces(pieces),
                }
            }
            Bulk::Scan { source, limit, .. } => {
                reader.pointers([source]);
                limit.iter_mut().for_each(|limit| reader.number(limit));
            }
            Bulk::Derive { from, .. } => reader.derivation(from),
        }
    }
}

impl Effects for Call {
    fn written(&self) -> Option<Var> {
        self.result
    }

    fn replace_reads(&mut self, reader: &mut Reader) {
        self.arguments.iter_mut().for_each(|argument| reader.operand(argument));
    }
}

impl<C: Effects, S: Effects> Effects for Instruction<C, S> {
    fn written(&self) -> Option<Var> {
        match self {
            Instruction::Op(op) => op.written(),
            Instruction::Call(call) => call.written(),
            Instruction::Special(special) => special.written(),
        }
    }

    fn replace_reads(&mut self, reader: &mut Reader) {
        match self {
            Instruction::Op(op) => op.replace_reads(reader),
            Instruction::Call(call) => call.replace_reads(reader),
            Instruction::Special(special) => special.replace_reads(reader),
        }
    }
}

/// For each node, the temporaries that are still needed.
pub fn live_temporaries<T: Effects>(
    graph: &Graph<T>,
    variables: &Variables,
    at_exit: Option<(Node, Var)>,
) -> Vec<VarSet> {
    let temporaries = |edge: &crate::c::graph::Edge<T>| {
        VarSet::from_iter(
            edge.op.read().into_iter().filter(|var| variables[*var].role == Role::Temporary),
        )
    };
    let reads = Vec::from_iter(graph.edges.iter().map(temporaries));
    graph.backward(
        at_exit.map(|(node, var)| (node, VarSet::from_iter([var]))),
        |index, op, live| {
            op.written().into_iter().for_each(|var| _ = live.remove(var));
            live.unite(&reads[index]);
        },
    )
}
