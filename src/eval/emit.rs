//! Assembles a plan: each value is computed once, outside every loop that it does not depend on.

use rustc_hash::FxHashMap;

use super::plan::{Coordinate, Instruction, Opcode, Plan, PlaneIndex, Slice};
use crate::structure::kernels::put_bit;
use crate::structure::{Layout, Register};

/// A register, and the open loops on whose node its value depends: bit `i` for the `i`th.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Operand {
    pub register: Register,
    loops: u64,
}

impl Operand {
    pub const NOTHING: Self = Self::fixed(Layout::NOTHING);
    pub const EVERYTHING: Self = Self::fixed(Layout::EVERYTHING);
    pub const TRUTH: Self = Self::fixed(Layout::TRUTH);
    pub const IDENTITY: Self = Self::fixed(Layout::IDENTITY);

    pub const fn fixed(register: Register) -> Self {
        Self { register, loops: 0 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bank {
    Sets,
    Relations,
}

impl Bank {
    pub fn pick<T>(self, for_sets: T, for_relations: T) -> T {
        if self == Self::Sets { for_sets } else { for_relations }
    }
}

#[derive(Default)]
struct Block {
    code: Vec<Instruction>,
    loops: u64,
}

/// A loop that is open.
pub struct Loop {
    nodes: Operand,
    /// The set of just the current node.
    pub node: Operand,
}

pub struct Emitter<'a> {
    layout: &'a Layout,
    plan: Plan,
    /// The routine's own code, then that of each open loop.
    blocks: Vec<Block>,
    computed: FxHashMap<Instruction, Operand>,
    next_set: usize,
    next_relation: usize,
    /// Pairs of a `PlaneIndex` and a routine that reads it.
    reads: Vec<(usize, usize)>,
}

impl<'a> Emitter<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Self {
            layout,
            plan: Plan { sets: layout.sets, relations: layout.relations, ..Plan::default() },
            blocks: vec![Block::default()],
            computed: FxHashMap::default(),
            next_set: layout.sets,
            next_relation: layout.relations,
            reads: Vec::new(),
        }
    }

    pub fn parameter(&mut self) -> Operand {
        let register = self.fresh(Bank::Sets);
        self.plan.parameters.push(register);
        Operand::fixed(register)
    }

    fn fresh(&mut self, bank: Bank) -> Register {
        let next = bank.pick(&mut self.next_set, &mut self.next_relation);
        let most = bank.pick(&mut self.plan.sets, &mut self.plan.relations);
        *next += 1;
        *most = (*most).max(*next);
        *next as Register - 1
    }

    /// Makes the current routine run again when a plane changes.
    pub fn note_read(&mut self, plane: usize) {
        self.reads.push((plane, self.plan.entries.len()));
    }

    fn block_for(&mut self, loops: u64) -> &mut Block {
        let block = &mut self.blocks[(u64::BITS - loops.leading_zeros()) as usize];
        block.loops |= loops;
        block
    }

    pub fn compute(&mut self, opcode: Opcode, bank: Bank, operands: &[Operand]) -> Operand {
        let [a, b, c] = [0, 1, 2].map(|index| operands.get(index).map_or(0, |own| own.register));
        let loops = operands.iter().fold(0, |loops, operand| loops | operand.loops);
        let wanted = Instruction { opcode, out: 0, a, b, c };
        if let Some(&known) = self.computed.get(&wanted) {
            return known;
        }
        let result = Operand { register: self.fresh(bank), loops };
        self.block_for(loops).code.push(Instruction { out: result.register, ..wanted });
        self.computed.insert(wanted, result);
        result
    }

    /// Two dimensions of a table, whose other coordinates are the `fixed` nodes.
    pub fn slice(
        &mut self,
        table: usize,
        value: bool,
        coordinates: Vec<Coordinate>,
        fixed: &[Operand],
    ) -> Operand {
        self.note_read(PlaneIndex::of_table(table));
        let loops = fixed.iter().fold(0, |loops, operand| loops | operand.loops);
        let index = Operand { register: self.plan.slices.len() as Register, loops };
        self.plan.slices.push(Slice { table, value, coordinates });
        self.compute(Opcode::Slice, Bank::Relations, &[index])
    }

    /// An instruction that is there for its effect, in the innermost open loop.
    pub fn perform(&mut self, opcode: Opcode, out: Register, [a, b, c]: [Register; 3]) {
        let all_loops = u64::MAX.checked_shr(65 - self.blocks.len() as u32).unwrap_or(0);
        self.block_for(all_loops).code.push(Instruction { opcode, out, a, b, c });
    }

    pub fn list(&mut self, condition: Operand, tag: u32, nodes: &[Operand]) {
        let index = self.plan.tuples.len() as Register;
        self.plan.tuples.push(nodes.iter().map(|node| node.register).collect());
        self.perform(Opcode::List, 0, [condition.register, tag, index]);
    }

    /// A register that keeps the value when planes are overwritten.
    pub fn preserved(&mut self, bank: Bank, value: Operand) -> Operand {
        let planes = Layout::CONSTANTS..bank.pick(self.layout.sets, self.layout.relations);
        if !planes.contains(&(value.register as usize)) {
            return value;
        }
        self.compute(bank.pick(Opcode::SetOr, Opcode::RelationOr), bank, &[value, value])
    }

    pub fn open_loop(&mut self, nodes: Operand) -> Loop {
        let loops = 1 << (self.blocks.len() - 1);
        self.blocks.push(Block::default());
        Loop { nodes, node: Operand { register: self.fresh(Bank::Sets), loops } }
    }

    /// Closes the innermost loop. The result is the union of `term` over its rounds.
    pub fn close_loop(&mut self, open: Loop, bank: Bank, term: Operand) -> Operand {
        let mut body = self.blocks.pop().expect("a loop is open");
        let loops = (body.loops | term.loops | open.nodes.loops) & !open.node.loops;
        let instruction = |opcode, out, a, b| Instruction { opcode, out, a, b, c: 0 };
        let mut union = Operand::NOTHING;
        if term != Operand::NOTHING {
            union = Operand { register: self.fresh(bank), loops };
            let (or, out) = (bank.pick(Opcode::SetOr, Opcode::RelationOr), union.register);
            self.block_for(loops).code.push(instruction(or, out, Layout::NOTHING, Layout::NOTHING));
            body.code.push(instruction(or, out, out, term.register));
        }
        let (remaining, length) = (self.fresh(Bank::Sets), body.code.len() as u32 + 1);
        let code = &mut self.block_for(loops).code;
        code.push(instruction(Opcode::SetOr, remaining, open.nodes.register, Layout::NOTHING));
        code.push(instruction(Opcode::Next, open.node.register, remaining, length));
        code.extend(body.code);
        code.push(instruction(Opcode::Repeat, 0, length + 1, 0));
        union
    }

    /// The code of the routine so far.
    pub fn code(&self) -> &[Instruction] {
        &self.blocks[0].code
    }

    /// Ends a routine, or throws it away. The next one shares no value with it.
    pub fn end_routine(&mut self, keep: bool) {
        let code = std::mem::take(&mut self.blocks[0].code);
        if keep {
            self.plan.entries.push(self.plan.code.len() as u32);
            self.plan.code.extend(code);
            self.plan.code.push(Instruction { opcode: Opcode::End, out: 0, a: 0, b: 0, c: 0 });
        } else {
            let routine = self.plan.entries.len();
            while self.reads.pop_if(|read| read.1 == routine).is_some() {}
        }
        self.computed.clear();
        self.next_set = self.layout.sets + self.plan.parameters.len();
        self.next_relation = self.layout.relations;
    }

    /// The plan of the routines that have been ended. Only if `waking` do they wake each other.
    pub fn finish(mut self, waking: bool) -> Plan {
        if waking {
            let words = self.plan.routine_words();
            let planes = self.reads.iter().map(|(plane, _)| plane + 1).max().unwrap_or(0);
            self.plan.readers = vec![0; planes * words];
            for (plane, routine) in self.reads {
                put_bit(&mut self.plan.readers[plane * words..], routine, true);
            }
        }
        self.plan
    }
}
