//! The actions for integers: flag fields become marks, and what is compared with keys is a key.

use super::{Paths, Selector, Step, mark, sequence};
use crate::c::graph::Node;
use crate::c::integer::{Expr, Operator};
use crate::c::ir::{Address, Effects, Instruction, Op, Operand, Role, Shadow, View};
use crate::c::ranges::Ranges;
use crate::c::translate::expand::{ENDS, OPEN, SEALED};
use crate::c::translate::fields::FieldId;
use crate::c::translate::integers::ordered_pair;
use crate::c::translate::places::cells;
use crate::c::translate::steps::Numeric;
use crate::c::variable::Var;
use crate::c::vocabulary::Verb;

/// The type of the cells that stand for integer variables.
pub const KEY_CELL: &str = "cell.$number";

impl Selector<'_> {
    /// Gives a cell to each variable whose key is needed where no cell of the program has it.
    pub(super) fn choose_key_cells(&mut self) {
        for edge in self
            .flat
            .graph
            .edges
            .iter()
            .filter(|_| !self.keys.fields.is_empty())
            .collect::<Vec<_>>()
        {
            let needed = match edge.op.as_op() {
                Some(Op::Assume(test, _)) => {
                    self.compared_keys(test).map_or(Vec::new(), |(_, a, b, _)| vec![a, b])
                }
                Some(
                    Op::Assign(_, Expr::Var(var))
                    | Op::Store { value: Operand::Int(Expr::Var(var)), .. },
                ) => vec![*var],
                _ => continue,
            };
            for var in needed {
                if self.keys.variables.contains_key(&var)
                    && !self.key_cells.contains_key(&var)
                    && self.loaded_from(edge.from, var).is_none()
                {
                    let cell = self.variables.companion(var, None);
                    if matches!(self.variables[cell].role, Role::Local(_) | Role::Ghost) {
                        self.variables.0[cell.0].role = Role::Temporary;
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
                Instruction::Op(Op::Load { target, from }) if *target == var => {
                    let places = self.at(edge.from, from.base);
                    let slots = self.analysis.hit(&places, from.offset, from.view);
                    let is_key =
                        |slot: &_| self.keys.variables.get(&var).copied() == self.fields.of(*slot);
                    let is_only_key = !slots.is_empty()
                        && slots.iter().all(is_key)
                        && slots.len() == cells(&places).count();
                    return (is_only_key && !changed.contains(&from.base)).then_some(from.base);
                }
                Instruction::Op(Op::Kill(dead)) => changed.push(*dead),
                Instruction::Op(
                    Op::Store { value: Operand::Int(_), .. }
                    | Op::Free(..)
                    | Op::Release(_)
                    | Op::Consume { .. },
                )
                | Instruction::Call(_) => return None,
                other if other.written() == Some(var) => return None,
                other => changed.extend(other.written()),
            }
            node = edge.from;
        }
        None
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
        [vec![Step::Number(Numeric::Havoc(target))], self.set_key(target, None)].concat()
    }

    pub(super) fn assign(&self, node: Node, target: Var, value: &Expr) -> Vec<Step> {
        let source =
            self.keys.variables.get(&target).and_then(|key| self.cell_with_key(node, value, *key));
        [vec![Step::assign(target, value.clone())], self.set_key(target, source)].concat()
    }

    pub(super) fn assume(&self, node: Node, test: &Expr, holds: bool) -> Paths {
        let assume = vec![vec![Step::Number(Numeric::Assume(test.clone(), holds))]];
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

    /// The values of a field that have a mark each. With no mark set, a flag's value is not known,
    /// and a string's is `ENDS`, which is what a cell from outside is taken to have.
    fn classes(&self, field: FieldId) -> Vec<Ranges> {
        match self.fields.all[field].view {
            View::Shadow(Shadow::Ending) if self.domain.has_marks => {
                [OPEN, SEALED].map(|value| Ranges::single(value.into())).into()
            }
            _ => self.flags.get(&field).cloned().unwrap_or_default(),
        }
    }

    pub(super) fn flag_marks(&self, field: FieldId) -> Vec<String> {
        (0..self.classes(field).len())
            .map(|class| format!("{}.case{class}", self.fields.all[field].name))
            .collect()
    }

    fn set_flag(&self, base: Var, field: FieldId, class: Option<usize>) -> Vec<Step> {
        let marks = self.flag_marks(field).into_iter().enumerate();
        marks
            .map(|(index, name)| {
                mark(if class == Some(index) { Verb::SetMark } else { Verb::ClearMark }, base, name)
            })
            .collect()
    }

    /// For a new cell that is filled with zeros.
    pub(super) fn zero_flag(&self, base: Var, field: FieldId) -> Vec<Step> {
        self.set_flag(base, field, self.classes(field).iter().position(|class| class.contains(0)))
    }

    fn is_followed(&self) -> impl Fn(FieldId) -> bool + use<> {
        let endings = (0..self.fields.all.len())
            .filter(|field| self.fields.all[*field].view == View::Shadow(Shadow::Ending));
        let followed =
            Vec::from_iter(self.flags.keys().chain(&self.keys.fields).copied().chain(endings));
        move |field| followed.contains(&field)
    }

    pub(super) fn load_number(&mut self, node: Node, target: Var, from: Address) -> Paths {
        self.access(node, from, self.is_followed(), |this, field| {
            let is_key = field.is_some() && this.keys.variables.get(&target) == field.as_ref();
            let start = vec![
                Step::on(Verb::Touch, &[from.base], &[]),
                Step::Number(Numeric::Havoc(target)),
            ];
            let start = [start, this.set_key(target, is_key.then_some(from.base))].concat();
            sequence(
                vec![start],
                &field.map_or(vec![Vec::new()], |field| this.read_marks(from.base, field, target)),
            )
        })
    }

    fn read_marks(&mut self, base: Var, field: FieldId, target: Var) -> Paths {
        let (marks, within) =
            (self.flag_marks(field), |values| Step::Number(Numeric::Within(target, values)));
        let none_is_set =
            Vec::from_iter(marks.iter().map(|name| mark(Verb::NotMark, base, name.clone())));
        let is_ending = self.fields.all[field].view == View::Shadow(Shadow::Ending);
        let mut cases = Paths::new();
        for (class, name) in self.classes(field).into_iter().zip(marks) {
            cases.push(vec![mark(Verb::IsMark, base, name.clone()), within(class.clone())]);
            // What is read once must be read again.
            cases.extend((!is_ending).then(|| {
                [none_is_set.clone(), vec![mark(Verb::SetMark, base, name), within(class)]].concat()
            }));
        }
        self.trusts_strings |= is_ending && cases.is_empty();
        cases.extend(
            is_ending.then(|| [none_is_set, vec![within(Ranges::single(ENDS.into()))]].concat()),
        );
        if cases.is_empty() { vec![Vec::new()] } else { cases }
    }

    pub(super) fn store_number(&mut self, node: Node, to: Address, value: &Expr) -> Paths {
        self.access(node, to, self.is_followed(), |this, field| {
            let touch = vec![Step::on(Verb::Touch, &[to.base], &[])];
            let Some(field) = field else { return vec![touch] };
            let name = this.fields.all[field].name.as_str();
            let key = match this.cell_with_key(node, value, field) {
                Some(source) => Some(Step::on(Verb::CopyKey, &[to.base, source], &[name])),
                None => this
                    .keys
                    .fields
                    .contains(&field)
                    .then(|| Step::on(Verb::HavocKey, &[to.base], &[name])),
            };
            sequence(
                vec![touch.into_iter().chain(key).collect()],
                &this.write_marks(to.base, field, value),
            )
        })
    }

    fn write_marks(&mut self, base: Var, field: FieldId, value: &Expr) -> Paths {
        let (classes, view) = (self.classes(field), self.fields.all[field].view);
        if classes.is_empty() {
            return vec![Vec::new()];
        }
        let var =
            if let Expr::Var(var) = *value { var } else { self.variables.temporary(view.int()) };
        let unmarked =
            (view == View::Shadow(Shadow::Ending)).then(|| (None, Ranges::single(ENDS.into())));
        let case = |(index, class)| {
            [vec![Step::Number(Numeric::Within(var, class))], self.set_flag(base, field, index)]
                .concat()
        };
        let cases = classes
            .into_iter()
            .enumerate()
            .map(|(index, class)| (Some(index), class))
            .chain(unmarked)
            .map(case);
        sequence(
            vec![Vec::from_iter(
                (*value != Expr::Var(var)).then(|| Step::assign(var, value.clone())),
            )],
            &cases.collect(),
        )
    }
}
