//! Turns queries into plans.
//!
//! A value is a truth value, a set or a relation, so it has at most two *live* variables. Any
//! other free variable is *fixed*: a parameter or the variable of a loop, held as a set of one node.

mod algebra;
mod quantifiers;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use self::algebra::{Shape, Value};
use super::emit::{Bank, Emitter, Loop, Operand};
use super::plan::{Coordinate, Instruction, Opcode, Plan, PlaneIndex};
use super::query::{Queries, Query, Slot, Slots, Term, TooManyVariables, Truth, slots};
use crate::logic::{Formula, PredId, Var, Vocabulary};
use crate::structure::{Layout, Register};

pub struct Compiler<'a> {
    vocabulary: &'a Vocabulary,
    layout: &'a Layout,
    pub queries: Queries,
    emitter: Emitter<'a>,
    /// Parameters first, then the variables of the open loops.
    fixed: Vec<(Slot, Operand)>,
    parameters: usize,
    /// By query, its innermost fixed variable's register, and the variable wanted for rows.
    values: FxHashMap<(Query, Option<Register>, Option<Slot>), Value>,
}

impl<'a> Compiler<'a> {
    /// The plan will be given a node for each parameter when it is run.
    pub fn new(
        vocabulary: &'a Vocabulary,
        layout: &'a Layout,
        parameters: &[Var],
    ) -> Result<Self, TooManyVariables> {
        let (mut queries, mut emitter) = (Queries::default(), Emitter::new(layout));
        let fix = |&variable| Ok((queries.slot(variable)?, emitter.parameter()));
        let fixed = parameters.iter().map(fix).collect::<Result<_, _>>()?;
        let (parameters, values) = (parameters.len(), FxHashMap::default());
        Ok(Self { vocabulary, layout, queries, emitter, fixed, parameters, values })
    }

    pub fn read(&mut self, formula: &Formula) -> Result<Truth, TooManyVariables> {
        self.queries.read(formula)
    }

    pub fn slots(&mut self, variables: &[Var]) -> Result<SmallVec<[Slot; 8]>, TooManyVariables> {
        variables.iter().map(|&variable| self.queries.slot(variable)).collect()
    }

    /// The register that will hold a query's truth value, set or relation, for 0, 1 or 2 distinct
    /// variables. They must include its free variables other than parameters.
    pub fn output(&mut self, query: Query, variables: &[Slot]) -> Register {
        let (bank, operand) = self.materialise(query, variables);
        self.emitter.preserved(bank, operand).register
    }

    fn materialise(&mut self, query: Query, variables: &[Slot]) -> (Bank, Operand) {
        let value = self.value(query, variables.first().copied());
        match *variables {
            [] => (Bank::Sets, self.as_truth(value)),
            [variable] => (Bank::Sets, self.as_set(value, variable)),
            [row, column] => (Bank::Relations, self.as_relation(value, row, column)),
            _ => unreachable!("wider results are listed"),
        }
    }

    /// Overwrites a plane with an output. Every output must be asked for before the first store.
    pub fn store(&mut self, predicate: PredId, value: bool, output: Register) {
        let binary = self.layout.arity(predicate) == 2;
        let opcode = if binary { Opcode::StoreRelation } else { Opcode::StoreSet };
        self.emitter.perform(opcode, self.layout.plane(predicate, value), [output, 0, 0]);
    }

    /// Gives a predicate `value` wherever the query holds, and pauses if it has the other value.
    pub fn sharpen(&mut self, predicate: PredId, value: bool, query: Query, variables: &[Slot]) {
        let (bank, body) = self.materialise(query, variables);
        let [plane, opposite] = [value, !value].map(|side| self.layout.plane(predicate, side));
        let opcode = bank.pick(Opcode::SharpenSet, Opcode::SharpenRelation);
        self.emitter.perform(opcode, plane, [body.register, opposite, 0]);
    }

    /// Pauses if a closed query holds.
    pub fn forbid(&mut self, query: Query) {
        let (_, truth) = self.materialise(query, &[]);
        self.emitter.perform(Opcode::Forbid, 0, [truth.register, 0, 0]);
    }

    /// Lists `tag` and the nodes of `variables`, which may repeat, for each assignment to them
    /// that satisfies the query. Its other free variables may be any nodes.
    pub fn list(&mut self, tag: u32, query: Query, variables: &[Slot]) {
        let mut open = Vec::new();
        for &variable in variables {
            if self.node_of(variable).is_none() {
                let candidates = self.queries.exists(self.live(query) & !slots(&[variable]), query);
                let (_, nodes) = self.materialise(candidates, &[variable]);
                open.push(self.open_loop(variable, nodes));
            }
        }
        let condition = if open.is_empty() {
            let holds = self.queries.exists(self.live(query), query);
            self.materialise(holds, &[]).1
        } else {
            Operand::TRUTH
        };
        let nodes: Vec<Operand> = variables.iter().filter_map(|&v| self.node_of(v)).collect();
        self.emitter.list(condition, tag, &nodes);
        for open in open.into_iter().rev() {
            self.close_loop(open, Bank::Sets, Operand::NOTHING);
        }
    }

