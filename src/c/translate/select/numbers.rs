//! The actions for integers: flag fields become marks, and what is compared with keys is a key.

use super::{Paths, Selector, sequence};
use crate::c::graph::Node;
use crate::c::integer::{Expr, Operator};
use crate::c::ir::{Address, Op, Operand, Role, Var, Variable};
use crate::c::translate::fields::FieldId;
use crate::c::translate::integers::ordered_pair;
use crate::c::translate::places::cells;
use crate::c::translate::ranges::Ranges;
use crate::c::translate::steps::{Step, Verb};
use crate::c::types::SlotKind;

/// The type of the cells that stand for integer variables.
pub const KEY_CELL: &str = "cell.$number";

impl Selector<'_> {
    /// Gives a cell to each variable whose key is needed where no cell of the program has it.
    pub(super) fn choose_key_cells(&mut self) {
        for edge in &self.flat.graph.edges {
            let needed = match &edge.op {
                Op::Assume(test, _) => {
                    self.compared_keys(test).map_or(Vec::new(), |(_, a, b, _)| vec![a, b])
                }
                Op::Assign(_, Expr::Var(var))
                | Op::Store { value: Operand::Int(Expr::Var(var)), .. } => vec![*var],
                _ => continue,
            };
            for var in needed {
                if self.keys.variables.contains_key(&var)
                    && !self.key_cells.contains_key(&var)
                    && self.loaded_from(edge.from, var).is_none()
                {
                    let cell = self.companion(var, None);
                    if matches!(self.variables[cell.0].role, Role::Local(_) | Role::Ghost) {
                        self.variables[cell.0].role = Role::Temporary;
                    }
                    self.key_cells.insert(var, cell);
                }
            }
        }
    }

    fn compared_keys(&self, test: &Expr) -> Option<(Operator, Var, Var, FieldId)> {
        let (operator, a, b) = ordered_pair(test)?;
        let key = *self.keys.variables.get(&a)?;
        (self.keys.variables.get(&b) == Some(&key)).then_some((operator, a, b, key))
    }

    /// The pointer through which a variable has just been loaded, if that cell's key is still its value.
    fn loaded_from(&self, mut node: Node, var: Var) -> Option<Var> {
        /// Bounds the search, which may otherwise run round an unreachable cycle.
        const MAX_STEPS: usize = 64;
        let mut changed = Vec::new();
        for _ in 0..MAX_STEPS {
            let &[index] = self.incoming[node].as_slice() else { return None };
            let edge = &self.flat.graph.edges[index];
            match &edge.op {
                Op::Load { target, from } if *target == var => {
                    let slots = self.places.slots(
                        &self.at(edge.from, from.base),
                        from.offset,
                        from.size,
                        false,
                    );
                    let is_key =
                        |slot: &_| self.keys.variables.get(&var) == Some(&self.fields.of(*slot));
                    let is_only_key = slots.iter().all(is_key)
                        && slots.len() == cells(&self.at(edge.from, from.base)).count();
                    return (is_only_key
                        && self
                            .holds_whole(var, slots.first().map(|slot| self.fields.of(*slot))?)
                        && !changed.contains(&from.base))
                    .then_some(from.base);
                }
                Op::Kill(dead) => changed.push(*dead),
                Op::Store { value: Operand::Int(_), .. }
                | Op::Fill { .. }
                | Op::Free(_)
                | Op::Release(_) => return None,
                Op::Call(_) | Op::Consume { .. } => return None,
                op if op.written() == Some(var) => return None,
                op => changed.extend(op.written()),
            }
            node = edge.from;
        }
        None
    }

    /// Whether a variable and a field have the same values, which a cast of the pointer can break.
    fn holds_whole(&self, var: Var, field: FieldId) -> bool {
        self.variables[var.0].int.map(SlotKind::Int) == Some(self.fields.all[field].kind)
    }

    /// A pointer to a cell whose `key` is this value.
    fn cell_with_key(&self, node: Node, value: &Expr, key: FieldId) -> Option<Var> {
        let Expr::Var(var) = *value else { return None };
        (self.keys.variables.get(&var) == Some(&key))
            .then(|| self.loaded_from(node, var).or(self.key_cells.get(&var).copied()))?
    }

    /// Renews the cell that stands for `target`, with the key of `source` or with any.
    fn set_key(&self, target: Var, source: Option<Var>) -> Vec<Step> {
        let (Some(&cell), Some(&key)) =
            (self.key_cells.get(&target), self.keys.variables.get(&target))
        else {
            return Vec::new();
        };
        if source == Some(cell) {
            return Vec::new();
        }
        let copy = source
            .map(|source| Step::on(Verb::CopyKey, &[cell, source], &[&self.fields.all[key].name]));
        [Step::into(Verb::Alloc, cell, &[], &[KEY_CELL])].into_iter().chain(copy).collect()
    }

    pub(super) fn havoc(&self, target: Var) -> Vec<Step> {
        [vec![Step::Havoc(target)], self.set_key(target, None)].concat()
    }

    pub(super) fn assign(&self, node: Node, target: Var, value: &Expr) -> Vec<Step> {
        let source =
            self.keys.variables.get(&target).and_then(|key| self.cell_with_key(node, value, *key));
        [vec![Step::Assign(target, value.clone())], self.set_key(target, source)].concat()
    }

    pub(super) fn assume(&self, node: Node, test: &Expr, holds: bool) -> Paths {
        let assume = vec![vec![Step::Assume(test.clone(), holds)]];
        let Some((operator, a, b, key)) = self.compared_keys(test) else { return assume };
        let [Some(a), Some(b)] = [a, b].map(|var| self.cell_with_key(node, &Expr::Var(var), key))
        else {
            return assume;
        };
        let name = self.fields.all[key].name.as_str();
        let at_most = |a, b| Step::on(Verb::KeyAtMost, &[a, b], &[name]);
        let above = |a, b| Step::on(Verb::KeyAbove, &[a, b], &[name]);
        let order = match (operator, holds) {
            (Operator::AtMost, true) => vec![vec![at_most(a, b)]],
            (Operator::AtMost, false) => vec![vec![above(a, b)]],
            (Operator::Less, true) => vec![vec![above(b, a)]],
            (Operator::Less, false) => vec![vec![at_most(b, a)]],
            (Operator::Equal, true) | (Operator::Unequal, false) => {
                vec![vec![at_most(a, b), at_most(b, a)]]
            }
            _ => vec![vec![above(a, b)], vec![above(b, a)]],
        };
        sequence(assume, &order)
    }

    /// One mark for each class of a flag's values. With none set, the value is not known.
    pub(super) fn flag_marks(&self, field: FieldId) -> Vec<String> {
        let classes = self.flags.get(&field).map_or(0, Vec::len);
        (0..classes).map(|class| format!("{}.case{class}", self.fields.all[field].name)).collect()
    }

    fn set_flag(&mut self, base: Var, field: FieldId, class: Option<usize>) -> Vec<Step> {
        let marks = self.flag_marks(field).into_iter().enumerate();
        marks
            .map(|(index, mark)| {
                self.mark(
                    if class == Some(index) { Verb::SetMark } else { Verb::ClearMark },
                    base,
                    mark,
                )
            })
            .collect()
    }

    fn class_of(&self, field: FieldId, value: i128) -> Option<usize> {
        self.flags
            .get(&field)?
            .iter()
            .position(|class| !class.intersect(&Ranges::single(value)).is_empty())
    }

    fn havoc_key(&self, base: Var, field: FieldId) -> Option<Step> {
        self.keys
            .fields
            .contains(&field)
            .then(|| Step::on(Verb::HavocKey, &[base], &[&self.fields.all[field].name]))
    }

    /// Sets an integer field to zero, or to any value.
    pub(super) fn reset_number(&mut self, base: Var, field: FieldId, zero: bool) -> Vec<Step> {
        let mut steps = self.set_flag(base, field, self.class_of(field, 0).filter(|_| zero));
        steps.extend(self.havoc_key(base, field));
        steps
    }

    pub(super) fn load_number(&mut self, node: Node, target: Var, from: Address) -> Paths {
        let base = from.base;
        let field_at = self.field_at(from, false, false);
        let tracked = self.tracked_numbers();
        self.access(
            node,
            base,
            |class, start| Ok(field_at(class, start)?.filter(|field| tracked.contains(field))),
            |this, field| {
                let field = field.filter(|field| this.holds_whole(target, *field));
                let is_key = field.is_some() && this.keys.variables.get(&target) == field.as_ref();
                let start = [
                    vec![Step::on(Verb::Touch, &[base], &[]), Step::Havoc(target)],
                    this.set_key(target, is_key.then_some(base)),
                ]
                .concat();
                let Some((field, classes)) =
                    field.and_then(|field| Some((field, this.flags.get(&field)?.clone())))
                else {
                    return vec![start];
                };
                let marks = this.flag_marks(field);
                let unknown: Vec<Step> =
                    marks.iter().map(|mark| this.mark(Verb::NotMark, base, mark.clone())).collect();
                let mut cases = Paths::new();
                for (class, mark) in classes.into_iter().zip(marks) {
                    let value = Step::Within(target, class);
                    cases.push(vec![this.mark(Verb::IsMark, base, mark.clone()), value.clone()]);
                    cases.push(
                        [unknown.clone(), vec![this.mark(Verb::SetMark, base, mark), value]]
                            .concat(),
                    );
                }
                sequence(vec![start], &cases)
            },
        )
    }

    pub(super) fn store_number(&mut self, node: Node, to: Address, value: &Expr) -> Paths {
        let base = to.base;
        let field_at = self.field_at(to, false, true);
        let tracked = self.tracked_numbers();
        self.access(node, base, |class, start| Ok(field_at(class, start)?.filter(|field| tracked.contains(field))), |this, field| {
            let mut start = vec![Step::on(Verb::Touch, &[base], &[])];
            let Some((field, SlotKind::Int(ty))) = field.map(|field| (field, this.fields.all[field].kind)) else { return vec![start] };
            let fits = matches!(value, Expr::Var(var) if this.variables[var.0].int.is_some_and(|own| ty.includes(own)));
            start.extend(match this.cell_with_key(node, value, field).filter(|_| fits) {
                Some(source) => Some(Step::on(Verb::CopyKey, &[base, source], &[&this.fields.all[field].name])),
                None => this.havoc_key(base, field),
            });
            let Some(classes) = this.flags.get(&field).cloned() else { return vec![start] };
            let var = match *value {
                Expr::Var(var) if fits => var,
                _ => {
                    this.variables.push(Variable { name: String::new(), int: Some(ty), role: Role::Temporary, is_object: false });
                    start.push(Step::Assign(Var(this.variables.len() - 1), value.clone().wrap(ty)));
                    Var(this.variables.len() - 1)
                }
            };
            let case = |(index, class)| [vec![Step::Within(var, class)], this.set_flag(base, field, Some(index))].concat();
            sequence(vec![start], &classes.into_iter().enumerate().map(case).collect())
        })
    }

    fn tracked_numbers(&self) -> Vec<FieldId> {
        self.flags.keys().chain(&self.keys.fields).copied().collect()
    }
}
