//! Which variables an operation reads and writes.

use super::graph::{Graph, VarSet};
use super::integer::Expr;
use super::ir::{Contents, EXIT, Function, Op, Operand, Program, Role, Text, Var};

impl Op {
    pub fn written(&self) -> Option<Var> {
        match self {
            Op::Point { target, .. }
            | Op::Undefine { target, .. }
            | Op::Assign(target, _)
            | Op::Havoc(target, _)
            | Op::Load { target, .. }
            | Op::Allocate { target, .. }
            | Op::Measure { target, .. } => Some(*target),
            Op::Call(call) => call.result,
            Op::Require(fact) => fact.pointers.get(1).copied(),
            _ => None,
        }
    }

    pub fn read(&self) -> Vec<Var> {
        let mut read = Vec::new();
        self.clone().replace_reads(&mut |var| {
            read.push(var);
            Expr::Var(var)
        });
        read
    }

    /// Replaces the variables that are read. Only an integer may become other than a variable.
    pub fn replace_reads(&mut self, with: &mut impl FnMut(Var) -> Expr) {
        let mut pointers: Vec<&mut Var> = Vec::new();
        let mut numbers: Vec<&mut Expr> = Vec::new();
        let mut operands: Vec<&mut Operand> = Vec::new();
        let mut texts: Vec<&mut Text> = Vec::new();
        match self {
            Op::Skip | Op::Undefine { .. } | Op::Havoc(..) | Op::Kill(_) => {}
            Op::Fault(..) | Op::Refuse(_) => {}
            Op::Point { source, .. } => pointers.extend(source),
            Op::Assign(_, value) | Op::Assume(value, _) => numbers.push(value),
            Op::Load { from: address, .. } | Op::Touch(address) => pointers.push(&mut address.base),
            Op::Store { to, value } => {
                pointers.push(&mut to.base);
                operands.push(value);
            }
            Op::Fill { base, size, .. } => {
                pointers.push(base);
                numbers.push(size);
            }
            Op::Compare { left, right, .. } => {
                pointers.push(left);
                pointers.extend(right);
            }
            Op::Allocate { cell, .. } => {
                numbers.extend(&mut cell.size);
                if let Contents::Text(text) = &mut cell.contents {
                    texts.push(text);
                }
            }
            Op::Free(var) | Op::Release(var) | Op::IsLive(var, _) => pointers.push(var),
            Op::Measure { strings, .. } => texts.extend(strings),
            Op::Call(call) => operands.extend(&mut call.arguments),
            Op::Test(fact, _) => pointers.extend(&mut fact.pointers),
            Op::Observe(probe) => pointers.extend(&mut probe.pointers),
            Op::Require(fact) => pointers.extend(fact.pointers.first_mut()),
            Op::Consume { given, kept } => {
                pointers.extend(given.iter_mut().map(|(var, _)| var).chain(kept))
            }
        }
        for operand in operands {
            match operand {
                Operand::Null => {}
                Operand::Pointer(var) => pointers.push(var),
                Operand::Int(value) => numbers.push(value),
            }
        }
        for text in texts {
            if let Text::At(var) = text {
                pointers.push(var);
            }
        }
        for pointer in pointers {
            if let Expr::Var(replacement) = with(*pointer) {
                *pointer = replacement;
            }
        }
        for number in numbers {
            if let Some(replaced) = number.substitute(&mut |var| Some(with(var))) {
                *number = replaced;
            }
        }
    }
}

impl Program {
    /// For each node of the function, the temporaries that are still needed.
    pub fn live_temporaries(&self, function: &Function) -> Vec<VarSet> {
        let at_exit = (EXIT, function.result.into_iter().collect());
        self.live_temporaries_in(&function.body, [at_exit])
    }

    pub fn live_temporaries_in(
        &self,
        graph: &Graph<Op>,
        at_exits: impl IntoIterator<Item = (usize, VarSet)>,
    ) -> Vec<VarSet> {
        graph.liveness(at_exits, |op, live| {
            if let Some(written) = op.written() {
                live.remove(&written);
            }
            let read = op.read().into_iter();
            live.extend(read.filter(|var| self.variable(*var).role == Role::Temporary));
        })
    }
}
