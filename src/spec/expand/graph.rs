//! The edges, with composite actions laid out over inner locations.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Expander;
use super::composite::Instance;
use super::scope::{Scope, Scoped};
use crate::source::{Result, Span};
use crate::spec::{
    Boundary, Call, Edge, Graph, Location, LocationId, Order, Procedure, Step, WrittenEdge,
};
use crate::syntax::ast::{self, Word};

struct Builder<'b, 'a> {
    expander: &'b mut Expander<'a>,
    graph: Graph,
    locations: FxHashMap<&'b str, LocationId>,
    procedures: FxHashMap<&'b str, usize>,
}

impl Expander<'_> {
    pub(super) fn graph(&mut self, flow: &ast::Flow) -> Result<Graph> {
        let (graph, locations, procedures) = Default::default();
        let mut builder = Builder { expander: self, graph, locations, procedures };
        let mut ends = Vec::with_capacity(flow.edges.len());
        ends.extend(
            flow.edges.iter().map(|edge| [&edge.from, &edge.to].map(|it| builder.named(it))),
        );
        if builder.expander.declared.backward {
            if let Some(procedure) = flow.procedures.first() {
                let message = "a program with procedures cannot be analysed backwards";
                return Err(self.error(procedure.name.span, message));
            }
            ends.iter_mut().for_each(|ends| ends.reverse());
        }
        builder.graph.entry = ends[0][0];
        builder.declare_procedures(&flow.procedures)?;
        for (edge, ends) in flow.edges.iter().zip(ends) {
            builder.edge(edge, ends)?;
        }
        if let Some(printed) = &flow.printed {
            let printed = printed.iter().map(|name| builder.known(name)).collect::<Result<_>>()?;
            builder.graph.printed = Some(printed);
        }
        if let Some(boundary) = builder.expander.declared.boundary.clone() {
            builder.lay_boundary(&boundary)?;
        }
        Ok(builder.graph)
    }
}

