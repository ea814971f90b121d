//! Generated names as a C programmer knows them: `x` for `$x`, and `next` for `node.next`.

use rustc_hash::FxHashMap;

use crate::logic::{Counter, Vocabulary};

/// The default changes no name.
#[derive(Default)]
pub struct CNames<'a>(FxHashMap<&'a str, &'a str>);

impl<'a> CNames<'a> {
    /// A name is shortened only if it stays distinct.
    pub fn of(vocabulary: &'a Vocabulary) -> Self {
        let mut claims = FxHashMap::<&str, Vec<&str>>::default();
        for (_, predicate) in vocabulary.declared() {
            let name = predicate.name.as_str();
            let short = match predicate.arity {
                _ if !name.chars().all(is_in_name) => None,
                1 => name.strip_prefix('$'),
                2 => name.split_once('.').map(|(_, field)| field),
                _ => None,
            };
            claims.entry(short.unwrap_or(name)).or_default().push(name);
        }
        for Counter { name, is_field, .. } in vocabulary.counters() {
            let short = if *is_field {
                name.split_once('.').map(|it| it.1)
            } else {
                name.strip_prefix('$')
            };
            claims.entry(short.unwrap_or(name)).or_default().push(name);
        }
        let sole = claims.into_iter().filter(|(_, claimants)| claimants.len() == 1);
        Self(sole.map(|(short, claimants)| (claimants[0], short)).collect())
    }

    pub fn applied_to(&self, text: &str) -> String {
        let pieces = text.split_inclusive(|character| !is_in_name(character)).flat_map(|piece| {
            let (name, separator) =
                piece.split_at(piece.trim_end_matches(|it| !is_in_name(it)).len());
            [self.0.get(name).copied().unwrap_or(name), separator]
        });
        pieces.collect()
    }
}

fn is_in_name(character: char) -> bool {
    character.is_ascii_alphanumeric() || "_$.".contains(character)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_shortened_unless_they_would_clash() {
        let mut vocabulary = Vocabulary::default();
        let fields = ["node.next", "a.link", "b.link"].map(|name| (name, 2));
        for (name, arity) in fields.into_iter().chain([("$x", 1), ("$root", 1), ("root", 1)]) {
            vocabulary.declare(name, arity);
        }
        let text = CNames::of(&vocabulary).applied_to("$x->node.next = r[$root,a.link] $x2");
        assert_eq!(text, "x->next = r[$root,a.link] $x2");
    }
}
