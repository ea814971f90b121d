//! Names and sets.
//!
//! Whatever a parameter stands for is a text: a name such as `r[n,x]`, or a set such as `{x,y}`.
//! Inside a name or another set, a set's members are sorted, so that equal sets read alike.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::Expander;
use super::scope::Scope;
use crate::source::{Result, Span, limits};
use crate::syntax::ast::{Name, Set, SetOperator, Term, Text, TextPiece};

/// Distinct, in the order in which they were written.
pub type Members = Arc<Vec<String>>;

impl Expander<'_> {
    /// A name with its parameters filled in.
    pub(super) fn name<'n>(&mut self, name: &'n Name, scope: &'n Scope) -> Result<Cow<'n, str>> {
        let base = scope.resolve(&name.base);
        self.spend_on_text(base, name.span)?;
        if name.parameters.is_empty() {
            return Ok(base.into());
        }
        if base.starts_with('{') {
            return Err(self.error(name.span, format!("the set `{base}` takes no parameters")));
        }
        let mut text = String::with_capacity(base.len() + 32);
        match base.strip_suffix(']') {
            Some(unclosed) => text.extend([unclosed, ","]),
            None => text.extend([base, "["]),
        }
        for parameter in &name.parameters {
            text.extend([&sorted(self.term(parameter, scope)?), ","]);
        }
        text.pop();
        text.push(']');
        Ok(text.into())
    }

    /// What a parameter stands for when `term` is its argument.
    pub(super) fn term<'n>(&mut self, term: &'n Term, scope: &'n Scope) -> Result<Cow<'n, str>> {
        match term {
            Term::Name(name) => self.name(name, scope),
            Term::Sum(sum) => self.sum_as_text(sum, scope).map(Cow::from),
            Term::Set(_, span) => {
                let text = format!("{{{}}}", self.members(term, scope)?.join(","));
                self.spend_on_text(&text, *span)?;
                Ok(text.into())
            }
        }
    }

    pub(super) fn text(&mut self, text: &Text, scope: &Scope, span: Span) -> Result<String> {
        let mut joined = String::new();
        for piece in text {
            match piece {
                TextPiece::Literal(literal) => joined.push_str(literal),
                TextPiece::Name(name) => joined.push_str(&self.name(name, scope)?),
            }
        }
        self.spend_on_text(&joined, span)?;
        Ok(joined)
    }

    pub(super) fn members(&mut self, term: &Term, scope: &Scope) -> Result<Members> {
        let (set, span) = match term {
            Term::Name(name) => return self.named_set(name, scope),
            Term::Set(set, span) => (&**set, *span),
            Term::Sum(sum) => return Err(self.error(sum.span, "expected a set, found a sum")),
        };
        let members = self.nested(1, span, |this| match set {
            Set::Members(terms, ranges) => {
                if ranges.is_empty() {
                    this.check_listed(terms, scope)?;
                }
                let mut members = Vec::new();
                this.for_each(ranges, scope, &mut |this, scope| {
                    for term in terms {
                        members.push(sorted(this.term(term, scope)?).into_owned());
                    }
                    Ok(())
                })?;
                Ok(Arc::new(members_of(members.iter())))
            }
            Set::Combination(first, others) => this.combination(first, others, scope, span),
            Set::Subsets(whole, largest) => {
                let whole = this.members(whole, scope)?;
                this.subsets(&whole, largest.unwrap_or(usize::MAX), span)
            }
        })?;
        self.check_size(members.len(), span)?;
        self.spend(1, span)?;
        Ok(members)
    }

    /// Our operators group to the left. In TVLA, `&` binds looser than the others.
    fn combination(
        &mut self,
        first: &Term,
        others: &[(SetOperator, Term)],
        scope: &Scope,
        span: Span,
    ) -> Result<Members> {
        let (first, mut operands) = (self.members(first, scope)?, Vec::new());
        for (operator, term) in others {
            operands.push((*operator, self.members(term, scope)?));
        }
        let ours = self.grouped(first.clone(), &operands, span)?;
        let intersects = |(operator, _): &(_, _)| *operator == SetOperator::Intersection;
        let (before, after) =
            operands.split_at(operands.iter().take_while(|it| !intersects(it)).count());
        if after.iter().all(intersects) {
            return Ok(ours);
        }
        let mut theirs = self.grouped(first, before, span)?;
        for factor in after.chunk_by(|_, next| !intersects(next)) {
            let factor = self.grouped(factor[0].1.clone(), &factor[1..], span)?;
            theirs = self.combine(&theirs, SetOperator::Intersection, &factor, span)?;
        }
        let follows = ours != theirs
            && self.follows_tvla(
                span,
                "`&`, `+` and `-` group to the left here",
                "`&` binds looser than the others",
            );
        Ok(if follows { theirs } else { ours })
    }

    fn grouped(
        &mut self,
        first: Members,
        others: &[(SetOperator, Members)],
        span: Span,
    ) -> Result<Members> {
        others
            .iter()
            .try_fold(first, |left, (operator, right)| self.combine(&left, *operator, right, span))
    }

    fn check_listed(&mut self, members: &[Term], scope: &Scope) -> Result<()> {
        if !self.declared.reading.is_portable {
            return Ok(());
        }
        for member in members {
            let Term::Name(Name { parameters, span, .. }) = member else { continue };
            for parameter in parameters {
                if self.term(parameter, scope)? != self.term(parameter, &Scope::default())? {
                    let ours = "a parameter is replaced inside the brackets of this member";
                    self.quirk(*span, ours, "it is not");
                }
            }
        }
        Ok(())
    }

    fn named_set(&mut self, name: &Name, scope: &Scope) -> Result<Members> {
        let text = self.name(name, scope)?;
        if name.parameters.is_empty()
            && *text != *name.base
            && self.declared.sets.contains_key(&*name.base)
        {
            let ours = format!("`{}` is the parameter here, and not the set", name.base);
            self.quirk(name.span, &ours, "it is the set");
        }
        if let Some(members) = self.declared.sets.get(&*text) {
            return Ok(members.clone());
        }
        let Some(members) = listed(&text) else {
            let error = self.error(name.span, format!("unknown set `{text}`"));
            return Err(error.suggesting(&text, self.declared.sets.keys()));
        };
        self.spend(members.len(), name.span)?;
        Ok(Arc::new(members.into_iter().map(str::to_owned).collect()))
    }

    pub(super) fn combine(
        &mut self,
        left: &[String],
        operator: SetOperator,
        right: &[String],
        span: Span,
    ) -> Result<Members> {
        left.iter().chain(right).try_for_each(|member| self.spend_on_text(member, span))?;
        let members = if operator == SetOperator::Union {
            members_of(left.iter().chain(right))
        } else {
            let right: FxHashSet<_> = right.iter().collect();
            let keeps_shared = operator == SetOperator::Intersection;
            left.iter().filter(|member| right.contains(member) == keeps_shared).cloned().collect()
        };
        self.check_size(members.len(), span)?;
        Ok(Arc::new(members))
    }

    /// The smaller ones come first.
    fn subsets(&mut self, whole: &[String], largest: usize, span: Span) -> Result<Members> {
        let mut whole: Vec<&str> = whole.iter().map(String::as_str).collect();
        self.spend(whole.len(), span)?;
        whole.sort_unstable();
        let mut texts = Vec::new();
        // Each subset, with the index from which members may still be added.
        let mut subsets = vec![(Vec::new(), 0)];
        while let Some((members, next)) = subsets.get(texts.len()).cloned() {
            let text = format!("{{{}}}", members.join(","));
            self.spend(members.len() + text.len() / 32, span)?;
            texts.push(text);
            for index in (next..whole.len()).take_while(|_| members.len() < largest) {
                subsets.push(([&members[..], &[whole[index]]].concat(), index + 1));
                self.check_size(subsets.len(), span)?;
            }
        }
        Ok(Arc::new(texts))
    }

    fn check_size(&self, members: usize, span: Span) -> Result<()> {
        if members <= limits::SET_MEMBERS {
            return Ok(());
        }
        let limit = limits::SET_MEMBERS;
        Err(self.error(span, format!("this set has more than the limit of {limit} members")))
    }
}

fn members_of<'a>(listed: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut seen = FxHashSet::default();
    listed.filter(|member| seen.insert(*member)).cloned().collect()
}

/// The members of the text `{a,b}`.
fn listed(text: &str) -> Option<Vec<&str>> {
    Some(split_at_commas(text.strip_prefix('{')?.strip_suffix('}')?))
}

/// The base and the parameters of the text `r[n,x]`.
pub fn split_name(text: &str) -> (&str, Vec<&str>) {
    match text.strip_suffix(']').and_then(|unclosed| unclosed.split_once('[')) {
        Some((base, parameters)) => (base, split_at_commas(parameters)),
        None => (text, Vec::new()),
    }
}

fn split_at_commas(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let separates = |character| {
        depth +=
            i32::from(matches!(character, '[' | '{')) - i32::from(matches!(character, ']' | '}'));
        depth == 0 && character == ','
    };
    text.split_terminator(separates).collect()
}

pub fn sorted(text: Cow<'_, str>) -> Cow<'_, str> {
    match listed(&text) {
        Some(mut members) if !members.is_sorted() => {
            members.sort_unstable();
            format!("{{{}}}", members.join(",")).into()
        }
        _ => text,
    }
}
