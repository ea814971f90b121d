//! The code around the function under analysis: globals, inputs, the call, and its `ensures`.

use super::body::Body;
use super::calls::{Argument, Invocation};
use super::inputs::Structure;
use super::terms::{Bindings, Claim, mentions};
use super::values::{Pointer, Value};
use super::{Lowerer, Notes, interleave};
use crate::c::graph::{EXIT, FunctionId, Node, Purpose};
use crate::c::integer::{Expr, IntType};
use crate::c::ir::{
    Allocation, Contents, Effects, Op, Program, Role, Size, Storage, Unknown, View,
};
use crate::c::tree::{Function, Local};
use crate::c::types::TypeId;
use crate::c::variable::Var;
use crate::source::{Error, Result, Span};

/// The arguments of `main` that are modelled. A program that looks at later ones is refused.
const COMMAND_WORDS: i64 = 4;

impl<'m> Lowerer<'m> {
    pub(super) fn program_for(mut self, id: FunctionId) -> Result<Program> {
        let (function, subject) = (&self.module.functions[id], self.function_id(id));
        let starts_program = function.name == "main";
        let parameters =
            function.body.as_ref().map_or(&[][..], |body| &body.locals[..body.parameters]);
        self.lower_pending();
        self.body = Body::new(subject, function.span);
        self.body.site.purpose = Purpose::Setup;
        self.open_block(None);

        let (made, ready) = (self.node(), self.node());
        let ghosts = Vec::from_iter(parameters.iter().map(|parameter| self.ghost(parameter)));
        // The end comes first, since the inputs depend on the globals that it uses.
        self.body.here = ready;
        self.with_purpose(Purpose::Code, |this| this.call_subject(id, parameters, &ghosts))?;
        let alternatives =
            self.alternatives(&function.requires, Bindings { arguments: &ghosts, result: None })?;
        self.body.here = made;
        self.initialise_globals(starts_program);

        self.locate(function.span);
        parameters
            .iter()
            .zip(&ghosts)
            .for_each(|(parameter, ghost)| self.begin_ghost(parameter.ty, *ghost));
        let doubtful_requires = match function.requires.first() {
            Some(clause) if starts_program => {
                return Err(self.input.sources.error(
                    clause.span,
                    "`main` starts the program, so it cannot have a `requires`",
                ));
            }
            _ if starts_program => self.command_line(parameters, &ghosts).map(|()| None)?,
            _ => self.build_inputs(function, parameters, &ghosts, &alternatives)?,
        };
        self.go_to(ready);
        self.make_globals(starts_program, made);
        Ok(self.finish(subject, ready, doubtful_requires))
    }

    fn lower_pending(&mut self) {
        while let Some(callee) = self.pending.pop() {
            self.function(callee);
        }
    }

    fn finish(
        mut self,
        subject: FunctionId,
        ready: Node,
        doubtful_requires: Option<Span>,
    ) -> Program {
        let driver = self.new_function(&self.functions[subject].name.clone());
        self.functions[driver].body = self.body.graph;
        let Lowerer { module, variables, mut functions, orders, notes, .. } = self;
        let Notes { assumptions, claims, conjuncts, warnings, missing_inputs } = notes;
        interleave::cover_all_orders(&mut functions, &orders, &variables);
        Program {
            types: module.types.clone(),
            variables,
            functions,
            subject,
            driver,
            ready,
            doubtful_requires,
            claims,
            conjuncts,
            assumptions,
            warnings,
            missing_inputs,
        }
    }

    /// The variable that holds what is passed for a parameter.
    fn ghost(&mut self, parameter: &Local) -> Option<Var> {
        let name = if parameter.name.is_empty() { "argument" } else { &parameter.name };
        let (int, is_object) =
            (self.types.as_int(parameter.ty), self.types.is_aggregate(parameter.ty));
        (!self.types.is_float(parameter.ty))
            .then(|| self.variable(name, int, Role::Ghost, is_object))
    }

    fn begin_ghost(&mut self, ty: TypeId, ghost: Option<Var>) {
        let Some(target) = ghost else { return };
        self.emit(match self.variables[target].int {
            Some(_) => Op::Havoc(target, Unknown::Input),
            None if self.types.is_aggregate(ty) => Op::Allocate {
                target,
                cell: Allocation::of(self.types, ty, Storage::Stack, Contents::Input),
            },
            None => Op::set_null(target),
        });
    }

