//! The IR as text, for `--emit-ir` and for the checker's complaints.

use std::fmt::Write;

use super::{
    Address, Bulk, Bytes, Call, Contents, Derivation, Effects, Fact, Instruction, Op, Operand,
    Size, Variables, View,
};
use crate::c::graph::{Graph, Node};
use crate::c::integer::{Expr, IntType};
use crate::c::variable::Var;

pub trait Print {
    fn print(&self, variables: &Variables) -> String;
}

pub fn name_of(var: Var, variables: &Variables) -> String {
    match &variables[var] {
        variable if variable.name.is_empty() => format!("%{}", var.0),
        variable => {
            format!("{}{}%{}", if variable.is_object { "&" } else { "" }, variable.name, var.0)
        }
    }
}

/// One line for each edge that the entries lead to.
pub fn listing<T: Print>(
    graph: &Graph<T>,
    entries: impl IntoIterator<Item = Node>,
    variables: &Variables,
) -> String {
    let (reachable, mut text) = (graph.reachable_from(entries), String::new());
    for edge in graph.edges.iter().filter(|edge| reachable[edge.from]) {
        let _ = writeln!(text, "{:>5} -> {:<5} {}", edge.from, edge.to, edge.op.print(variables));
    }
    text
}

fn list<'t, T: Print + 't>(
    items: impl IntoIterator<Item = &'t T>,
    variables: &Variables,
) -> String {
    Vec::from_iter(items.into_iter().map(|item| item.print(variables))).join(", ")
}

fn type_name(ty: IntType) -> String {
    format!("{}{}", if ty.signed { 'i' } else { 'u' }, ty.bits)
}

impl Print for Var {
    fn print(&self, variables: &Variables) -> String {
        name_of(*self, variables)
    }
}

impl Print for Expr {
    fn print(&self, variables: &Variables) -> String {
        match self {
            Expr::Const(value) => value.to_string(),
            Expr::Var(var) => var.print(variables),
            Expr::Wrap(ty, inner) => format!("{}({})", type_name(*ty), inner.print(variables)),
            Expr::Binary(operator, _, a, b) => {
                format!("({} {} {})", a.print(variables), operator.symbol(), b.print(variables))
            }
        }
    }
}

impl Print for Operand {
    fn print(&self, variables: &Variables) -> String {
        match self {
            Operand::Null => "NULL".into(),
            Operand::Pointer(var) => var.print(variables),
            Operand::Int(value) => value.print(variables),
        }
    }
}

impl Print for Address {
    fn print(&self, variables: &Variables) -> String {
        let view = match self.view {
            View::Pointer => "pointer".into(),
            View::Int { ty, shift: 0, .. } => type_name(ty),
            View::Int { ty, shift, .. } => format!("{} from bit {shift}", type_name(ty)),
            View::Shadow(shadow) => format!("{shadow:?}").to_lowercase(),
        };
        format!("[{} {:+}: {view}]", self.base.print(variables), self.offset)
    }
}

impl Print for Fact {
    fn print(&self, variables: &Variables) -> String {
        let offsets = Vec::from_iter(self.links.iter().chain(self.keys.iter().map(|(key, _)| key)));
        format!("{}({}) at {offsets:?}", self.name, list(&self.pointers, variables))
    }
}

