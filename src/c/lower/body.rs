//! The graph of the function being lowered: its current node, its open blocks, and jumps out of them.

use std::rc::Rc;

use super::Lowerer;
use super::interleave::Order;
use super::values::Value;
use crate::c::graph::{ENTRY, FunctionId, Graph, Node, Purpose, Site};
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{Allocation, Contents, Instruction, Op, Refusal, Role, Storage, Unknown};
use crate::c::tree::{self, BlockId, Expression, LabelId, LocalId, Trait};
use crate::c::types::TypeId;
use crate::c::variable::Var;
use crate::source::{Error, Result, Span};

pub struct Body<'m> {
    pub graph: Graph<Instruction>,
    pub here: Node,
    pub site: Site,
    pub order: Order,
    /// The module's function that this is.
    pub source: Option<(FunctionId, &'m tree::Body)>,
    /// `None` for a floating-point number, whose value is not followed.
    pub locals: Vec<Option<Var>>,
    pub labels: Vec<Node>,
    /// Outermost first. `None` is a full expression, with which the structs that calls return end.
    open: Vec<Option<BlockId>>,
    duties: Vec<Duty<'m>>,
    /// Takes the result, or points to where a struct goes.
    pub result: Option<Var>,
    /// Points to the arguments that stand for `...`.
    pub more_arguments: Option<Var>,
    /// Points to a list of the blocks that `alloca` has made.
    pub allocas: Option<Var>,
    /// The values of `Kind::Held` and `Kind::Operand`.
    pub held: Vec<[Value; 2]>,
    /// What operands do that may be evaluated before the present one, or after it.
    pub rivals: Vec<Trait>,
}

/// What must be done when a block is left.
#[derive(Clone, Copy)]
struct Duty<'m> {
    /// The number of blocks that were open when it arose.
    depth: usize,
    task: Task<'m>,
    /// It is also due on a jump back over the declaration of this local.
    since: Option<LocalId>,
}

#[derive(Clone, Copy)]
pub enum Task<'m> {
    End(Var),
    Run(&'m Expression),
}

impl Body<'_> {
    pub fn new(function: FunctionId, span: Span) -> Self {
        Self {
            graph: Graph::with_nodes(2),
            here: ENTRY,
            site: Site { span, function, purpose: Purpose::Code, subject: None },
            order: Order::default(),
            source: None,
            locals: Vec::new(),
            labels: Vec::new(),
            open: Vec::new(),
            duties: Vec::new(),
            result: None,
            more_arguments: None,
            allocas: None,
            held: Vec::new(),
            rivals: Vec::new(),
        }
    }
}

impl<'m> Lowerer<'m> {
    /// Charges the edges that follow to this text.
    pub(super) fn locate(&mut self, span: Span) {
        self.body.site.span = span;
    }

    pub(super) fn emit(&mut self, op: impl Into<Instruction>) {
        self.emit_about(op, None);
    }

    pub(super) fn emit_about(&mut self, op: impl Into<Instruction>, subject: Option<Rc<str>>) {
        let site = Site { subject, ..self.body.site.clone() };
        self.body.here = self.body.graph.then(self.body.here, op, &site);
    }

    pub(super) fn refuse(&mut self, error: Error) {
        self.emit(Op::Refuse(Refusal::Stated(Rc::new(error))));
    }

    /// Lowers something that may turn out not to be modelled, and is then a refusal.
    pub(super) fn or_refuse<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Option<T> {
        let (before, site, start) = (self.body.here, self.body.site.clone(), self.node());
        self.body.here = start;
        let result = lower(self);
        match &result {
            Ok(_) => self.body.graph.add(before, Op::Skip, start, &site),
            Err(error) => {
                (self.body.here, self.body.site) = (before, site);
                self.refuse(error.clone());
            }
        }
        result.ok()
    }

    pub(super) fn with_purpose<T>(
        &mut self,
        purpose: Purpose,
        lower: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::replace(&mut self.body.site.purpose, purpose);
        let result = lower(self);
        self.body.site.purpose = outer;
        result
    }

