//! The actions for operations on pointers and cells.

use std::collections::BTreeSet;

use super::{Paths, Selector, Step, mark, sequence};
use crate::c::graph::Node;
use crate::c::integer::Expr;
use crate::c::ir::{Address, Allocation, Contents};
use crate::c::translate::fields::FieldId;
use crate::c::translate::places::{NULL, Place, is_ambiguous, only};
use crate::c::variable::Var;
use crate::c::vocabulary::Verb;

impl Selector<'_> {
    /// Whether the domain sees a pointer field. One that is never read only keeps cells from leaking.
    pub(super) fn is_tracked(&self, field: FieldId) -> bool {
        let field = &self.fields.all[field];
        field.view.int().is_none() && (field.is_read || !self.plan.is_sliced)
    }

    pub(super) fn with_offset(&self, target: Var, offset: i64, step: Step) -> Vec<Step> {
        let assign =
            self.offsets.get(&target).map(|var| Step::assign(*var, Expr::Const(offset.into())));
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
            &places.iter().filter(|p| !p.is_invalid()).map(|p| (*p, p.offset)).collect::<Vec<_>>(),
        );
        if cases.is_empty() {
            cases.push((Vec::new(), 0));
        }
        let assign = |(guards, start): (Vec<Step>, i64)| {
            [guards, vec![Step::assign(offset, Expr::Const((start + shift).into()))]].concat()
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
            (Some(&to), Some(&from)) => vec![vec![Step::assign(to, Expr::from(from).plus(shift))]],
            _ => self.copy_offset(target, source, &self.at(node, source), shift),
        };
        sequence(offsets, &vec![vec![Step::into(Verb::Copy, target, &[source], &[])]])
    }

    /// The marks that hold the offset of a field's pointer. None is set for the offset 0.
    pub(super) fn offset_marks(&self, field: FieldId) -> Vec<(i64, String)> {
        let field = &self.fields.all[field];
        let offsets: BTreeSet<i64> =
            field.targets.iter().map(|place| place.offset).filter(|offset| *offset != 0).collect();
        let name = |offset: i64| {
            format!("{}.{}{}", field.name, if offset < 0 { "before" } else { "at" }, offset.abs())
        };
        offsets
            .into_iter()
            .filter(|_| is_ambiguous(&field.targets))
            .map(|offset| (offset, name(offset)))
            .collect()
    }

    pub(super) fn load_pointer(&mut self, node: Node, target: Var, from: Address) -> Paths {
        let base = from.base;
        self.access(
            node,
            from,
            |_| true,
            |this, field| {
                let field = field.expect("each pointer that is read has a slot");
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
                let (mut cases, mut passed) =
                    (Paths::new(), vec![Step::on(Verb::Touch, &[base], &[])]);
                for (value, name) in marks {
                    let found = vec![
                        mark(Verb::IsMark, base, name.clone()),
                        Step::assign(offset, Expr::Const((*value).into())),
                    ];
                    cases.push([passed.clone(), found].concat());
                    passed.push(mark(Verb::NotMark, base, name.clone()));
                }
                cases.push([passed, vec![Step::assign(offset, Expr::Const(0))]].concat());
                sequence(cases, &load)
            },
        )
    }

    pub(super) fn store_pointer(&mut self, node: Node, to: Address, value: Option<Var>) -> Paths {
        self.access(
            node,
            to,
            |_| true,
            |this, field| {
                let field = field.expect("each pointer that is written has a slot");
                let mut cases = Vec::new();
                if let Some(value) =
                    value.filter(|_| this.is_tracked(field) && !this.offset_marks(field).is_empty())
                {
                    cases = this.cases(value, &this.at(node, value), |place| Some(place.offset));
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
            },
        )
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
        for (marked, name) in self.offset_marks(field) {
            steps.push(mark(
                if marked == offset { Verb::SetMark } else { Verb::ClearMark },
                base,
                name,
            ));
        }
        steps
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
        let (lefts, rights) =
            (self.at(node, left), right.map_or_else(|| only(NULL), |right| self.at(node, right)));
        // With the offset of the right side known, the cell decides what the left must be.
        let offsets = match right.filter(|_| is_ambiguous(&rights)) {
            Some(right) => self.cases(right, &rights, |place| Some(Some(place.offset))),
            None => vec![(Vec::new(), None)],
        };
        let mut cases = Vec::new();
        for (right_guards, known) in offsets {
            let matches = |Place { base, offset, .. }: Place| {
                let other = rights.iter().find(|other| {
                    other.base == base && known.is_none_or(|known| other.offset == known)
                })?;
                Some(offset + shift == other.offset)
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
        // Only an undefined pointer passes both tests, or one to a freed cell whose address is in use again.
        let otherwise = if equal { vec![differ, same.clone()] } else { vec![differ] };
        within_cell.chain([otherwise]).collect()
    }

    pub(super) fn allocate(&mut self, target: Var, cell: &Allocation) -> Vec<Step> {
        let class = self.analysis.classes.of(Some(target), cell, &self.variables);
        let mut steps = self.with_offset(
            target,
            0,
            Step::into(Verb::Alloc, target, &[], &[&self.type_names[&class]]),
        );
        for field in
            Vec::from_iter(self.analysis.slots_of(class).filter_map(|slot| self.fields.of(slot)))
        {
            match cell.contents {
                Contents::Zero | Contents::Input if self.is_tracked(field) => {
                    steps.push(Step::store(target, &self.fields.all[field].name, None))
                }
                Contents::Zero => steps.extend(self.zero_flag(target, field)),
                Contents::Undefined | Contents::Input | Contents::Text(_) | Contents::Copied(_) => {
                }
            }
        }
        steps
    }
}
