//! A shipped program, with one family of instrumentation predicates taken out of its spec.
//!
//! The family becomes an abbreviation, so messages keep their meaning. Every rule that mentions it
//! is deleted, and so is every value that the input gives it.

use std::fs;
use std::io;
use std::path::Path;

/// Each family, and the abbreviation that takes its place.
pub const FAMILIES: &[(&str, &str)] = &[
    ("path", "%let path(u, v) = STEP*(u, v)"),
    ("reach", "%let reach[Z](v) = E(u) Z(u) & path(u, v)"),
    ("shared", "%let shared(v) = E(a, b) next(a, v) & next(b, v) & a != b"),
    ("cyclic", "%let cyclic(v) = E(w) next(v, w) & path(w, v)"),
    ("child", "%let child(u, v) = left(u, v) | right(u, v)"),
    ("unmirrored", "%let unmirrored[F](v) = E(w) F(v, w) & !(|/{ G(w, v) : G in Fields - {F} })"),
];

pub struct Case {
    pub program: String,
    pub input: String,
}

impl Case {
    /// `None` if the program's spec has no such family.
    pub fn new(program: &Path, (family, abbreviation): (&str, &str)) -> io::Result<Option<Self>> {
        let text = with_includes(program)?;
        let mentions =
            |line: &str| line.split(|it: char| !it.is_alphanumeric()).any(|word| word == family);
        let declares = |line: &str| {
            line.trim_start().strip_prefix("%i ").is_some_and(|rest| rest.starts_with(family))
        };
        if !text.lines().any(declares) {
            return Ok(None);
        }
        let is_rule = |line: &str| line.trim_start().starts_with("%r ");
        let kept = text.lines().filter(|line| !(declares(line) || is_rule(line) && mentions(line)));
        let text =
            Vec::from_iter(kept).join("\n").replacen("\n%%", &format!("\n{abbreviation}\n%%"), 1);
        let input = with_includes(&program.with_extension("tvs"))?;
        let input = input.lines().filter(|line| !line.trim_start().starts_with(family));
        Ok(Some(Self { program: text + "\n", input: Vec::from_iter(input).join("\n") + "\n" }))
    }

    /// The same program after a loop that builds its inputs from the empty heap. An input that
    /// no longer says that its list is doubly linked, say, stands for heaps that really go wrong.
    pub fn with_built_input(&self) -> Self {
        let has = |text: &str| self.program.contains(text);
        let (is_ring, is_double) = (has("#define CYCLES"), has("#define BACK_POINTERS"));
        let back = |steps: &'static str| if is_double { steps } else { "" };
        let build = if is_ring {
            format!(
                "Alloc(X); Link(X, next, X); {} %repeat {{ \
                 Alloc(made); Load(old, X, next); Cut(X, next); {} \
                 Link(made, next, old); Link(X, next, made); {} SetNull(made); SetNull(old) }}",
                back("Link(X, prev, X);"),
                back("Cut(old, prev);"),
                back("Link(old, prev, made); Link(made, prev, X);"),
            )
        } else if has("%p left(") {
            "%repeat { Alloc(made); %either { IsNull(X); Copy(X, made) } %or { \
             NotNull(X); Copy(old, X); %repeat { \
             %either { Load(old, old, left) } %or { Load(old, old, right) } NotNull(old) } \
             %either { Hang(left) } %or { Hang(right) } } SetNull(made); SetNull(old) }"
                .to_owned()
        } else {
            format!(
                "%repeat {{ Alloc(made); Link(made, next, X); {} Copy(X, made); SetNull(made) }}",
                back("%either { IsNull(X) } %or { NotNull(X); Link(X, prev, made) }"),
            )
        };
        let actions = format!(
            "%action Build(X) = {{ {build} }}\n\
             %action Vacant(F) {{ %f {{ E(u) old(u) & F(u, v) }} %p !(E(u, v) old(u) & F(u, v)) }}\n\
             %action Hang(F) = {{ Vacant(F); Link(old, F, made) }}"
        );
        let (declarations, edges) = self.program.rsplit_once("\n%%").expect("a program has edges");
        let mut first = edges.lines().filter(|line| !line.starts_with("//"));
        let entry = first.find_map(|line| line.split_whitespace().next()).expect("an edge");
        let second = if self.input.contains(" y = ") { "Build(y)" } else { "Skip()" };
        let declarations = declarations.replacen("%s Pointers {", "%s Pointers {made, old, ", 1);
        Self {
            program: format!(
                "{declarations}\n{actions}\n%%\nempty.heap Build(x) half.built\nhalf.built {second} {entry}{edges}"
            ),
            input: "%n = {} %p = {}\n".to_owned(),
        }
    }
}

/// A file with the text of those that it includes, from beside it or from the shipped specs.
fn with_includes(file: &Path) -> io::Result<String> {
    let mut text = String::new();
    for line in fs::read_to_string(file)?.lines() {
        match line.strip_prefix("#include \"").and_then(|rest| rest.strip_suffix('"')) {
            Some(name) if file.with_file_name(name).exists() => {
                text += &with_includes(&file.with_file_name(name))?;
            }
            Some(name) => text += &with_includes(&crate::project("specs").join(name))?,
            None => text.extend([line, "\n"]),
        }
    }
    Ok(text)
}
