//! The sets that describe the program's cells to the domain.

use std::collections::BTreeSet;

use super::Selector;
use super::numbers::KEY_CELL;
use crate::c::translate::Set;
use crate::c::translate::classes::ClassId;
use crate::c::translate::fields::FieldId;
use crate::c::translate::places::cells;

impl Selector<'_> {
    pub(super) fn sets(&self) -> Vec<Set> {
        let tracked: Vec<FieldId> = (0..self.fields.all.len())
            .filter(|id| !self.fields.all[*id].slots.is_empty() && self.is_tracked(*id))
            .collect();
        let name = |field: &FieldId| self.fields.all[*field].name.clone();
        let absent = |kind: &'static str| {
            self.absent_fields.iter().filter(move |name| name.contains(kind)).cloned()
        };
        let key_cell = (!self.key_cells.is_empty()).then_some(KEY_CELL.to_string());
        let mut sets = vec![
            Set::new("Fields", tracked.iter().map(name).chain(absent("link"))),
            Set::new("Marks", self.marks.iter().cloned()),
            Set::new(
                "Keys",
                self.keys
                    .fields
                    .iter()
                    .map(name)
                    .chain(absent("key").filter(|_| self.domain.has_keys)),
            ),
            Set::new("Types", self.type_names.iter().cloned().chain(key_cell.clone())),
            Set::new("Numbers", key_cell.clone()),
        ];
        for (class, ty) in self.type_names.iter().chain(&key_cell).enumerate() {
            sets.push(Set::new(
                format!("FieldsOf[{ty}]"),
                tracked.iter().filter(|field| self.has(class, **field)).map(name),
            ));
            sets.push(Set::new(format!("MarksOf[{ty}]"), self.tags.get(&class).cloned()));
        }
        for field in &tracked {
            let types =
                self.targets(*field).into_iter().map(|class| self.type_names[class].clone());
            sets.push(Set::new(format!("Targets[{}]", name(field)), types));
        }
        sets.extend(absent("link").map(|field| Set::new(format!("Targets[{field}]"), [])));

        let is_chain =
            |field: &&FieldId| self.targets(**field).iter().any(|class| self.has(*class, **field));
        let first_fields =
            self.fact_fields.iter().filter_map(|(_, fields)| fields.first().cloned());
        let chains: BTreeSet<String> =
            tracked.iter().filter(is_chain).map(name).chain(first_fields).collect();
        sets.push(Set::new("Chains", chains));
        sets.push(Set::new(
            "Recursive",
            tracked.iter().filter(|field| self.is_recursive(**field, &tracked)).map(name),
        ));
        sets
    }

    fn has(&self, class: ClassId, field: FieldId) -> bool {
        self.fields.all[field].slots.iter().any(|slot| slot.0 == class)
    }

    fn targets(&self, field: FieldId) -> BTreeSet<ClassId> {
        cells(&self.fields.all[field].targets).map(|(class, _)| class).collect()
    }

    fn is_recursive(&self, field: FieldId, tracked: &[FieldId]) -> bool {
        let (mut reached, mut pending) = (BTreeSet::new(), Vec::from_iter(self.targets(field)));
        while let Some(class) = pending.pop() {
            if reached.insert(class) {
                pending.extend(
                    tracked
                        .iter()
                        .filter(|next| self.has(class, **next))
                        .flat_map(|next| self.targets(*next)),
                );
            }
        }
        reached.into_iter().any(|class| self.has(class, field))
    }
}
