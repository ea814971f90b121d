//! The sets that describe the program's cells to the domain.

use std::collections::{BTreeMap, BTreeSet};

use super::Selector;
use super::numbers::KEY_CELL;
use crate::c::graph::{Site, reachable};
use crate::c::translate::classes::ClassId;
use crate::c::translate::fields::FieldId;
use crate::c::translate::names::Names;
use crate::c::translate::places::cells;
use crate::c::vocabulary::{Set, SetName};

/// What goes with the steps.
pub struct Selection {
    sets: Vec<Set>,
    /// The pointer fields that the domain sees.
    pub fields: Vec<String>,
    /// For each type of cell that has one, the mark by which it is known.
    pub tags: BTreeMap<String, String>,
    /// Those that the steps use, once the idle ones are dropped.
    pub marks: BTreeSet<String>,
    /// Checks of facts that the domain cannot test.
    pub unchecked: Vec<Site>,
    /// For each use of a fact, its name and its fields.
    pub fact_fields: BTreeSet<(String, Vec<String>)>,
    pub names: Names,
    pub assumptions: Vec<&'static str>,
}

impl Selection {
    pub fn sets(&self) -> Vec<Set> {
        let types =
            self.sets.iter().filter(|set| set.name == SetName::Types).flat_map(|set| &set.members);
        let tags = types.map(|ty| {
            Set::of(
                SetName::MarksOf,
                ty,
                self.tags.get(ty).filter(|tag| self.marks.contains(*tag)).cloned(),
            )
        });
        let own = [
            Set::new(SetName::Fields, self.fields.clone()),
            Set::new(SetName::Marks, self.marks.iter().cloned()),
        ];
        own.into_iter().chain(self.sets.iter().cloned()).chain(tags).collect()
    }
}

impl Selector<'_> {
    pub(super) fn selection(&self) -> Selection {
        let tracked = Vec::from_iter(
            (0..self.fields.all.len())
                .filter(|id| !self.fields.all[*id].slots.is_empty() && self.is_tracked(*id)),
        );
        let name = |field: &FieldId| self.fields.all[*field].name.clone();
        let absent = |kind: &'static str| {
            self.absent_fields.iter().filter(move |name| name.contains(kind)).cloned()
        };
        let key_cell = (!self.key_cells.is_empty()).then_some(KEY_CELL.to_string());
        let mut sets = vec![
            Set::new(
                SetName::Keys,
                self.keys
                    .fields
                    .iter()
                    .map(name)
                    .chain(absent("key").filter(|_| self.domain.has_keys)),
            ),
            Set::new(SetName::Types, self.type_names.values().cloned().chain(key_cell.clone())),
            Set::new(SetName::Numbers, key_cell.clone()),
        ];
        sets.extend(key_cell.map(|ty| Set::of(SetName::FieldsOf, &ty, [])));
        for (class, ty) in &self.type_names {
            sets.push(Set::of(
                SetName::FieldsOf,
                ty,
                tracked.iter().filter(|field| self.has(*class, **field)).map(name),
            ));
        }
        for field in &tracked {
            sets.push(Set::of(
                SetName::Targets,
                &name(field),
                self.targets(*field).iter().filter_map(|class| self.type_names.get(class).cloned()),
            ));
        }
        sets.extend(absent("link").map(|field| Set::of(SetName::Targets, &field, [])));

        let is_chain =
            |field: &&FieldId| self.targets(**field).iter().any(|class| self.has(*class, **field));
        let first_fields =
            self.fact_fields.iter().filter_map(|(_, fields)| fields.first().cloned());
        sets.push(Set::new(
            SetName::Chains,
            BTreeSet::from_iter(tracked.iter().filter(is_chain).map(name).chain(first_fields)),
        ));
        sets.push(Set::new(
            SetName::Recursive,
            tracked.iter().filter(|field| self.is_recursive(**field, &tracked)).map(name),
        ));
        Selection {
            sets,
            fields: tracked.iter().map(name).chain(absent("link")).collect(),
            tags: self
                .tags
                .iter()
                .filter_map(|(class, tag)| Some((self.type_names.get(class)?.clone(), tag.clone())))
                .collect(),
            marks: BTreeSet::new(),
            unchecked: self.unchecked.clone(),
            fact_fields: self.fact_fields.clone(),
            names: self.names.clone(),
            assumptions: Vec::from_iter(
                self.trusts_strings.then_some("every string ends within its object"),
            ),
        }
    }

    fn has(&self, class: ClassId, field: FieldId) -> bool {
        self.fields.all[field].slots.iter().any(|slot| slot.class == class)
    }

    fn targets(&self, field: FieldId) -> BTreeSet<ClassId> {
        cells(&self.fields.all[field].targets).map(|(class, _)| class).collect()
    }

    fn is_recursive(&self, field: FieldId, tracked: &[FieldId]) -> bool {
        let links = tracked.iter().flat_map(|next| {
            let holders = self.fields.all[*next].slots.iter();
            holders
                .flat_map(|slot| self.targets(*next).into_iter().map(|target| (slot.class, target)))
        });
        reachable(self.targets(field), links).into_iter().any(|class| self.has(class, field))
    }
}
