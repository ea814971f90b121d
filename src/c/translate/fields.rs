//! Groups the slots of different classes into fields, each of which becomes one predicate.
//!
//! Slots that one access may hit are one field, as long as no class gets two slots in it. So a
//! link that several types embed, or a head's `first` beside an entry's `next`, needs no case split.

use std::collections::{BTreeMap, BTreeSet};

use super::classes::{ClassId, SlotId};
use super::inline::Flat;
use super::names::Names;
use super::places::{Base, Place, Places, cells, is_ambiguous};
use crate::c::graph::Node;
use crate::c::ir::{Fact, Op, Operand, Purpose, Site, Storage};
use crate::c::types::{POINTER_SIZE, SlotKind};

/// An index into `Fields::all`.
pub type FieldId = usize;

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub kind: SlotKind,
    pub slots: Vec<SlotId>,
    /// The program or a fact looks at it, or an input hangs from it.
    pub is_read: bool,
    /// Where it may point.
    pub targets: BTreeSet<Place>,
}

pub struct Fields {
    pub all: Vec<Field>,
    of_slot: BTreeMap<SlotId, FieldId>,
}

/// The slots that a fact's links and keys stand for, in the order of its parameters.
pub fn slots_of_fact(
    flat: &Flat,
    places: &Places,
    node: Node,
    fact: &Fact,
) -> Option<Vec<Vec<SlotId>>> {
    let starts: BTreeSet<Place> =
        fact.pointers.iter().flat_map(|var| (*places.at(flat, node, *var)).clone()).collect();
    let reached = places.closure(&starts, &fact.links);
    let links = fact.links.iter().map(|link| places.slots(&reached, *link, POINTER_SIZE, true));
    let keys = fact.keys.iter().map(|(key, ty)| places.slots(&reached, *key, ty.bytes(), false));
    let slots: Vec<Vec<SlotId>> = links.chain(keys).collect();
    let is_uniform = !is_ambiguous(&reached)
        && reached.iter().all(|(base, offset)| *base != Base::Null || *offset == 0)
        && slots.iter().all(|slots| slots.len() == cells(&reached).count());
    (is_uniform || slots.is_empty()).then_some(slots)
}

impl Fields {
    /// Fails at a fact whose field is not the same in every cell that it may meet.
    pub fn group(flat: &Flat, places: &Places, names: &mut Names) -> Result<Self, Site> {
        let classes = &places.classes;
        let mut fields = Fields { all: Vec::new(), of_slot: BTreeMap::new() };
        for (id, slot) in (0..classes.all.len()).flat_map(|class| classes.slots_of(class)) {
            fields.of_slot.insert(id, fields.all.len());
            let targets = (*places.in_slot(id)).clone();
            fields.all.push(Field {
                name: String::new(),
                kind: slot.kind,
                slots: vec![id],
                is_read: false,
                targets,
            });
        }
        let edges = || flat.graph.edges.iter().filter(|edge| places.reaches(edge.from));
        let mut reads_everything = false;
        for edge in edges() {
            match &edge.op {
                Op::Test(fact, _) | Op::Require(fact) => {
                    reads_everything |= fact.links.is_empty();
                    for slots in slots_of_fact(flat, places, edge.from, fact)
                        .ok_or_else(|| edge.site.clone())?
                    {
                        if !fields.unite(&slots, true) {
                            return Err(edge.site.clone());
                        }
                    }
                }
                Op::Consume { .. } => reads_everything = true,
                _ => {}
            }
        }
        for edge in edges() {
            let (address, of_pointer, is_read) = match &edge.op {
                Op::Load { target, from } => {
                    (from, flat.program.variable(*target).int.is_none(), true)
                }
                Op::Store { to, value } => {
                    (to, !matches!(value, Operand::Int(_)), edge.site.purpose == Purpose::Setup)
                }
                _ => continue,
            };
            let base = places.at(flat, edge.from, address.base);
            fields.unite(&places.slots(&base, address.offset, address.size, of_pointer), is_read);
        }
        for field in fields.all.iter_mut().filter(|field| !field.slots.is_empty()) {
            field.is_read |= reads_everything && field.kind == SlotKind::Pointer;
            let on_heap =
                field.slots.iter().find(|(class, _)| classes.all[*class].storage == Storage::Heap);
            let slot = *on_heap.unwrap_or(&field.slots[0]);
            field.name = names.fresh(&slot_name(flat, places, slot));
        }
        Ok(fields)
    }

    pub fn of(&self, slot: SlotId) -> FieldId {
        self.of_slot[&slot]
    }

    /// Tells whether all the slots are now one field.
    fn unite(&mut self, slots: &[SlotId], is_read: bool) -> bool {
        let mut all_united = true;
        for slot in slots {
            let (into, from) = (self.of(slots[0]), self.of(*slot));
            self.all[from].is_read |= is_read;
            let in_class = |class: ClassId| self.all[into].slots.iter().any(|slot| slot.0 == class);
            if into == from {
                continue;
            }
            if self.all[into].kind != self.all[from].kind
                || self.all[from].slots.iter().any(|slot| in_class(slot.0))
            {
                all_united = false;
                continue;
            }
            let (moved, targets) = (
                std::mem::take(&mut self.all[from].slots),
                std::mem::take(&mut self.all[from].targets),
            );
            self.of_slot.extend(moved.iter().map(|slot| (*slot, into)));
            self.all[into].is_read |= std::mem::take(&mut self.all[from].is_read);
            self.all[into].slots.extend(moved);
            self.all[into].targets.extend(targets);
        }
        all_united
    }
}

/// Such as `node.next`.
pub fn slot_name(flat: &Flat, places: &Places, slot: SlotId) -> String {
    let path = &places.classes.slot(slot).path;
    format!("{}.{}", class_word(flat, places, slot.0), if path.is_empty() { "value" } else { path })
}

/// A word for the cells of a class: their struct's tag, or the variable that they stand for.
pub fn class_word(flat: &Flat, places: &Places, class: ClassId) -> String {
    let (class, types) = (&places.classes.all[class], &flat.program.types);
    match (class.ty, class.owner) {
        (Some(ty), _) if types.record(ty).is_some_and(|record| record.name.is_some()) => {
            types.word(ty)
        }
        (_, Some(owner)) => flat.program.variable(owner).name.clone(),
        (Some(ty), None) => types.word(ty),
        (None, None) => "bytes".into(),
    }
}
