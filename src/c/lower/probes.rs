//! The side branches by which queries look at the heap.

use super::terms::Path;
use super::values::Pointer;
use super::{At, Lowerer};
use crate::c::contract::Term;
use crate::c::ir::Op;
use crate::c::query::{Probe, Query, Test, Topic};
use crate::source::Result;

impl Lowerer<'_> {
    /// Branches off for each query that is about the line on which this text starts.
    pub(super) fn probe(&mut self, at: At) -> Result<()> {
        for (index, query) in self.input.queries.iter().enumerate() {
            let span = self.span(at);
            let is_own = |op: &Op| matches!(op, Op::Observe(probe) if probe.query == index);
            if self.body.unevaluated
                || !query.is_about(self.input.sources, span)
                || self.body.graph.edges.iter().any(|edge| is_own(&edge.op))
            {
                continue;
            }
            let (outer, branch, onward) = (self.body.site.clone(), self.node(), self.node());
            self.body.site.span = span;
            self.body.graph.add(self.body.here, Op::Skip, onward, &self.body.site);

            self.continue_at(branch);
            self.ask(index, query)?;
            (self.body.here, self.body.site) = (onward, outer);
        }
        Ok(())
    }

    /// Unlike an assertion, a query does not give a variable an address.
    fn queried_path(&mut self, term: &Term) -> Result<Path> {
        self.term(term).map(|resolved| resolved.path).map_err(|error| {
            if let Term::AddressOf(inner) = term
                && let Term::Name(name) = &**inner
                && self.lookup(&name.text).is_some()
            {
                let message = format!("the program never takes the address of `{}`", name.text);
                return self.input.sources.error(name.span, message);
            }
            error
        })
    }

    fn ask(&mut self, index: usize, query: &Query) -> Result<()> {
        let observe = |test, pointers| Op::Observe(Probe { query: index, test, pointers });
        self.body.graph.then(self.body.here, observe(Test::Reached, Vec::new()), &self.body.site);
        // A fault on the way along a pointer is charged to the query, and not to the statement.
        self.body.site.span = query.span;
        let refuted = self.node();
        self.body.graph.then(refuted, observe(Test::Refuted, Vec::new()), &self.body.site);

        let mut pointers = Vec::new();
        for term in &query.pointers {
            let path = self.queried_path(term)?;
            let Pointer { base, offset } = self.follow(&path, refuted);
            pointers.push(Pointer { base: Some(self.live_base(base, refuted)), offset });
        }
        if let (Topic::Alias, &[left, right]) = (query.topic, pointers.as_slice()) {
            let equal = self.node();
            self.compare_pointers(left, right, true, None, equal, refuted);
            self.body.here = equal;
        }
        let cells = pointers.iter().filter_map(|pointer| pointer.base).collect();
        self.emit(observe(Test::Of(query.topic), cells));
        Ok(())
    }
}