impl Print for Op {
    fn print(&self, variables: &Variables) -> String {
        let show = |it: &dyn Print| it.print(variables);
        let pointer = |var: &Option<Var>| var.map_or("NULL".into(), |var| show(&var));
        let not = |holds: &bool| if *holds { "" } else { "not " };
        match self {
            Op::Skip => "skip".into(),
            Op::Point { target, source, offset } => {
                format!("{} = {} {offset:+}", show(target), pointer(source))
            }
            Op::Undefine { target, .. } => format!("{} = undefined", show(target)),
            Op::Assign(target, value) => format!("{} = {}", show(target), show(value)),
            Op::Havoc(target, source) => format!("{} = any ({source:?})", show(target)),
            Op::Kill(var) => format!("kill {}", show(var)),
            Op::Load { target, from } => format!("{} = {}", show(target), show(from)),
            Op::Store { to, value } => format!("{} = {}", show(to), show(value)),
            Op::Touch(var) => format!("touch {}", show(var)),
            Op::Compare { left, offset, right, equal } => {
                format!("assume {}{} {offset:+} == {}", not(equal), show(left), pointer(right))
            }
            Op::Assume(test, holds) => format!("assume {}{}", not(holds), show(test)),
            Op::Allocate { target, cell } => {
                let size = if let Size::Exactly(size) = &cell.size {
                    show(size)
                } else {
                    format!("{:?}", cell.size)
                };
                let contents = match &cell.contents {
                    Contents::Text(text) => format!("\"{}\"", text.escape_ascii()),
                    Contents::Copied(source) => format!("as at {}", show(source)),
                    plain @ (Contents::Undefined | Contents::Zero | Contents::Input) => {
                        format!("{plain:?}")
                    }
                };
                format!("{} = allocate {size} ({:?}, {contents})", show(target), cell.storage)
            }
            Op::Free(var, _) => format!("free {}", show(var)),
            Op::Release(var) => format!("release {}", show(var)),
            Op::IsLive(var, holds) => format!("assume {}live {}", not(holds), show(var)),
            Op::Test(fact, holds) => format!("assume {}{}", not(holds), show(fact)),
            Op::Require(fact) => format!("require {}", show(fact)),
            Op::Consume { given, kept } => format!(
                "consume {} but {}",
                list(given.iter().map(|it| &it.0), variables),
                list(kept, variables)
            ),
            Op::Fault(kind, text) => format!("fault {}: {text}", kind.name()),
            Op::Refuse(refusal) => format!("refuse: {}", refusal.message()),
            Op::Observe(probe) => {
                format!("observe {:?} of {}", probe.test, list(&probe.pointers, variables))
            }
        }
    }
}

impl Print for Bulk {
    fn print(&self, variables: &Variables) -> String {
        let show = |it: &dyn Print| it.print(variables);
        let operation = match self {
            Bulk::Index { source, offset, stride, .. } => {
                format!("{} + {} (by {stride})", show(source), show(offset))
            }
            Bulk::Distance { left, right, .. } => format!("{} - {}", show(left), show(right)),
            Bulk::Expose { source, .. } => format!("expose {}", show(source)),
            Bulk::Recover { source, .. } => format!("recover {}", show(source)),
            Bulk::Mask { source, operator, mask, .. } => {
                format!("{} {} {mask:#x}", show(source), operator.symbol())
            }
            Bulk::Extent { source, .. } => format!("extent {}", show(source)),
            Bulk::Reach { at, size } => format!("read {} at {}", show(size), show(at)),
            Bulk::Copy { to, from, size } => {
                format!("copy {} from {} to {}", show(size), show(from), show(to))
            }
            Bulk::Set { to, size, bytes } => {
                let bytes = match bytes {
                    Bytes::All(byte) => show(byte),
                    Bytes::Unknown(source) => format!("any ({source:?})"),
                    Bytes::Printed(_) => "what is printed".into(),
                };
                format!("set {} at {} to {bytes}", show(size), show(to))
            }
            Bulk::Scan { source, limit: None, .. } => format!("scan {}", show(source)),
            Bulk::Scan { source, limit: Some(limit), .. } => {
                format!("scan {} for at most {}", show(source), show(limit))
            }
            Bulk::Derive { from, .. } => {
                let name = match from {
                    Derivation::Order { .. } => "order",
                    Derivation::Find { .. } => "find",
                    Derivation::Search(_) => "search",
                    Derivation::Span(..) => "span",
                    Derivation::Number { .. } => "number",
                    Derivation::Printed(_) => "printed",
                };
                format!("{name}({})", list(&self.read(), variables))
            }
        };
        self.written()
            .map_or(operation.clone(), |target| format!("{} = {operation}", show(&target)))
    }
}

impl Print for Call {
    fn print(&self, variables: &Variables) -> String {
        let result =
            self.result.map_or(String::new(), |var| format!("{} = ", var.print(variables)));
        format!("{result}call #{}({})", self.function, list(&self.arguments, variables))
    }
}

impl<C: Print, S: Print> Print for Instruction<C, S> {
    fn print(&self, variables: &Variables) -> String {
        match self {
            Instruction::Op(op) => op.print(variables),
            Instruction::Call(call) => call.print(variables),
            Instruction::Special(special) => special.print(variables),
        }
    }
}
