//! The code around the function under analysis: globals, inputs, the call, and its `ensures`.

use super::body::Body;
use super::contracts::{Bindings, mentions};
use super::terms::Claim;
use super::values::{Form, Value};
use super::{GlobalSymbol, Lowerer, Parameter};
use crate::c::contract::Keyword;
use crate::c::graph::Node;
use crate::c::integer::{Expr, Operator};
use crate::c::ir::{
    Contents, ENTRY, EXIT, Op, Program, Purpose, Role, Storage, Text, Unknown, Var,
};
use crate::c::types::{Type, TypeId};
use crate::source::{Error, Result, Span};

impl Lowerer<'_> {
    pub(super) fn program_for(mut self, function: usize) -> Result<Program> {
        let subject = self.function_id(function);
        while let Some(callee) = self.pending.pop() {
            self.function(callee)?;
        }
        let symbol = &self.declared[function];
        let (starts_program, parameters) =
            (symbol.name == "main", symbol.parameters.clone().unwrap_or_default());
        (self.unit, self.body) =
            (symbol.definition.map_or(0, |(unit, _)| unit), Body::new(subject));
        (self.body.site.span, self.body.site.purpose) = (symbol.span, Purpose::Setup);
        self.open_scope();

        let globals_ready = self.node();
        self.body.here = globals_ready;
        let ghosts: Vec<Option<Var>> =
            parameters.iter().map(|parameter| self.ghost(parameter, starts_program)).collect();
        let doubtful_requires =
            self.build_inputs(function, &parameters, &ghosts, starts_program)?;
        let ready = self.body.here;

        self.body.site.purpose = Purpose::Code;
        let argument = |(ghost, parameter): (&Option<Var>, &Parameter)| match ghost {
            Some(var) => self.value_of(*var, parameter.ty),
            None => Value { ty: parameter.ty, form: Form::Untracked },
        };
        let arguments: Vec<Value> = ghosts.iter().zip(&parameters).map(argument).collect();
        let returned = self.call_body(function, &arguments);
        let result = self.keep_result(&returned);
        self.each_clause(
            function,
            Keyword::Ensures,
            Bindings { parameters: &ghosts, result },
            |this, clause| {
                this.claim(clause);
                this.check(clause, clause.span)
            },
        )?;
        self.go_to(EXIT);
        self.set_up_globals(starts_program, globals_ready)?;

        let driver = self.new_function(&self.declared[function].name.clone());
        self.functions[driver].body = self.body.graph;
        let Lowerer { types, variables, functions, claims, conjuncts, assumptions, .. } = self;
        Ok(Program {
            types,
            variables,
            functions,
            subject,
            driver,
            ready,
            doubtful_requires,
            claims,
            conjuncts,
            assumptions,
        })
    }

    /// The variable that holds what is passed for a parameter.
    fn ghost(&mut self, parameter: &Parameter, starts_program: bool) -> Option<Var> {
        if matches!(self.types.get(parameter.ty), Type::Float(_)) {
            return None;
        }
        let (int, is_object) =
            (self.types.as_int(parameter.ty), self.types.is_aggregate(parameter.ty));
        let var = self.variable(
            parameter.name.as_deref().unwrap_or("argument"),
            int,
            Role::Ghost,
            is_object,
        );
        if is_object {
            self.allocate(var, parameter.ty, Storage::Stack, Contents::Input);
        } else if int.is_some() {
            self.emit(Op::Havoc(var, Unknown::Input));
            if starts_program {
                self.emit(Op::Assume(
                    Expr::compare(Operator::Less, Expr::Const(0), Expr::Var(var)),
                    true,
                ));
            }
        }
        Some(var)
    }

    fn keep_result(&mut self, returned: &Value) -> Option<(Var, TypeId)> {
        let var = match returned.form {
            Form::Pointer(_) => self.variable("\\result", None, Role::Ghost, false),
            Form::Record(pointer) => pointer.base?,
            Form::Int(_) => {
                return Some((self.temporary(self.types.as_int(returned.ty)), returned.ty));
            }
            Form::Untracked => return None,
        };
        match returned.form {
            Form::Record(_) => self.variables[var.0].role = Role::Ghost,
            _ => self.set(var, returned),
        }
        Some((var, returned.ty))
    }

    /// Builds the heaps of the `requires`. Returns its place if there may be none.
    fn build_inputs(
        &mut self,
        function: usize,
        parameters: &[Parameter],
        ghosts: &[Option<Var>],
        starts_program: bool,
    ) -> Result<Option<Span>> {
        let bindings = Bindings { parameters: ghosts, result: None };
        let mut first_clause = None;
        self.each_clause(function, Keyword::Requires, bindings, |this, clause| {
            first_clause.get_or_insert(clause.span);
            this.assume(clause.text.clone());
            Ok(())
        })?;
        if starts_program {
            return match first_clause {
                Some(span) => Err(self
                    .input
                    .sources
                    .error(span, "`main` starts the program, so it cannot have a `requires`")),
                None => Ok(None),
            };
        }
        let alternatives = self.alternatives(function, Keyword::Requires, bindings)?;
        for (parameter, ghost) in parameters.iter().zip(ghosts) {
            let name = parameter.name.as_deref().unwrap_or("this parameter");
            self.check_named(&alternatives, *ghost, parameter.ty, name, parameter.span)?;
        }
        let mut objects: Vec<Var> = ghosts.iter().flatten().copied().collect();
        for &index in &self.used_globals {
            let GlobalSymbol { name, ty, span, variable, is_const, .. } = &self.globals[index];
            if !is_const && variable.is_some_and(|var| self.is_read(var)) {
                self.check_named(&alternatives, *variable, *ty, name, *span)?;
            }
            objects.extend(*variable);
        }
        objects.retain(|var| self.variables[var.0].is_object);

        let (start, end, mut is_filtered) = (self.body.here, self.node(), false);
        self.body.site.span = first_clause.unwrap_or(self.body.site.span);
        for claims in &alternatives {
            self.body.here = start;
            let built = self.build(claims, &objects)?;
            is_filtered |= built.is_filtered
                || claims
                    .iter()
                    .flat_map(Claim::pointers)
                    .any(|pointer| !pointer.path.loads.is_empty());
            if !built.structures.is_empty() {
                self.assume("the structures of the `requires` share no cell, and pointer fields that it does not name are NULL".into());
            }
            self.go_to(end);
        }
        (self.body.here, self.body.site.span) = (end, self.declared[function].span);
        Ok(first_clause.filter(|_| is_filtered))
    }

    fn is_read(&self, var: Var) -> bool {
        self.functions
            .iter()
            .flat_map(|function| &function.body.edges)
            .any(|edge| edge.op.read().contains(&var))
    }

    fn check_named(
        &self,
        alternatives: &[Vec<Claim>],
        var: Option<Var>,
        ty: TypeId,
        name: &str,
        span: Span,
    ) -> Result<()> {
        match var {
            Some(var)
                if self.types.holds_pointers(ty)
                    && !alternatives.iter().all(|claims| mentions(claims, var)) =>
            {
                Err(self.needs_contract(name, ty, span))
            }
            _ => Ok(()),
        }
    }

    fn needs_contract(&self, name: &str, ty: TypeId, span: Span) -> Error {
        let function = &self.functions[self.body.site.function].name;
        let error = self
            .input
            .sources
            .error(span, format!("no `requires` of `{function}` says what `{name}` points to"));
        let link = self
            .types
            .pointee(ty)
            .and_then(|record| self.types.members(record).iter().find(|member| member.ty == ty));
        let example = match (link.and_then(|link| link.name.as_deref()), self.types.pointee(ty)) {
            (Some(link), _) => format!("list({name}, {link})"),
            (None, Some(_)) => format!("{name} != NULL"),
            (None, None) => format!("list({name}.first, next)"),
        };
        error.with_help(format!(
            "write a contract before the function, such as `//@ requires {example};`"
        ))
    }

    /// Makes every global first and initialises them after, since initialisers take addresses.
    fn set_up_globals(&mut self, starts_program: bool, end: Node) -> Result<()> {
        self.body.site.purpose = Purpose::Setup;
        let all_made = self.node();
        self.body.here = all_made;
        let mut done = 0;
        while let Some(&index) = self.used_globals.get(done) {
            let global = self.globals[index].clone();
            (self.unit, self.body.scopes) = (global.unit, global.scopes);
            self.open_scope();
            if let Some(initializer) =
                global.initializer.filter(|_| starts_program || global.is_const)
            {
                self.check_object_type(global.ty, initializer.span)?;
                self.initialise(&self.place_of_variable(global.variable, global.ty), &initializer)?;
            }
            done += 1;
        }
        self.go_to(end);

        self.body.here = ENTRY;
        for index in self.used_globals.clone() {
            let GlobalSymbol { ty, span, is_defined, is_const, variable: Some(var), .. } =
                self.globals[index]
            else {
                continue;
            };
            let is_initial = is_defined && (starts_program || is_const);
            self.body.site.span = span;
            match (self.variables[var.0].is_object, self.variables[var.0].int) {
                (true, _) => self.allocate(
                    var,
                    ty,
                    Storage::Static,
                    if is_initial { Contents::Zero } else { Contents::Input },
                ),
                (false, Some(_)) if is_initial => self.emit(Op::Assign(var, Expr::Const(0))),
                (false, Some(_)) => self.emit(Op::Havoc(var, Unknown::Input)),
                (false, None) => self.emit(Op::Point { target: var, source: None, offset: 0 }),
            }
        }
        for (var, ty, text) in self.literals.clone() {
            self.allocate(var, ty, Storage::Literal, Contents::Text(Text::Literal(text)));
        }
        self.go_to(all_made);
        Ok(())
    }
}
