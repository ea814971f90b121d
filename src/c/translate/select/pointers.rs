//! The actions for operations on pointers and cells.

use std::collections::BTreeSet;

use super::{Paths, Selector, sequence, unmodelled};
use crate::c::graph::Node;
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{Address, Allocation, Contents, Storage, Var};
use crate::c::outcome::FaultKind;
use crate::c::translate::classes::{Access, BEYOND_KNOWN, ClassId, NOT_ON_HEAP, OTHER_TYPE};
use crate::c::translate::fields::FieldId;
use crate::c::translate::places::{Base, Place, is_ambiguous, only};
use crate::c::translate::steps::{Finding, Step, Verb};
use crate::c::types::SlotKind;

impl<'a> Selector<'a> {
    /// Whether the domain sees a pointer field. One that is never read only keeps cells from leaking.
    pub(super) fn is_tracked(&self, field: FieldId) -> bool {
        let field = &self.fields.all[field];
        field.kind == SlotKind::Pointer && (field.is_read || !self.plan.lean)
    }

    pub(super) fn with_offset(&self, target: Var, offset: i64, step: Step) -> Vec<Step> {
        let assign =
            self.offsets.get(&target).map(|var| Step::Assign(*var, Expr::Const(offset.into())));
        [step].into_iter().chain(assign).collect()
    }

    /// Sets the offset of `target` to that of `source` plus `shift`, if it is kept in a variable.
    pub(super) fn copy_offset(
        &mut self,
        target: Var,
        source: Var,
        places: &BTreeSet<Place>,
        shift: i64,
    ) -> Paths {
        let Some(&offset) = self.offsets.get(&target) else { return vec![Vec::new()] };
        let mut cases = self.cases_by_cell(
            source,
            &places
                .iter()
                .filter(|p| p.0 != Base::Undefined)
                .map(|p| (*p, p.1))
                .collect::<Vec<_>>(),
        );
        if cases.is_empty() {
            cases.push((Vec::new(), 0));
        }
        let assign = |(guards, start): (Vec<Step>, i64)| {
            [guards, vec![Step::Assign(offset, Expr::Const((start + shift).into()))]].concat()
        };
        cases.into_iter().map(assign).collect()
    }

    pub(super) fn point(
        &mut self,
        node: Node,
        target: Var,
        source: Option<Var>,
        shift: i64,
    ) -> Paths {
        let Some(source) = source else {
            return vec![self.with_offset(target, shift, Step::set_null(target))];
        };
        let offsets = match (self.offsets.get(&target), self.offsets.get(&source)) {
            (Some(&to), Some(&from)) if shift == 0 => vec![vec![Step::Assign(to, Expr::Var(from))]],
            (Some(&to), Some(&from)) => {
                vec![vec![Step::Assign(
                    to,
                    Expr::binary(
                        Operator::Add,
                        IntType::LONG,
                        Expr::Var(from),
                        Expr::Const(shift.into()),
                    ),
                )]]
            }
            _ => self.copy_offset(target, source, &self.at(node, source), shift),
        };
        sequence(offsets, &vec![vec![Step::into(Verb::Copy, target, &[source], &[])]])
    }

    /// The marks that hold the offset of a field's pointer. None is set for the offset 0.
    pub(super) fn offset_marks(&self, field: FieldId) -> Vec<(i64, String)> {
        let field = &self.fields.all[field];
        let offsets: BTreeSet<i64> =
            field.targets.iter().map(|(_, offset)| *offset).filter(|offset| *offset != 0).collect();
        let name = |offset: i64| {
            format!("{}.{}{}", field.name, if offset < 0 { "before" } else { "at" }, offset.abs())
        };
        offsets
            .into_iter()
            .filter(|_| is_ambiguous(&field.targets))
            .map(|offset| (offset, name(offset)))
            .collect()
    }