    fn call_subject(
        &mut self,
        id: FunctionId,
        parameters: &[Local],
        ghosts: &[Option<Var>],
    ) -> Result<()> {
        let function = &self.module.functions[id];
        let argument = |(parameter, ghost): (&Local, &Option<Var>)| Argument {
            value: self.value_of(*ghost, parameter.ty),
            ty: parameter.ty,
            syntax: None,
        };
        let arguments = Vec::from_iter(parameters.iter().zip(ghosts).map(argument));
        let result =
            self.types.signature(function.ty).map_or(function.ty, |signature| signature.result);
        let result = match self
            .call_body(id, &Invocation { arguments: &arguments, result, allocates: None })
        {
            returned @ Value::Pointer(_) => {
                let result = Some(self.variable("\\result", None, Role::Ghost, false));
                self.set(result, &returned);
                result
            }
            Value::Record(record) => {
                record.base.inspect(|var| self.variables.0[var.0].role = Role::Ghost)
            }
            Value::Int(_) | Value::Untracked => None,
        };
        for clause in &function.ensures {
            self.claim_clause(clause);
            let bindings = Bindings { arguments: ghosts, result };
            self.check(clause, &clause.text, clause.span, bindings)?;
            self.check_cells_are_live(clause, bindings)?;
        }
        self.go_to(EXIT);
        Ok(())
    }

    /// `argc`, and `argv` if it is used: strings up to the count, and then NULL.
    fn command_line(&mut self, parameters: &[Local], ghosts: &[Option<Var>]) -> Result<()> {
        let count = ghosts
            .first()
            .copied()
            .flatten()
            .filter(|var| !self.variables.is_pointer(*var))
            .map(Expr::from);
        count
            .iter()
            .for_each(|count| self.assume_between(count, 1, Expr::Const(IntType::INT.max())));
        for (position, parameter) in parameters
            .iter()
            .enumerate()
            .filter(|(_, it)| it.is_used && self.types.holds_pointers(it.ty))
        {
            let word = self
                .types
                .pointee(parameter.ty)
                .filter(|word| self.types.pointee(*word).is_some_and(|it| self.types.is_raw(it)));
            let (1, Some(target), Some(word), Some(count)) =
                (position, ghosts[position], word, &count)
            else {
                return Err(self.unsupported(parameter.span, "this parameter of `main`"));
            };
            let (stride, character) =
                (self.types.model.pointer_size(), self.types.pointee(word).unwrap_or(word));
            let cell = Allocation {
                storage: Storage::Static,
                ty: Some(word),
                size: Size::AtLeast(COMMAND_WORDS * stride),
                contents: Contents::Undefined,
            };
            self.emit(Op::Allocate { target, cell });
            let end = self.node();
            for index in 0..COMMAND_WORDS {
                let (place, last) = (Pointer::to(target).plus(index * stride), self.node());
                let text = self.new_static(
                    "argument",
                    Allocation {
                        storage: Storage::Static,
                        ..Allocation::given(self.types, character)
                    },
                );
                self.unless(Expr::from(index).below(count.clone()), last);
                self.store(place, View::Pointer, &Value::Pointer(text), None);
                let next = std::mem::replace(&mut self.body.here, last);
                self.store(place, View::Pointer, &Value::Pointer(Pointer::NULL), None);
                self.go_to(end);
                self.body.here = next;
            }
            self.continue_at(end);
        }
        Ok(())
    }