    /// Makes the current routine run again when the plane with this `PlaneIndex` changes.
    pub fn watch(&mut self, plane: usize) {
        self.emitter.note_read(plane);
    }

    /// Ends the current routine, and keeps it if `is_new` accepts its code.
    pub fn end_routine(&mut self, is_new: impl FnOnce(&[Instruction]) -> bool) -> bool {
        let keep = is_new(self.emitter.code());
        self.emitter.end_routine(keep);
        self.values.clear();
        self.queries.keep_free_variables(self.parameters);
        keep
    }

    /// A plan of one routine.
    pub fn finish(mut self) -> Plan {
        self.emitter.end_routine(true);
        self.emitter.finish(false)
    }

    /// A plan of the routines that were ended, which wake each other.
    pub fn finish_routines(self) -> Plan {
        self.emitter.finish(true)
    }

    fn open_loop(&mut self, variable: Slot, nodes: Operand) -> Loop {
        let open = self.emitter.open_loop(nodes);
        self.fixed.push((variable, open.node));
        open
    }

    fn close_loop(&mut self, open: Loop, bank: Bank, term: Operand) -> Operand {
        self.fixed.pop();
        self.emitter.close_loop(open, bank, term)
    }

    fn node_of(&self, variable: Slot) -> Option<Operand> {
        self.fixed.iter().find(|(slot, _)| *slot == variable).map(|(_, node)| *node)
    }

    fn live(&self, query: Query) -> Slots {
        let free = self.queries.free_slots(query);
        self.fixed.iter().fold(free, |live, (slot, _)| live & !(1 << slot))
    }

    /// Compiles a query with at most two live variables. `row` is a wish, not a promise.
    fn value(&mut self, query: Query, row: Option<Slot>) -> Value {
        let (free, live) = (self.queries.free_slots(query), self.live(query));
        let row = row.filter(|row| live.count_ones() == 2 && live >> row & 1 == 1);
        let innermost = self.fixed.iter().rfind(|(slot, _)| free >> slot & 1 == 1);
        let key = (query.unsigned(), innermost.map(|(_, node)| node.register), row);
        let value = self.values.get(&key).copied().unwrap_or_else(|| {
            let value = match self.queries.term(query).clone() {
                Term::True => Value::of(Operand::TRUTH, Shape::Truth),
                Term::Plane(predicate, value, args) => self.plane(predicate, value, &args),
                Term::SameNode(a, b) => self.same_node(a, b),
                Term::And(parts) => self.conjunction(&parts, row),
                Term::Exists(variables, body) => self.exists(variables, body, row),
                Term::Path(path) => self.path(query.unsigned(), path),
            };
            self.values.insert(key, value);
            value
        });
        if query.is_negated() { !value } else { value }
    }

    fn conjunction(&mut self, parts: &[Query], row: Option<Slot>) -> Value {
        let values: SmallVec<[Value; 8]> =
            parts.iter().map(|&part| self.value(part, row)).collect();
        self.conjoin(&values, row)
    }

    fn same_node(&mut self, a: Slot, b: Slot) -> Value {
        self.emitter.note_read(PlaneIndex::of_relation(Layout::IDENTITY));
        match (self.node_of(a), self.node_of(b)) {
            (Some(node), None) => self.apply_set(node, b),
            (_, Some(node)) => self.apply_set(node, a),
            (None, None) => Value::of(Operand::IDENTITY, Shape::Relation(a, b)),
        }
    }

    fn plane(&mut self, predicate: PredId, value: bool, args: &[Slot]) -> Value {
        if args.len() > 2 {
            return self.table(predicate, value, args);
        }
        let register = self.layout.plane(predicate, value);
        let index = if args.len() == 2 { PlaneIndex::of_relation } else { PlaneIndex::of_set };
        self.emitter.note_read(index(register));
        match *args {
            [a, b] => self.apply_relation(Operand::fixed(register), a, b),
            [a] => self.apply_set(Operand::fixed(register), a),
            _ => Value::of(Operand::fixed(register), Shape::Truth),
        }
    }

    fn table(&mut self, predicate: PredId, value: bool, args: &[Slot]) -> Value {
        let mut live = args.iter().copied().filter(|&arg| self.node_of(arg).is_none());
        let row = live.next();
        let column = live.find(|&arg| Some(arg) != row);
        let coordinate = |&arg| match self.node_of(arg) {
            Some(node) => Coordinate::Fixed(node.register),
            None if Some(arg) == row => Coordinate::Row,
            None => Coordinate::Column,
        };
        let coordinates = args.iter().map(coordinate).collect();
        let fixed: Vec<Operand> = args.iter().filter_map(|&arg| self.node_of(arg)).collect();
        let slice = self.emitter.slice(self.layout.table(predicate), value, coordinates, &fixed);
        let everything = [slice, Operand::EVERYTHING];
        match (row, column) {
            (Some(row), Some(column)) => Value::of(slice, Shape::Relation(row, column)),
            (Some(row), None) => {
                Value::of(self.set(Opcode::Preimage, &everything), Shape::Set(row))
            }
            _ => Value::of(self.set(Opcode::RelationMeets, &everything), Shape::Truth),
        }
    }
}
