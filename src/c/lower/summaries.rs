//! What an instruction or a whole function may do that another could notice.

use crate::c::graph::{ENTRY, EXIT, Lattice};
use crate::c::ir::{Bulk, Contents, Effects, Function, Instruction, Op, Role, Variables};
use crate::c::variable::{Var, VarSet};

#[derive(Clone, Default, PartialEq)]
pub struct Footprint {
    reads_memory: bool,
    /// Freeing counts.
    writes_memory: bool,
    read: VarSet,
    written: VarSet,
    /// It may end the run without a fault, as `exit` does.
    pub halts: bool,
    may_fault: bool,
}

#[derive(Clone, Default, PartialEq)]
pub struct Summary {
    footprint: Footprint,
    /// Its result is always a cell that it has made.
    returns_new: bool,
}

/// The variables that surely point to a cell that the function has made.
#[derive(Clone)]
struct New(VarSet);

impl Lattice for New {
    fn join(&mut self, other: &Self) -> bool {
        self.0.intersect(&other.0)
    }
}

impl Footprint {
    pub fn add(&mut self, other: &Self) {
        self.reads_memory |= other.reads_memory;
        self.writes_memory |= other.writes_memory;
        self.halts |= other.halts;
        self.may_fault |= other.may_fault;
        self.read.unite(&other.read);
        self.written.unite(&other.written);
    }

    /// Whether it can matter which of the two comes first.
    pub fn conflicts_with(&self, other: &Self) -> bool {
        let disturbs = |a: &Self, b: &Self| {
            (a.writes_memory && (b.reads_memory || b.writes_memory))
                || a.written.meets(&b.read)
                || a.written.meets(&b.written)
                || (a.halts && b.may_fault)
        };
        disturbs(self, other) || disturbs(other, self)
    }

    /// No other operand can see the cells that `is_private` pointers point to.
    pub fn of(
        instruction: &Instruction,
        summaries: &[Summary],
        variables: &Variables,
        is_private: impl Fn(Var) -> bool,
    ) -> Self {
        let is_named =
            |var: &Var| variables[*var].role != Role::Temporary && !variables[*var].is_object;
        let (read, written) = (instruction.read(), instruction.written());
        let mut own = match instruction {
            Instruction::Call(call) => summaries[call.function].footprint.clone(),
            Instruction::Op(op) => {
                Self { may_fault: matches!(op, Op::Fault(..) | Op::Refuse(_)), ..Self::default() }
            }
            Instruction::Special(_) => Self::default(),
        };
        let pointers =
            Vec::from_iter(read.iter().copied().filter(|var| variables.is_pointer(*var)));
        let (loaded, stored) = accessed(instruction, pointers);
        own.reads_memory |= !loaded.iter().all(|var| is_private(*var));
        own.writes_memory |= !stored.iter().all(|var| is_private(*var));
        // A cell of its own can be misused or lost as well.
        own.may_fault |= !loaded.is_empty()
            || !stored.is_empty()
            || matches!(instruction, Instruction::Op(Op::Allocate { .. }));
        own.read.extend(read.into_iter().filter(is_named));
        own.written.extend(written.filter(is_named));
        own
    }
}

/// Of the pointers that an instruction reads, those through which it reads and writes memory.
fn accessed(instruction: &Instruction, pointers: Vec<Var>) -> (Vec<Var>, Vec<Var>) {
    let (mut loaded, mut stored) = (Vec::new(), Vec::new());
    match instruction {
        Instruction::Call(_) => {}
        Instruction::Op(op) => match op {
            Op::Skip
            | Op::Point { .. }
            | Op::Undefine { .. }
            | Op::Assign(..)
            | Op::Havoc(..)
            | Op::Kill(_) => {}
            Op::Compare { .. }
            | Op::Assume(..)
            | Op::Release(_)
            | Op::Fault(..)
            | Op::Refuse(_)
            | Op::Observe(_) => {}
            Op::Allocate { cell, .. } => loaded
                .extend(pointers.iter().filter(|_| matches!(cell.contents, Contents::Copied(_)))),
            Op::Load { .. } | Op::Touch(_) | Op::IsLive(..) | Op::Test(..) => loaded = pointers,
            Op::Store { to, .. } => stored.push(to.base),
            Op::Free(..) | Op::Require(_) | Op::Consume { .. } => stored = pointers,
        },
        Instruction::Special(bulk) => match bulk {
            Bulk::Index { .. }
            | Bulk::Distance { .. }
            | Bulk::Expose { .. }
            | Bulk::Recover { .. }
            | Bulk::Mask { .. } => {}
            Bulk::Extent { .. } | Bulk::Reach { .. } | Bulk::Scan { .. } | Bulk::Derive { .. } => {
                loaded = pointers
            }
            Bulk::Copy { to, .. } | Bulk::Set { to, .. } => {
                (loaded, stored) = (pointers, vec![*to])
            }
        },
    }
    (loaded, stored)
}

pub fn summarise(functions: &[Function], variables: &Variables) -> Vec<Summary> {
    // A recursive function is taken to return new cells until it is seen not to.
    let mut summaries = vec![Summary { returns_new: true, ..Summary::default() }; functions.len()];
    loop {
        let before = summaries.clone();
        for (id, function) in functions.iter().enumerate().rev() {
            let mut summary = summary(function, &summaries, variables);
            summary.footprint.add(&summaries[id].footprint);
            summary.returns_new &= summaries[id].returns_new;
            summaries[id] = summary;
        }
        if summaries == before {
            return summaries;
        }
    }
}

fn summary(function: &Function, summaries: &[Summary], variables: &Variables) -> Summary {
    let transfer = |instruction: &Instruction, New(before): &New| {
        let is_new = match instruction {
            _ if instruction.is_final() => return None,
            Instruction::Op(Op::Compare { left, right: None, equal: true, .. })
                if before.contains(*left) =>
            {
                return None;
            }
            Instruction::Op(Op::Point { source: Some(source), .. })
            | Instruction::Special(Bulk::Index { source, .. }) => before.contains(*source),
            Instruction::Op(op) => matches!(op, Op::Allocate { .. }),
            Instruction::Call(call) => summaries[call.function].returns_new,
            Instruction::Special(_) => false,
        };
        let mut after = before.clone();
        match instruction.written().filter(|var| variables[*var].role != Role::Global) {
            Some(var) if is_new => drop(after.insert(var)),
            var => var.into_iter().for_each(|var| _ = after.remove(var)),
        }
        Some(New(after))
    };
    let graph = &function.body;
    let states = graph.forward(vec![(ENTRY, New(VarSet::default()))], |_, edge, before| {
        transfer(&edge.op, before)
    });
    let (mut footprint, outgoing) = (Footprint::default(), graph.outgoing());
    for edge in &graph.edges {
        let Some(New(new)) = &states[edge.from] else { continue };
        // A fact looks at all that its pointers reach, which need not be new.
        let is_shallow = !matches!(edge.op, Instruction::Op(Op::Test(..) | Op::Consume { .. }));
        footprint.add(&Footprint::of(&edge.op, summaries, variables, |var| {
            is_shallow && new.contains(var)
        }));
        footprint.halts |=
            states[edge.to].is_some() && outgoing[edge.to].is_empty() && edge.to != EXIT;
    }
    footprint.read.retain(|var| variables[var].role == Role::Global);
    footprint.written.retain(|var| variables[var].role == Role::Global);
    let returns_new = function
        .result
        .is_some_and(|result| states[EXIT].as_ref().is_none_or(|New(new)| new.contains(result)));
    Summary { footprint, returns_new }
}