    /// Builds the heaps of the `requires`. Returns its place if there may be none.
    fn build_inputs(
        &mut self,
        function: &Function,
        parameters: &[Local],
        ghosts: &[Option<Var>],
        alternatives: &[Vec<Claim>],
    ) -> Result<Option<Span>> {
        function.requires.iter().for_each(|clause| self.assume(&*clause.text));
        let is_unnamed = |this: &Self, var: Var, ty| {
            this.types.holds_pointers(ty)
                && !alternatives.iter().all(|claims| mentions(claims, var))
        };
        if let Some((it, _)) = parameters
            .iter()
            .zip(ghosts)
            .find(|(it, ghost)| ghost.is_some_and(|var| is_unnamed(self, var, it.ty)))
        {
            return Err(self.needs_contract(
                &function.name,
                if it.name.is_empty() { "this parameter" } else { &it.name },
                it.ty,
                it.span,
            ));
        }
        let is_object = |var: &Var| self.variables[*var].is_object;
        let objects = Vec::from_iter(
            ghosts.iter().flatten().chain(self.globals.values()).copied().filter(is_object),
        );

        let (start, end, first_clause) =
            (self.body.here, self.node(), function.requires.first().map(|clause| clause.span));
        let mut is_filtered = alternatives
            .iter()
            .flatten()
            .flat_map(Claim::pointers)
            .any(|pointer| !pointer.path.loads.is_empty());
        self.locate(first_clause.unwrap_or(function.span));
        for claims in alternatives {
            self.body.here = start;
            let built = self.build(claims, &objects)?;
            is_filtered |= built.is_filtered;
            for structure in &built.structures {
                self.assume("the structures of the `requires` share no cell, and pointer fields that it does not name are NULL");
                self.warn_of_unnamed_fields(structure);
            }
            self.go_to(end);
        }
        self.body.here = end;
        for (id, var) in self.globals.clone() {
            let global = &self.module.globals[id];
            if self.is_initial(id, false) || !is_unnamed(self, var, global.ty) {
                continue;
            }
            if self
                .functions
                .iter()
                .map(|it| &it.body)
                .chain([&self.body.graph])
                .flat_map(|it| &it.edges)
                .any(|edge| edge.op.read().contains(&var))
            {
                self.notes.missing_inputs.push(self.needs_contract(
                    &function.name,
                    &global.name,
                    global.ty,
                    global.span,
                ));
                self.sample(var, global.ty);
            } else {
                self.assume(format!(
                    "`{}` holds the last pointer to no cell when it is overwritten",
                    global.name
                ));
            }
        }
        self.locate(function.span);
        Ok(first_clause.filter(|_| is_filtered))
    }

    /// Lets each pointer of a global that no contract describes point to a cell.
    fn sample(&mut self, var: Var, ty: TypeId) {
        for field in self.types.scalars(ty) {
            let Some(pointee) = self.types.pointee(field.ty) else { continue };
            let cell = if self.variables[var].is_object { self.temporary(None) } else { var };
            self.give(cell, pointee);
            if cell != var {
                self.store(
                    Pointer::to(var).plus(field.offset),
                    View::Pointer,
                    &Value::Pointer(Pointer::to(cell)),
                    None,
                );
            }
        }
    }

    fn warn_of_unnamed_fields(&mut self, structure: &Structure) {
        let mut fields = self.other_fields(structure);
        fields.retain(|field| {
            !structure.named.contains(&field.offset) || !structure.links.is_empty()
        });
        if !fields.is_empty() {
            let names = Vec::from_iter(fields.iter().map(|field| {
                format!("`{}`", if field.path.is_empty() { "*" } else { &field.path })
            }));
            let ty = self.types.name(structure.start.pointee);
            let message = format!(
                "the `requires` does not name {} of `{ty}`, so the proof holds only where that is NULL",
                names.join(", ")
            );
            if self.notes.warnings.iter().all(|known| known.message() != message) {
                self.notes.warnings.push(self.input.sources.error(structure.start.span, message));
            }
        }
    }

    fn needs_contract(&self, function: &str, name: &str, ty: TypeId, span: Span) -> Error {
        let error = self
            .input
            .sources
            .error(span, format!("no `requires` of `{function}` says what `{name}` points to"));
        let pointee = self.types.pointee(ty).map(|pointee| self.types.unqualified(pointee));
        let link = pointee.and_then(|record| {
            self.types
                .members(record)
                .iter()
                .find(|member| self.types.pointee(member.ty) == pointee)
        });
        let example = match (link.and_then(|link| link.name.as_deref()), pointee) {
            (Some(link), _) => format!("list({name}, {link})"),
            (None, Some(_)) => format!("{name} != NULL"),
            (None, None) => format!("list({name}.first, next)"),
        };
        error.with_help(format!(
            "write a contract before the function, such as `//@ requires {example};`"
        ))
    }
}