    pub(super) fn node(&mut self) -> Node {
        self.body.graph.node()
    }

    /// Goes to a node in the same block. What follows is unreachable.
    pub(super) fn go_to(&mut self, to: Node) {
        self.body.graph.add(self.body.here, Op::Skip, to, &self.body.site);
        self.end_path();
    }

    pub(super) fn continue_at(&mut self, node: Node) {
        self.body.graph.add(self.body.here, Op::Skip, node, &self.body.site);
        self.body.here = node;
    }

    pub(super) fn end_path(&mut self) {
        self.body.here = self.node();
    }

    /// Branches on a test, which `op` builds for either outcome.
    pub(super) fn fork(
        &mut self,
        op: impl Fn(bool) -> Op,
        text: Option<Rc<str>>,
        yes: Node,
        no: Node,
    ) {
        for (outcome, to) in [(true, yes), (false, no)] {
            let subject = text.as_ref().map(|text| format!("`{text}` is {outcome}").into());
            let site = Site { subject, ..self.body.site.clone() };
            match op(outcome) {
                Op::Assume(Expr::Const(value), wanted) if (value != 0) != wanted => {}
                Op::Assume(Expr::Const(_), _) => {
                    self.body.graph.add(self.body.here, Op::Skip, to, &site)
                }
                op => self.body.graph.add(self.body.here, op, to, &site),
            }
        }
        self.end_path();
    }

    /// Goes on if the test holds, and to `no` if it does not.
    pub(super) fn unless(&mut self, test: Expr, no: Node) {
        let yes = self.node();
        self.fork(|holds| Op::Assume(test.clone(), holds), None, yes, no);
        self.body.here = yes;
    }

    pub(super) fn if_else(
        &mut self,
        test: Expr,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let (no, end) = (self.node(), self.node());
        self.unless(test, no);
        then(self);
        self.go_to(end);
        self.body.here = no;
        otherwise(self);
        self.continue_at(end);
    }

    /// A run may take either way.
    pub(super) fn either(&mut self, first: impl FnOnce(&mut Self), second: impl FnOnce(&mut Self)) {
        let (start, end) = (self.body.here, self.node());
        self.emit(Op::Skip);
        first(self);
        self.go_to(end);
        self.body.here = start;
        self.emit(Op::Skip);
        second(self);
        self.continue_at(end);
    }

    /// Runs `round` until it goes to the node that it is given.
    pub(super) fn repeat(&mut self, round: impl FnOnce(&mut Self, Node)) {
        let (head, end) = (self.node(), self.node());
        self.continue_at(head);
        round(self, end);
        self.go_to(head);
        self.body.here = end;
    }

    /// Runs `round` any number of times.
    pub(super) fn any_times(&mut self, round: impl FnOnce(&mut Self)) {
        self.repeat(|this, end| this.either(|this| this.go_to(end), round));
    }

    pub(super) fn unknown(&mut self, ty: IntType, source: Unknown) -> Expr {
        let var = self.temporary(Some(ty));
        self.emit(Op::Havoc(var, source));
        var.into()
    }

    pub(super) fn assume_between(
        &mut self,
        value: &Expr,
        low: impl Into<Expr>,
        high: impl Into<Expr>,
    ) {
        self.emit(Op::Assume(Expr::compare(Operator::AtMost, low.into(), value.clone()), true));
        self.emit(Op::Assume(value.clone().at_most(high), true));
    }

    pub(super) fn between(
        &mut self,
        ty: IntType,
        low: impl Into<Expr>,
        high: impl Into<Expr>,
        source: Unknown,
    ) -> Expr {
        let value = self.unknown(ty, source);
        self.assume_between(&value, low, high);
        value
    }

    pub(super) fn open_block(&mut self, block: Option<BlockId>) {
        self.body.open.push(block);
        for &local in self.early_locals(block) {
            self.begin_local(local, None);
        }
    }

    /// Whether the local exists from the start of the innermost block.
    pub(super) fn has_begun(&self, local: LocalId) -> bool {
        self.early_locals(self.body.open.last().copied().flatten()).contains(&local)
    }