impl<'b> Builder<'b, '_> {
    fn named(&mut self, name: &'b Word) -> LocationId {
        *self.locations.entry(&name.text).or_insert_with(|| {
            self.graph.locations.push(Location { name: name.text.to_string(), inner: false });
            self.graph.locations.len() - 1
        })
    }

    fn known(&self, Word { text, span }: &Word) -> Result<LocationId> {
        self.locations.get(&**text).copied().ok_or_else(|| {
            let error = self.expander.error(*span, format!("no edge has the location `{text}`"));
            error.suggesting(text, self.locations.keys())
        })
    }

    fn inner(&mut self) -> LocationId {
        let id = self.graph.locations.len();
        self.graph.locations.push(Location { name: format!("<{id}>"), inner: true });
        id
    }

    fn declare_procedures(&mut self, procedures: &'b [ast::Procedure]) -> Result<()> {
        for (index, ast::Procedure { name, entry, exit }) in procedures.iter().enumerate() {
            if let Some(first) = self.procedures.insert(&name.text, index) {
                let first = procedures[first].name.span;
                return Err(self.expander.twice("the procedure", &name.text, first, name.span));
            }
            // A misspelt exit would make every call a dead end, and so hide alarms.
            let [entry, exit] = match entry.text == exit.text {
                true => [self.named(entry); 2],
                false => [self.known(entry)?, self.known(exit)?],
            };
            self.graph.procedures.push(Procedure { name: name.text.to_string(), entry, exit });
        }
        Ok(())
    }

    fn instance(&mut self, used: &ast::Use, first: bool) -> Result<Rc<Instance>> {
        let sources = self.expander.sources;
        self.expander.instance(used, &Scope::default(), first).map_err(|error| {
            let place = sources.position(used.span);
            match (error.file(), error.line()) == (Some(&place.file), Some(place.line)) {
                true => error,
                false => error.with_note_at(sources, used.span, "in the action of this edge"),
            }
        })
    }

    fn edge(&mut self, edge: &ast::Edge, [from, to]: [LocationId; 2]) -> Result<()> {
        let (action, span) = (self.instance(&edge.action, true)?, edge.span);
        self.expander.spend_on_text(&action.title, span)?;
        let Some((procedure, resume)) = edge.call.as_deref() else {
            let (name, title) = (action.name.clone(), action.title.clone());
            self.graph.written.push(WrittenEdge {
                from,
                to,
                name,
                title,
                route: action.route.clone(),
                resumption: [].into(),
                span,
            });
            return self.lay(&action.route, from, to, span);
        };
        let Word { text: callee, span: callee_span } = procedure;
        let Some(&procedure) = self.procedures.get(&**callee) else {
            let error = self.expander.error(*callee_span, format!("unknown procedure `{callee}`"));
            return Err(error.suggesting(callee, self.procedures.keys()));
        };
        let [ref earlier @ .., Step::Simple(enter)] = action.route[..] else {
            let message = "the action that enters a procedure must end with a simple step";
            return Err(self.expander.error(edge.action.span, message));
        };
        let resumption = self.instance(resume, false)?;
        let [Step::Simple(resume), ref later @ ..] = resumption.route[..] else {
            let message = "the action that resumes a caller must start with a simple step";
            return Err(self.expander.error(resume.span, message));
        };
        let name = format!("%call {callee} {} {}", action.name, resumption.name);
        self.graph.written.push(WrittenEdge {
            from,
            to,
            name,
            title: format!("call {callee}"),
            route: action.route.clone(),
            resumption: resumption.route.clone(),
            span,
        });
        let prepared = if earlier.is_empty() { from } else { self.inner() };
        if !earlier.is_empty() {
            self.lay(earlier, from, prepared, span)?;
        }
        let resumed = if later.is_empty() { to } else { self.inner() };
        let (call, written) = (Some(Call { procedure, resume }), self.graph.written.len() - 1);
        self.graph.edges.push(Edge { from: prepared, to: resumed, action: enter, call, written });
        if later.is_empty() { Ok(()) } else { self.lay(later, resumed, to, span) }
    }

    /// Each edge gets a copy of its own, which is charged to it and leaves the loops their heads.
    fn lay_boundary(&mut self, Scoped { item, scope }: &Scoped<ast::Use>) -> Result<()> {
        let route = self.expander.instance(item, scope, false)?.route.clone();
        if repeats(&route) {
            return Err(self.expander.error(item.span, "a `%boundary` action cannot `%repeat`"));
        }
        let order = Order::new(&self.graph, &self.graph.outgoing());
        let mut guards = self.graph.stored(&order, self.expander.declared.settings.storage);
        for id in 0..self.graph.edges.len() {
            let Edge { to, written, .. } = self.graph.edges[id];
            if guards[to] {
                let (before, laid) = (self.inner(), self.graph.edges.len());
                self.graph.edges[id].to = before;
                self.lay(&route, before, to, item.span)?;
                self.graph.edges[laid..].iter_mut().for_each(|edge| edge.written = written);
            }
        }
        guards.resize(self.graph.locations.len(), false);
        self.graph.boundary = Some(Boundary { route, guards });
        Ok(())
    }

    /// Adds no edge into `from` or out of `to`, which other edges share.
    fn lay(&mut self, route: &[Step], from: LocationId, to: LocationId, span: Span) -> Result<()> {
        let mut at = from;
        // Whether `at` was made for this route and has no loop yet, so that it can head one.
        let mut can_head_loop = false;
        for (index, step) in route.iter().enumerate() {
            if let Step::Repeat(body) = step {
                if !can_head_loop {
                    let head = self.inner();
                    self.lay(&[], at, head, span)?;
                    at = head;
                }
                self.lay(body, at, at, span)?;
                can_head_loop = false;
                continue;
            }
            let next = if index + 1 == route.len() { to } else { self.inner() };
            self.lay_step(step, at, next, span)?;
            (at, can_head_loop) = (next, true);
        }
        if matches!(route.last(), None | Some(Step::Repeat(_))) {
            let skip = self.expander.skip(false, span)?;
            self.lay_step(&Step::Simple(skip), at, to, span)?;
        }
        Ok(())
    }

    fn lay_step(
        &mut self,
        step: &Step,
        from: LocationId,
        to: LocationId,
        span: Span,
    ) -> Result<()> {
        self.expander.spend(3, span)?;
        match step {
            &Step::Simple(action) => {
                let written = self.graph.written.len() - 1;
                self.graph.edges.push(Edge { from, to, action, call: None, written });
                Ok(())
            }
            Step::Either(routes) => routes.iter().try_for_each(|it| self.lay(it, from, to, span)),
            Step::Repeat(_) => self.lay(std::slice::from_ref(step), from, to, span),
        }
    }
}

fn repeats(route: &[Step]) -> bool {
    route.iter().any(|step| match step {
        Step::Simple(_) => false,
        Step::Either(routes) => routes.iter().any(|route| repeats(route)),
        Step::Repeat(_) => true,
    })
}
