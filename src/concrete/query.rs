//! Formulas compiled for the three uses that heaps have for them.

use bytemuck::cast_slice_mut;
use smallvec::SmallVec;

use super::meter::Meter;
use crate::eval::{self, Plan, TooManyVariables};
use crate::logic::{Formula, Kleene, PredId, Var, Vocabulary};
use crate::structure::kernels::{blocks_per_relation, words_per_set};
use crate::structure::{Layout, Register, Structure, for_each_tuple};

pub type Tuple = SmallVec<[usize; 4]>;

/// A formula that cannot be compiled gets no plan, and the meter fails when it is run.
#[derive(Clone, Copy)]
pub struct Compiler<'a> {
    pub vocabulary: &'a Vocabulary,
    pub layout: &'a Layout,
}

/// A formula whose only free variables are bound to cells.
pub struct Test {
    plan: Option<Plan>,
    /// The registers that say whether it is surely true, and surely false.
    outputs: [Register; 2],
}

/// The tuples on which a formula is not 0.
pub struct Listing {
    plan: Option<Plan>,
    arity: usize,
}

/// New values for predicates, all computed before any is stored.
pub struct Assignments {
    plan: Option<Plan>,
    /// A predicate of up to two places has an output for each plane. The others are listed.
    targets: Vec<(PredId, Option<[Register; 2]>)>,
}

impl Compiler<'_> {
    fn plan(
        self,
        bound: &[Var],
        emit: impl FnOnce(&mut eval::Compiler) -> Result<(), TooManyVariables>,
    ) -> Option<Plan> {
        let mut compiler = eval::Compiler::new(self.vocabulary, self.layout, bound).ok()?;
        emit(&mut compiler).ok().map(|()| compiler.finish())
    }

    pub fn test(self, formula: &Formula, bound: &[Var]) -> Test {
        let mut outputs = [0; 2];
        let plan = self.plan(bound, |compiler| {
            outputs = planes(compiler, formula, &[])?;
            Ok(())
        });
        Test { plan, outputs }
    }

    pub fn listing(self, formula: &Formula, variables: &[Var], bound: &[Var]) -> Listing {
        let plan = self.plan(bound, |compiler| list(compiler, 0, formula, variables));
        Listing { plan, arity: variables.len() }
    }

    pub fn assignments<'f>(
        self,
        values: impl IntoIterator<Item = (PredId, &'f [Var], &'f Formula)>,
        bound: &[Var],
    ) -> Assignments {
        let mut targets = Vec::new();
        let plan = self.plan(bound, |compiler| {
            for (predicate, parameters, formula) in values {
                let outputs = match parameters.len() {
                    0..=2 => Some(planes(compiler, formula, parameters)?),
                    _ => list(compiler, predicate.0, formula, parameters).map(|()| None)?,
                };
                targets.push((predicate, outputs));
            }
            Ok(())
        });
        Assignments { plan, targets }
    }
}

fn planes(
    compiler: &mut eval::Compiler,
    formula: &Formula,
    variables: &[Var],
) -> Result<[Register; 2], TooManyVariables> {
    let (slots, truth) = (compiler.slots(variables)?, compiler.read(formula)?);
    Ok([truth.surely, truth.surely_not].map(|query| compiler.output(query, &slots)))
}

/// Lists the tuples where the formula is 1 under the tag `2 * key + 1`, and 1/2 under `2 * key`.
fn list(
    compiler: &mut eval::Compiler,
    key: u32,
    formula: &Formula,
    variables: &[Var],
) -> Result<(), TooManyVariables> {
    let (slots, truth) = (compiler.slots(variables)?, compiler.read(formula)?);
    let unknown = compiler.queries.and([!truth.surely, truth.possibly()]);
    compiler.list(2 * key + 1, truth.surely, &slots);
    compiler.list(2 * key, unknown, &slots);
    Ok(())
}

