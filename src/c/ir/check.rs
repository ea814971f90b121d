//! What every pass must leave true of the IR. Debug builds check it after each.

use super::{
    Contents, Effects, Instruction, Op, Operand, Print, Role, Size, Variables, live_temporaries,
    name_of,
};
use crate::c::graph::{Graph, Node};
use crate::c::integer::Expr;
use crate::c::variable::Var;

/// Says what is wrong with the first faulty edge. `given` have a value at each entry.
pub fn check<C: Effects + Print, S: Effects + Print>(
    graph: &Graph<Instruction<C, S>>,
    entries: &[Node],
    given: &[Var],
    variables: &Variables,
) -> Result<(), String> {
    for edge in &graph.edges {
        let complain =
            |fault| format!("{fault}: {} -> {} {}", edge.from, edge.to, edge.op.print(variables));
        if edge.from.max(edge.to) >= graph.nodes {
            return Err(complain("an end is no node"));
        }
        if edge.op.as_op().is_some_and(|op| !is_well_typed(op, variables)) {
            return Err(complain("a pointer and an integer are mixed up"));
        }
    }
    let mut real = graph.clone();
    real.edges.retain(|edge| !edge.op.is_final());
    let live = live_temporaries(&real, variables, None);
    // A temporary integer may be set and used under the same test, which the graph does not show.
    let is_unset = |var: &Var| {
        variables[*var].role == Role::Temporary
            && variables.is_pointer(*var)
            && !given.contains(var)
    };
    match entries.iter().flat_map(|entry| live[*entry].iter()).find(is_unset) {
        Some(var) => Err(format!("{} may be read before it is set", name_of(var, variables))),
        None => Ok(()),
    }
}

fn is_well_typed(op: &Op, variables: &Variables) -> bool {
    let pointer = |var: &Var| variables.is_pointer(*var);
    let number = |value: &Expr| !value.variables().iter().any(pointer);
    match op {
        Op::Skip | Op::Kill(_) | Op::Fault(..) | Op::Refuse(_) => true,
        Op::Assign(target, value) => !pointer(target) && number(value),
        Op::Havoc(target, _) => !pointer(target),
        Op::Assume(test, _) => number(test),
        Op::Load { target, from } => {
            pointer(&from.base) && variables[*target].int == from.view.int()
        }
        Op::Store { to, value } => {
            pointer(&to.base)
                && match value {
                    Operand::Null => to.view.int().is_none(),
                    Operand::Pointer(var) => pointer(var) && to.view.int().is_none(),
                    Operand::Int(value) => number(value) && to.view.int().is_some(),
                }
        }
        Op::Allocate { target, cell } => {
            pointer(target)
                && !matches!(&cell.size, Size::Exactly(size) if !number(size))
                && !matches!(&cell.contents, Contents::Copied(source) if !pointer(source))
        }
        Op::Point { .. }
        | Op::Undefine { .. }
        | Op::Touch(_)
        | Op::Compare { .. }
        | Op::Free(..)
        | Op::Release(_)
        | Op::IsLive(..)
        | Op::Test(..)
        | Op::Require(_)
        | Op::Consume { .. }
        | Op::Observe(_) => op.read().iter().chain(&op.written()).all(pointer),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::c::graph::{ENTRY, EXIT, Purpose, Site};
    use crate::c::integer::IntType;
    use crate::source::{FileId, Span};

    #[test]
    fn it_finds_an_unset_temporary_and_a_mixed_type() {
        let mut variables = Variables::default();
        let (pointer, number) =
            (variables.temporary(None), variables.temporary(Some(IntType::INT)));
        let site = Site {
            span: Span { file: FileId(0), start: 0, end: 0 },
            function: 0,
            purpose: Purpose::Code,
            subject: None,
        };
        let verdict = |ops: Vec<Op>| {
            let mut graph = Graph::<Instruction>::with_nodes(2);
            graph.chain(ENTRY, ops, EXIT, &site);
            check(&graph, &[ENTRY], &[], &variables)
        };
        assert_eq!(verdict(vec![Op::set_null(pointer), Op::Touch(pointer)]), Ok(()));
        assert!(verdict(vec![Op::Touch(pointer)]).unwrap_err().contains("before it is set"));
        assert!(verdict(vec![Op::set_null(number)]).unwrap_err().contains("mixed up"));
    }
}
