//! Groups the slots of different classes into fields, each of which becomes one predicate.
//!
//! Slots that one access may hit are one field, as long as no class gets two slots in it. So a
//! link that several types embed, or a head's `first` beside an entry's `next`, needs no case split.

use std::collections::{BTreeMap, BTreeSet};

use super::classes::{ClassId, Slot};
use super::flat::{Flat, Guard};
use super::names::Names;
use super::places::{Base, Place, cells, is_ambiguous};
use super::points_to::PointsTo;
use crate::c::graph::{Node, Purpose, Site};
use crate::c::ir::{Fact, Op, Storage, Variables, View};

/// An index into `Fields::all`.
pub type FieldId = usize;

#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub view: View,
    pub slots: Vec<Slot>,
    /// The program or a fact looks at it, or an input hangs from it.
    pub is_read: bool,
    /// Where it may point.
    pub targets: BTreeSet<Place>,
}

pub struct Fields {
    pub all: Vec<Field>,
    of_slot: BTreeMap<Slot, FieldId>,
}

/// The slots that a fact's links and keys stand for, in the order of its parameters.
pub fn slots_of_fact(analysis: &PointsTo, node: Node, fact: &Fact) -> Option<Vec<Vec<Slot>>> {
    let starts = BTreeSet::from_iter(
        fact.pointers.iter().flat_map(|var| (*analysis.at(node, *var)).clone()),
    );
    let reached = analysis.closure(&starts, &fact.links);
    let links = fact.links.iter().map(|link| analysis.hit(&reached, *link, View::Pointer));
    let keys = fact.keys.iter().map(|(key, ty)| analysis.hit(&reached, *key, View::whole(*ty)));
    let slots: Vec<Vec<Slot>> = links.chain(keys).collect();
    let is_uniform = !is_ambiguous(&reached)
        && reached.iter().all(|place| place.base != Base::Null || place.offset == 0)
        && slots.iter().all(|slots| slots.len() == cells(&reached).count());
    (is_uniform || slots.is_empty()).then_some(slots)
}

impl Fields {
    /// Fails at a fact whose field is not the same in every cell that it may meet.
    pub fn group(flat: &Flat<Guard>, analysis: &PointsTo, names: &mut Names) -> Result<Self, Site> {
        let mut fields = Fields { all: Vec::new(), of_slot: BTreeMap::new() };
        for &slot in &analysis.slots {
            fields.of_slot.insert(slot, fields.all.len());
            let targets = if slot.view.int().is_none() {
                (*analysis.in_slot(slot)).clone()
            } else {
                BTreeSet::new()
            };
            fields.all.push(Field {
                name: String::new(),
                view: slot.view,
                slots: vec![slot],
                is_read: false,
                targets,
            });
        }
        let edges = || analysis.taken(flat).filter_map(|(_, edge)| Some((edge, edge.op.as_op()?)));
        let mut reads_everything = false;
        for (edge, op) in edges() {
            reads_everything |= matches!(op, Op::Consume { .. });
            let (Op::Test(fact, _) | Op::Require(fact)) = op else { continue };
            reads_everything |= fact.links.is_empty();
            let slots = slots_of_fact(analysis, edge.from, fact);
            if !slots.is_some_and(|all| all.iter().all(|slots| fields.unite(slots, true))) {
                return Err(edge.site.clone());
            }
        }
        for (edge, op) in edges() {
            let (Op::Load { from: address, .. } | Op::Store { to: address, .. }) = op else {
                continue;
            };
            let is_read = matches!(op, Op::Load { .. }) || edge.site.purpose == Purpose::Setup;
            fields.unite(
                &analysis.hit(&analysis.at(edge.from, address.base), address.offset, address.view),
                is_read,
            );
        }
        for field in fields.all.iter_mut().filter(|field| !field.slots.is_empty()) {
            field.is_read |= reads_everything && field.view.int().is_none();
            let on_heap = field
                .slots
                .iter()
                .find(|slot| analysis.classes.all[slot.class].storage == Storage::Heap);
            field.name = names.fresh(&slot_name(
                analysis,
                &flat.variables,
                *on_heap.unwrap_or(&field.slots[0]),
            ));
        }
        Ok(fields)
    }

    /// `None` for an integer that is never read.
    pub fn of(&self, slot: Slot) -> Option<FieldId> {
        self.of_slot.get(&slot).copied()
    }

    /// Tells whether all the slots are now one field.
    fn unite(&mut self, slots: &[Slot], is_read: bool) -> bool {
        let mut all_united = true;
        for slot in slots {
            let (into, from) = (self.of_slot[&slots[0]], self.of_slot[slot]);
            self.all[from].is_read |= is_read;
            let in_class =
                |class: ClassId| self.all[into].slots.iter().any(|slot| slot.class == class);
            if into == from {
                continue;
            }
            if self.all[from].slots.iter().any(|slot| in_class(slot.class)) {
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
pub fn slot_name(analysis: &PointsTo, variables: &Variables, slot: Slot) -> String {
    let path = analysis.classes.path(slot);
    format!(
        "{}.{}",
        analysis.classes.word(slot.class, variables),
        if path.is_empty() { "value" } else { &path }
    )
}
