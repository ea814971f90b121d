//! What parameters and `foreach` variables stand for, and the unrolling of blocks.

use std::sync::Arc;

use super::Expander;
use crate::source::Result;
use crate::syntax::ast::{Item, Range, Word};

/// A persistent map from parameters to the text that replaces them.
#[derive(Clone, Debug, Default)]
pub struct Scope(Option<Arc<Binding>>);

#[derive(Debug)]
struct Binding {
    name: Arc<str>,
    value: String,
    outer: Scope,
}

impl Scope {
    pub fn with(&self, name: &Word, value: &str) -> Self {
        let binding = Binding { name: name.text.clone(), value: value.into(), outer: self.clone() };
        Self(Some(Arc::new(binding)))
    }

    pub fn with_all(&self, names: &[Word], values: &[impl AsRef<str>]) -> Self {
        // Of two parameters of one name, the first counts.
        let pairs = names.iter().zip(values).rev();
        pairs.fold(self.clone(), |scope, (name, value)| scope.with(name, value.as_ref()))
    }

    /// What replaces `name`, which is the name itself if nothing binds it.
    pub fn resolve<'a>(&'a self, name: &'a str) -> &'a str {
        self.bindings()
            .find(|binding| *binding.name == *name)
            .map_or(name, |binding| &binding.value)
    }

    /// Whether something is bound to this name, or by it.
    pub fn mentions(&self, name: &str) -> bool {
        self.bindings().any(|binding| *binding.name == *name || binding.value == name)
    }

    /// These bindings, with those of `outer` where they have none.
    pub fn inside(&self, outer: &Self) -> Self {
        let Some(Binding { name, value, outer: next }) = self.0.as_deref() else {
            return outer.clone();
        };
        let binding =
            Binding { name: name.clone(), value: value.clone(), outer: next.inside(outer) };
        Self(Some(Arc::new(binding)))
    }

    fn bindings(&self) -> impl Iterator<Item = &Binding> {
        std::iter::successors(self.0.as_deref(), |it| it.outer.0.as_deref())
    }
}

/// A declaration with the scope in which it stands.
#[derive(Debug)]
pub struct Scoped<T> {
    pub item: Arc<T>,
    pub scope: Scope,
}

impl<T> Scoped<T> {
    pub fn new(item: &Arc<T>, scope: &Scope) -> Self {
        Self { item: item.clone(), scope: scope.clone() }
    }
}

impl<T> Clone for Scoped<T> {
    fn clone(&self) -> Self {
        Self::new(&self.item, &self.scope)
    }
}

impl Expander<'_> {
    /// Visits each element of a block as often as the `foreach`es and `%if`s around it say.
    pub(super) fn unroll<'b, T>(
        &mut self,
        block: &'b [Item<T>],
        scope: &Scope,
        visit: &mut dyn FnMut(&mut Self, &'b T, &Scope) -> Result<()>,
    ) -> Result<()> {
        block.iter().try_for_each(|item| match item {
            Item::One(element) => {
                self.steps += 1;
                visit(self, element, scope)
            }
            Item::ForEach(ranges, body) => {
                self.for_each(ranges, scope, &mut |this, scope| this.unroll(body, scope, visit))
            }
            Item::If(set, then, otherwise) => {
                let body = if self.members(set, scope)?.is_empty() { otherwise } else { then };
                self.nested(1, set.span(), |this| this.unroll(body, scope, visit))
            }
        })
    }

    /// Visits the scope of each combination of the ranges' members.
    pub(super) fn for_each(
        &mut self,
        ranges: &[Range],
        scope: &Scope,
        visit: &mut dyn FnMut(&mut Self, &Scope) -> Result<()>,
    ) -> Result<()> {
        let Some((range, inner)) = ranges.split_first() else { return visit(self, scope) };
        self.check_capture(range, scope);
        let members = self.members(&range.set, scope)?;
        self.nested(1, range.set.span(), |this| {
            members.iter().try_for_each(|member| {
                this.spend_on_text(member, range.set.span())?;
                this.for_each(inner, &scope.with(&range.variable, member), visit)
            })
        })
    }
}
