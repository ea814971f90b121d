//! Runs plans in a structure's own registers.

use super::budget::{Budget, Exhausted};
use super::plan::{Coordinate, Instruction, Opcode, Plan, PlaneIndex, Slice};
use crate::structure::kernels::{
    Bits, Job, Kernels, blocks_per_relation, members, put_bit, words_per_set,
};
use crate::structure::{Register, Registers, Structure};

/// The state of a run. One machine serves any number of plans without allocating.
#[derive(Default)]
pub struct Machine {
    budget: Budget,
    /// Rounds of loops since the budget was last checked.
    rounds: u32,
    /// A bit for each routine that is to run.
    awake: Vec<u64>,
    /// Tags, each followed by its nodes.
    pub listed: Vec<u32>,
    /// The `PlaneIndex` of each plane that a store changed.
    pub changed: Vec<usize>,
    /// How often each routine ran, if it has an entry for each.
    pub runs: Vec<u64>,
}

/// Why `Machine::resume` returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    /// No routine is awake.
    Finished,
    /// This routine met what it forbids.
    Conflict(usize),
}

const ROUNDS_BETWEEN_CHECKS: u32 = 1 << 14;
const MOST_LISTED: usize = 1 << 25;

impl Machine {
    pub fn new(budget: Budget) -> Self {
        Self { budget, ..Self::default() }
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// Runs a plan of one routine, with a node for each parameter. Its outputs are then in the
    /// structure's registers, until the next plan runs there.
    pub fn run(
        &mut self,
        plan: &Plan,
        structure: &mut Structure,
        nodes: &[usize],
    ) -> Result<(), Exhausted> {
        structure.reserve(plan.sets, plan.relations);
        for (&register, &node) in plan.parameters.iter().zip(nodes) {
            let words = structure.set_words_mut(register);
            words.fill(0);
            put_bit(words, node, true);
        }
        self.awake.clear();
        self.listed.clear();
        self.changed.clear();
        self.execute(plan, structure, Some(0)).map(|_| ())
    }

    /// Starts on a plan of many routines, all of them asleep.
    pub fn reset(&mut self, plan: &Plan) {
        self.awake.clear();
        self.awake.resize(plan.routine_words(), 0);
    }

    pub fn wake_all(&mut self, plan: &Plan) {
        self.awake.clear();
        self.awake.resize(plan.routines() / 64, u64::MAX);
        if !plan.routines().is_multiple_of(64) {
            self.awake.push((1 << (plan.routines() % 64)) - 1);
        }
    }

    /// Wakes the routines that read the plane with this `PlaneIndex`.
    #[inline(always)]
    pub fn wake_readers(&mut self, plan: &Plan, plane: usize) {
        self.awake.iter_mut().zip(plan.readers_of(plane)).for_each(|(own, more)| *own |= more);
    }

    /// Runs routines, earliest first, until none is awake or one has a conflict.
    pub fn resume(&mut self, plan: &Plan, structure: &mut Structure) -> Result<Pause, Exhausted> {
        structure.reserve(plan.sets, plan.relations);
        self.listed.clear();
        self.execute(plan, structure, None)
    }

    fn execute(
        &mut self,
        plan: &Plan,
        structure: &mut Structure,
        routine: Option<usize>,
    ) -> Result<Pause, Exhausted> {
        let instructions = structure.layout().instructions;
        let registers = structure.registers();
        instructions.run(registers.stride, Run { machine: self, plan, registers, routine })
    }

    #[inline(always)]
    fn next_routine(&mut self) -> Option<usize> {
        let (index, word) = self.awake.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
        let routine = index * 64 + word.trailing_zeros() as usize;
        *word &= *word - 1;
        if let Some(runs) = self.runs.get_mut(routine) {
            *runs += 1;
        }
        Some(routine)
    }

    #[inline(always)]
    fn count_rounds(&mut self, rounds: u32) -> Result<(), Exhausted> {
        self.rounds += rounds;
        if self.rounds < ROUNDS_BETWEEN_CHECKS {
            return Ok(());
        }
        self.rounds = 0;
        self.budget.check()
    }

    #[inline(never)]
    fn list(
        &mut self,
        tag: u32,
        nodes: &[Register],
        sets: &[u64],
        stride: usize,
    ) -> Result<(), Exhausted> {
        self.listed.push(tag);
        self.listed.extend(nodes.iter().map(|&node| node_in(node, sets, stride) as u32));
        if self.listed.len() > MOST_LISTED { Err(Exhausted::Memory) } else { Ok(()) }
    }
}

fn node_in(register: Register, sets: &[u64], stride: usize) -> usize {
    let words = words_per_set(stride);
    members(&sets[register as usize * words..][..words])
        .next()
        .expect("a fixed variable has a node")
}

#[inline(never)]
fn read_slice(slice: &Slice, out: usize, registers: Registers<'_>) {
    let Registers { nodes, stride, sets, relations, tables } = registers;
    let (mut start, mut row_step, mut column_step) = (0, 0, 0);
    for coordinate in &slice.coordinates {
        (start, row_step, column_step) = (start * nodes, row_step * nodes, column_step * nodes);
        match coordinate {
            Coordinate::Row => row_step += 1,
            Coordinate::Column => column_step += 1,
            Coordinate::Fixed(register) => start += node_in(*register, sets, stride),
        }
    }
    let blocks = blocks_per_relation(stride);
    let out: &mut [u64] = bytemuck::cast_slice_mut(&mut relations[out * blocks..][..blocks]);
    out.fill(0);
    for (row, column) in (0..nodes).flat_map(|row| (0..nodes).map(move |column| (row, column))) {
        let cell = tables[slice.table][start + row * row_step + column * column_step];
        put_bit(out, row * stride + column, cell & Registers::cell_bit(slice.value) != 0);
    }
}

struct Run<'a> {
    machine: &'a mut Machine,
    plan: &'a Plan,
    registers: Registers<'a>,
    routine: Option<usize>,
}