/// Reads a tag and its nodes.
fn entry(listed: &[u32]) -> (Tuple, Kleene) {
    let tuple = listed[1..].iter().map(|&node| node as usize).collect();
    (tuple, Kleene::from_planes(listed[0] % 2 == 1, true))
}

impl Test {
    pub fn value(&self, heap: &mut Structure, binding: &[usize], meter: &Meter) -> Kleene {
        let [yes, no] = self.outputs;
        let ran = meter.run(self.plan.as_ref(), heap, binding);
        ran.map_or(Kleene::Unknown, |_| Kleene::from_planes(heap.truth(yes), !heap.truth(no)))
    }
}

impl Listing {
    /// In lexicographic order.
    pub fn tuples(
        &self,
        heap: &mut Structure,
        binding: &[usize],
        meter: &Meter,
    ) -> Vec<(Tuple, Kleene)> {
        let listed = meter.run(self.plan.as_ref(), heap, binding).unwrap_or_default();
        let mut tuples: Vec<_> = listed.chunks(1 + self.arity).map(entry).collect();
        tuples.sort_unstable();
        tuples
    }
}

impl Assignments {
    pub fn overwrite(&self, heap: &mut Structure, binding: &[usize], meter: &Meter) {
        self.store(heap, binding, meter, false);
    }

    /// Replaces only the 1/2s. Returns false if a new value contradicts an old one.
    pub fn narrow(&self, heap: &mut Structure, meter: &Meter) -> bool {
        self.store(heap, &[], meter, true)
    }

    fn store(&self, heap: &mut Structure, binding: &[usize], meter: &Meter, narrow: bool) -> bool {
        let Some(listed) = meter.run(self.plan.as_ref(), heap, binding) else { return true };
        let mut agrees = true;
        for &(predicate, outputs) in &self.targets {
            agrees &= match outputs {
                Some(outputs) => store_planes(heap, predicate, outputs, narrow),
                None => store_table(heap, predicate, &listed, meter, narrow),
            };
        }
        agrees
    }
}

fn store_planes(heap: &mut Structure, id: PredId, outputs: [Register; 2], narrow: bool) -> bool {
    let layout = heap.layout();
    let (planes, is_binary) = ([true, false].map(|it| layout.plane(id, it)), layout.arity(id) == 2);
    let registers = heap.registers();
    let (words, each): (&mut [u64], _) = match is_binary {
        true => (cast_slice_mut(registers.relations), 4 * blocks_per_relation(registers.stride)),
        false => (registers.sets, words_per_set(registers.stride)),
    };
    let mut clashes = 0;
    for word in 0..each {
        let at = |register: Register| register as usize * each + word;
        let kept = planes.map(|plane| if narrow { words[at(plane)] } else { 0 });
        let [yes, no] = [0, 1].map(|side| kept[side] | words[at(outputs[side])]);
        clashes |= yes & no;
        // Where they clash the old value stays, so that the structure can still be shown.
        words[at(planes[0])] = yes & !kept[1];
        words[at(planes[1])] = no & !kept[0];
    }
    clashes == 0
}

fn store_table(
    heap: &mut Structure,
    id: PredId,
    mut listed: &[u32],
    meter: &Meter,
    narrow: bool,
) -> bool {
    let (mut new, arity) = (heap.clone(), heap.layout().arity(id));
    new.fill(id, Kleene::False);
    while let Some(tag) = listed.first() {
        let own;
        (own, listed) = listed.split_at(1 + heap.layout().arity(PredId(tag / 2)));
        if tag / 2 == id.0 {
            let (tuple, value) = entry(own);
            new.set(id, &tuple, value);
        }
    }
    let mut agrees = true;
    for_each_tuple(heap.nodes(), arity, |tuple| {
        meter.charge(8, 0);
        match (heap.get(id, tuple), new.get(id, tuple)) {
            (old, new) if !narrow || old == Kleene::Unknown => heap.set(id, tuple, new),
            (old, new) => agrees &= new.covers(old),
        }
    });
    agrees
}
