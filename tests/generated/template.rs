//! Turns a template, which is C with holes, into one program.
//!
//! - `{* text *}` is repeated two to five times.
//! - `{? a @ b @ c ?}` is any one of its parts. These holes may be nested.
//! - `{! right @ wrong @ wrong !}` is its first part, except in the hole that gets the fault.
//!
//! A wrong part need not fail in every program, since the real runs say what is true. But where it
//! is undefined, the sanitizers must be able to see that.
//!
//! The C defines `scenario$`, which leaves the heap and the globals as it found them. Each name at
//! file scope ends in `$`, so that many programs fit into one file. `harness.c` describes `MORE`,
//! `PICK` and `OBSERVE`.

use fastrand::Rng;

pub fn expand(template: &str, is_faulty: bool, random: &mut Rng) -> String {
    let text = fill(template, "{*", "*}", |inside| inside.repeat(random.usize(2..=5)));
    let text = fill(&text, "{?", "?}", |inside| pick(random, &parts(inside)).to_owned());
    let holes = text.matches("{!").count();
    let faulty = (is_faulty && holes > 0).then(|| random.usize(1..=holes));
    let mut hole = 0;
    fill(&text, "{!", "!}", |inside| {
        hole += 1;
        let parts = parts(inside);
        if faulty == Some(hole) { pick(random, &parts[1..]) } else { parts[0] }.to_owned()
    })
}

pub fn pick<T: Clone>(random: &mut Rng, items: &[T]) -> T {
    items[random.usize(..items.len())].clone()
}

/// Goes from the last hole to the first, so that inner holes are filled before outer ones.
fn fill(text: &str, open: &str, close: &str, mut filling: impl FnMut(&str) -> String) -> String {
    let mut text = text.to_owned();
    while let Some(start) = text.rfind(open) {
        let end = start + text[start..].find(close).expect("each hole is closed");
        let filled = filling(&text[start + open.len()..end]);
        text.replace_range(start..end + close.len(), &filled);
    }
    text
}

/// Splits at each `@` that is not within a hole for a fault.
fn parts(inside: &str) -> Vec<&str> {
    let (mut parts, mut start) = (Vec::new(), 0);
    for (at, _) in inside.match_indices('@') {
        let part = &inside[start..at];
        if part.matches("{!").count() == part.matches("!}").count() {
            parts.push(part.trim());
            start = at + 1;
        }
    }
    parts.push(inside[start..].trim());
    parts
}