impl Job for Run<'_> {
    type Output = Result<Pause, Exhausted>;

    #[inline(always)]
    fn run<K: Kernels>(self, k: K) -> Self::Output {
        let Self { machine, plan, registers, routine } = self;
        let Registers { nodes, stride, sets, relations, tables } = registers;
        let Some(mut routine) = routine.or_else(|| machine.next_routine()) else {
            return Ok(Pause::Finished);
        };
        let code = plan.code.as_slice();
        let mut next = plan.entries[routine] as usize;
        loop {
            let Instruction { opcode, out, a, b, c } = &code[next];
            next += 1;
            macro_rules! set {
                ($register:expr) => {
                    &k.set(sets, *$register as usize)
                };
                ($register:expr => $value:expr) => {{
                    let value = $value;
                    k.put_set(sets, *$register as usize, value)
                }};
            }
            macro_rules! relation {
                ($register:expr) => {
                    &k.relation(relations, *$register as usize)
                };
                ($register:expr => $value:expr) => {{
                    let value = $value;
                    k.put_relation(relations, *$register as usize, value)
                }};
            }
            macro_rules! store {
                ($bank:ident, $index:path) => {
                    if !$bank!(out).equals($bank!(a)) {
                        if !$bank!(a).and_not($bank!(out)).is_empty() {
                            machine.changed.push($index(*out));
                        }
                        if !$bank!(out).and_not($bank!(a)).is_empty() {
                            machine.changed.push(PlaneIndex::shrunk($index(*out)));
                        }
                        $bank!(out => Clone::clone($bank!(a)));
                    }
                };
            }
            macro_rules! sharpen {
                ($bank:ident, $index:path) => {{
                    let unsettled = $bank!(a).and_not($bank!(out));
                    if !unsettled.is_empty() {
                        let open = unsettled.and_not($bank!(b));
                        if !open.is_empty() {
                            $bank!(out => $bank!(out).or(&open));
                            machine.wake_readers(plan, $index(*out));
                        }
                        if !open.equals(&unsettled) {
                            return Ok(Pause::Conflict(routine));
                        }
                    }
                }};
            }
            if K::SLOW {
                machine.count_rounds(stride as u32)?;
            }
            match opcode {
                Opcode::SetAnd => set!(out => set!(a).and(set!(b))),
                Opcode::SetOr => set!(out => set!(a).or(set!(b))),
                Opcode::SetAndNot => set!(out => set!(a).and_not(set!(b))),
                Opcode::SetMeets => set!(out => k.truth(!set!(a).and(set!(b)).is_empty())),
                Opcode::RelationAnd => relation!(out => relation!(a).and(relation!(b))),
                Opcode::RelationOr => relation!(out => relation!(a).or(relation!(b))),
                Opcode::RelationAndNot => relation!(out => relation!(a).and_not(relation!(b))),
                Opcode::RelationMeets => {
                    set!(out => k.truth(!relation!(a).and(relation!(b)).is_empty()));
                }
                Opcode::Restrict => relation!(out => relation!(a).and(&k.outer(set!(b), set!(c)))),
                Opcode::Transpose => relation!(out => k.transpose(relation!(a))),
                Opcode::Image => set!(out => k.image(relation!(a), set!(b))),
                Opcode::Preimage => set!(out => k.preimage(relation!(a), set!(b))),
                Opcode::Product => relation!(out => k.product(relation!(a), relation!(b), set!(c))),
                Opcode::Closure => relation!(out => k.closure(relation!(a), set!(b))),
                Opcode::Slice => {
                    let registers = Registers { nodes, stride, sets, relations, tables };
                    read_slice(&plan.slices[*a as usize], *out as usize, registers);
                }
                Opcode::Next if set!(a).is_empty() => next += *b as usize,
                Opcode::Next => {
                    set!(out => k.first(set!(a)));
                    set!(a => set!(a).and_not(set!(out)));
                }
                Opcode::Repeat => {
                    next -= *a as usize;
                    machine.count_rounds(1)?;
                }
                Opcode::List if set!(a).is_empty() => {}
                Opcode::List => machine.list(*b, &plan.tuples[*c as usize], sets, stride)?,
                Opcode::StoreSet => store!(set, PlaneIndex::of_set),
                Opcode::StoreRelation => store!(relation, PlaneIndex::of_relation),
                Opcode::SharpenSet => sharpen!(set, PlaneIndex::of_set),
                Opcode::SharpenRelation => sharpen!(relation, PlaneIndex::of_relation),
                Opcode::Forbid if set!(a).is_empty() => {}
                Opcode::Forbid => return Ok(Pause::Conflict(routine)),
                Opcode::End => {
                    let Some(woken) = machine.next_routine() else { return Ok(Pause::Finished) };
                    routine = woken;
                    next = plan.entries[routine] as usize;
                }
            }
        }
    }
}