    /// The field that a scalar access hits, or `None` for bytes that are not followed.
    pub(super) fn field_at(
        &self,
        address: Address,
        of_pointer: bool,
        writes: bool,
    ) -> impl Fn(ClassId, i64) -> Result<Option<FieldId>, Access> + use<'a> {
        let (classes, fields) = (&self.places.classes, self.fields);
        move |class, start| {
            classes.check(class, start + address.offset, address.size, writes)?;
            match classes.access(class, start + address.offset, address.size, of_pointer) {
                Access::Slot(slot) => Ok(Some(fields.of(slot))),
                Access::Bytes => Ok(None),
                invalid => Err(invalid),
            }
        }
    }

    pub(super) fn load_pointer(&mut self, node: Node, target: Var, from: Address) -> Paths {
        let base = from.base;
        self.access(node, base, self.field_at(from, true, false), |this, field| {
            let Some(field) = field else { return vec![vec![unmodelled(OTHER_TYPE)]] };
            let load = vec![vec![Step::into(
                Verb::Load,
                target,
                &[base],
                &[&this.fields.all[field].name],
            )]];
            let (Some(&offset), marks @ [_, ..]) =
                (this.offsets.get(&target), &this.offset_marks(field)[..])
            else {
                return sequence(
                    load,
                    &this.copy_offset(target, target, &this.fields.all[field].targets, 0),
                );
            };
            let (mut cases, mut passed) = (Paths::new(), vec![Step::on(Verb::Touch, &[base], &[])]);
            for (value, mark) in marks {
                let found = vec![
                    this.mark(Verb::IsMark, base, mark.clone()),
                    Step::Assign(offset, Expr::Const((*value).into())),
                ];
                cases.push([passed.clone(), found].concat());
                passed.push(this.mark(Verb::NotMark, base, mark.clone()));
            }
            cases.push([passed, vec![Step::Assign(offset, Expr::Const(0))]].concat());
            sequence(cases, &load)
        })
    }

    pub(super) fn store_pointer(&mut self, node: Node, to: Address, value: Option<Var>) -> Paths {
        self.access(node, to.base, self.field_at(to, true, true), |this, field| {
            let Some(field) = field else { return vec![vec![unmodelled(OTHER_TYPE)]] };
            let mut cases = Vec::new();
            if let Some(value) =
                value.filter(|_| this.is_tracked(field) && !this.offset_marks(field).is_empty())
            {
                cases = this.cases(value, &this.at(node, value), |(_, offset)| Some(offset));
            }
            if cases.is_empty() {
                cases.push((Vec::new(), 0));
            }
            cases
                .into_iter()
                .map(|(guards, offset)| {
                    [guards, this.set_field(to.base, field, value, offset)].concat()
                })
                .collect()
        })
    }

    fn set_field(
        &mut self,
        base: Var,
        field: FieldId,
        value: Option<Var>,
        offset: i64,
    ) -> Vec<Step> {
        if !self.is_tracked(field) {
            return vec![Step::on(Verb::Touch, &[base], &[])];
        }
        let mut steps = vec![Step::store(base, &self.fields.all[field].name, value)];
        for (marked, mark) in self.offset_marks(field) {
            steps.push(self.mark(
                if marked == offset { Verb::SetMark } else { Verb::ClearMark },
                base,
                mark,
            ));
        }
        steps
    }

    pub(super) fn fill(
        &mut self,
        node: Node,
        base: Var,
        offset: i64,
        size: &Expr,
        zero: bool,
    ) -> Paths {
        let Some(size) = size.as_size() else {
            return vec![vec![unmodelled("writing a number of bytes that is not a constant")]];
        };
        let (classes, fields) = (&self.places.classes, self.fields);
        let covered = |class: ClassId, start: i64| {
            let slots = classes.filled(class, start + offset, size, zero)?;
            Ok(slots
                .into_iter()
                .map(|(slot, is_zeroed)| (fields.of(slot), is_zeroed))
                .collect::<Vec<_>>())
        };
        self.access(node, base, covered, |this, covered| {
            let mut steps = vec![Step::on(Verb::Touch, &[base], &[])];
            for (field, is_zeroed) in covered {
                steps.extend(match this.fields.all[field].kind {
                    SlotKind::Pointer => this.set_field(base, field, None, 0),
                    _ => this.reset_number(base, field, is_zeroed),
                });
            }
            vec![steps]
        })
    }

    pub(super) fn compare(
        &mut self,
        node: Node,
        left: Var,
        shift: i64,
        right: Option<Var>,
        equal: bool,
    ) -> Paths {
        let (same, differ) = match right {
            Some(right) => (
                Step::on(Verb::Same, &[left, right], &[]),
                Step::on(Verb::Differ, &[left, right], &[]),
            ),
            None => (Step::on(Verb::IsNull, &[left], &[]), Step::on(Verb::NotNull, &[left], &[])),
        };
        let (lefts, rights) = (
            self.at(node, left),
            right.map_or_else(|| only((Base::Null, 0)), |right| self.at(node, right)),
        );
        // With the offset of the right side known, the cell decides what the left must be.
        let offsets = match right.filter(|_| is_ambiguous(&rights)) {
            Some(right) => self.cases(right, &rights, |(_, offset)| Some(Some(offset))),
            None => vec![(Vec::new(), None)],
        };
        let mut cases = Vec::new();
        for (right_guards, known) in offsets {
            let matches = |(base, offset): Place| {
                let other = rights
                    .iter()
                    .find(|other| other.0 == base && known.is_none_or(|known| other.1 == known))?;
                Some(offset + shift == other.1)
            };
            let mut inner = self.cases(left, &lefts, matches);
            if inner.is_empty() {
                inner.push((Vec::new(), true));
            }
            cases.extend(
                inner
                    .into_iter()
                    .map(|(guards, matches)| ([right_guards.clone(), guards].concat(), matches)),
            );
        }
        match (cases.iter().all(|case| case.1), cases.iter().any(|case| case.1), equal) {
            (true, _, true) => return vec![vec![same]],
            (_, false, false) => return vec![Vec::new()],
            _ => {}
        }
        let within_cell = cases
            .into_iter()
            .filter(|case| case.1 == equal)
            .map(|(guards, _)| [vec![same.clone()], guards].concat());
        within_cell.chain((!equal).then_some(vec![differ])).collect()
    }

    pub(super) fn allocate(&mut self, target: Var, cell: &Allocation) -> Vec<Step> {
        let class = self.places.classes.clone().of(&self.flat.program.types, target, cell);
        let mut steps = self.with_offset(
            target,
            0,
            Step::into(Verb::Alloc, target, &[], &[&self.type_names[class]]),
        );
        for (slot, _) in self.places.classes.slots_of(class) {
            let field = self.fields.of(slot);
            match cell.contents {
                Contents::Zero | Contents::Input if self.is_tracked(field) => {
                    steps.push(Step::store(target, &self.fields.all[field].name, None))
                }
                Contents::Zero => steps.extend(self.reset_number(target, field, true)),
                _ => {}
            }
        }
        steps
    }

    pub(super) fn free(&mut self, node: Node, var: Var) -> Paths {
        let (classes, free) = (&self.places.classes, Step::on(Verb::Free, &[var], &[]));
        let invalid =
            |reason: &str| Step::Report(Finding::Fault(FaultKind::InvalidFree, reason.into()));
        let cases = self.cases(var, &self.at(node, var), |(base, offset)| {
            Some(match base {
                Base::Cell(class) if classes.all[class].storage != Storage::Heap => {
                    invalid(NOT_ON_HEAP)
                }
                _ if offset == 0 => free.clone(),
                Base::Cell(class) if classes.all[class].is_open_ended && offset < 0 => {
                    unmodelled(BEYOND_KNOWN)
                }
                _ => invalid("this may free a pointer that is not the start of a cell"),
            })
        });
        match cases.is_empty() {
            true => vec![vec![free]],
            false => {
                cases.into_iter().map(|(guards, step)| [guards, vec![step]].concat()).collect()
            }
        }
    }
}