    fn early_locals(&self, block: Option<BlockId>) -> &'m [LocalId] {
        self.body.source.zip(block).map_or(&[], |((_, source), block)| &source.blocks[block].early)
    }

    pub(super) fn close_block(&mut self) {
        let depth = self.body.open.len() - 1;
        self.unwind(|duty| duty.depth > depth);
        self.body.duties.retain(|duty| duty.depth <= depth);
        self.body.open.pop();
    }

    /// Closes a block that is left by several ways, whose starts become their ends.
    pub(super) fn close_block_on(&mut self, ways: &mut [Node]) {
        let depth = self.body.open.len() - 1;
        for way in ways {
            self.body.here = *way;
            self.unwind(|duty| duty.depth > depth);
            *way = self.body.here;
        }
        self.end_path();
        self.close_block();
    }

    pub(super) fn owe(&mut self, task: Task<'m>, since: Option<LocalId>) {
        self.body.duties.push(Duty { depth: self.body.open.len(), task, since });
    }

    /// Does the duties that are due, the latest first.
    fn unwind(&mut self, is_due: impl Fn(&Duty) -> bool) {
        let (due, span) = (
            Vec::from_iter(self.body.duties.iter().rev().copied().filter(is_due)),
            self.body.site.span,
        );
        for duty in due {
            match duty.task {
                Task::Run(call) => self.evaluate(call),
                Task::End(var) => {
                    self.locate(span);
                    if self.variables[var].is_object {
                        self.emit(Op::Release(var));
                    }
                    self.emit(Op::Kill(var));
                }
            }
        }
    }

    /// Leaves the blocks that the label is not in, and enters those that it is in.
    pub(super) fn jump(&mut self, label: LabelId) {
        let Some((_, source)) = self.body.source else { return };
        let tree::Label { blocks, next_local } = &source.labels[label];
        let is_shared = |open: &Option<BlockId>| open.is_some_and(|block| blocks.contains(&block));
        let depth = self.body.open.iter().rposition(is_shared).map_or(0, |last| last + 1);
        self.unwind(|duty| {
            duty.depth > depth || duty.since.is_some_and(|local| local >= *next_local)
        });
        let duties = self.body.duties.len();
        for block in &blocks[self.body.open.iter().filter(|open| is_shared(open)).count()..] {
            self.early_locals(Some(*block)).iter().for_each(|local| self.begin_local(*local, None));
        }
        self.body.duties.truncate(duties);
        self.go_to(self.body.labels[label]);
    }

    pub(super) fn leave_all_blocks(&mut self) {
        self.unwind(|_| true);
    }

    /// `size` is that of an array of variable length.
    pub(super) fn begin_local(&mut self, local: LocalId, size: Option<Expr>) {
        let (Some(var), Some((_, source))) = (self.body.locals[local], self.body.source) else {
            return;
        };
        self.owe(Task::End(var), size.is_some().then_some(local));
        if !self.variables[var].is_object {
            return self.forget(var);
        }
        let mut cell = Allocation::of(
            self.types,
            source.locals[local].ty,
            Storage::Stack,
            Contents::Undefined,
        );
        cell.size = size.map_or(cell.size, crate::c::ir::Size::Exactly);
        self.emit(Op::Allocate { target: var, cell });
    }

    /// Leaves the variable without a value.
    pub(super) fn forget(&mut self, var: Var) {
        self.emit(if self.variables.is_pointer(var) {
            Op::undefine(var)
        } else {
            Op::Havoc(var, Unknown::Input)
        });
    }

    /// A cell that ends with the innermost open block, which is usually a full expression.
    pub(super) fn scratch_object(&mut self, name: &str, cell: Allocation) -> Var {
        let target = self.variable(name, None, Role::Local(self.body.site.function), true);
        self.owe(Task::End(target), None);
        self.emit(Op::Allocate { target, cell });
        target
    }

    pub(super) fn scratch_record(&mut self, ty: TypeId) -> Var {
        self.scratch_object(
            "(value)",
            Allocation::of(self.types, ty, Storage::Stack, Contents::Undefined),
        )
    }
}
