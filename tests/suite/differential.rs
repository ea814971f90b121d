//! Holds `verify` against real execution: no mutant of a safe program that fails under
//! AddressSanitizer may be proved.
//!
//! `MUTANTS=500 SEED=7 cargo test --test suite differential -- --nocapture` is a longer run.

use std::env;
use std::fs;
use std::process::{Command, Stdio};

use crate::common::{Scratch, project};
use crate::verify::lacks_headers;

/// Safe programs, which between them use every kind of pointer that is modelled. Those without a
/// `main` are held only against the runs that `verify` itself makes.
const PROGRAMS: [&str; 10] = [
    "programs/c/dll/insert_before.c",
    "programs/c/sorted/merge.c",
    "programs/c/sll/build_reverse_free.c",
    "programs/c/circular_dll/embedded_items.c",
    "programs/c/idioms/list_of_lists.c",
    "programs/c/idioms/list_remove.c",
    "programs/c/idioms/stailq_names.c",
    "programs/c/idioms/tagged_payloads.c",
    "tests/c/cursors.c",
    "tests/c/recursion.c",
];

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 33) as usize % bound
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> Option<T> {
        (!items.is_empty()).then(|| items[self.below(items.len())])
    }
}

fn words(line: &str) -> Vec<&str> {
    let words = line.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.filter(|word| word.starts_with(|c: char| c.is_lowercase()) || *word == "NULL").collect()
}

/// Deletes, repeats or moves a statement, or changes a name or an operator in one. The result
/// need not be C.
fn mutate(text: &str, random: &mut Random) -> Option<String> {
    const TURNS: [(&str, &str); 9] = [
        ("==", "!="),
        ("!=", "=="),
        ("&&", "||"),
        ("while", "if"),
        ("(!", "("),
        ("= 0", "= 1"),
        ("= 1", "= 0"),
        ("true", "false"),
        ("break;", ";"),
    ];
    let mut lines: Vec<String> = text.lines().map(String::from).collect();
    let body = text.find("\n{").map_or(0, |start| text[..start].lines().count());
    let code: Vec<usize> = (body..lines.len())
        .filter(|&at| lines[at].starts_with("    ") && !lines[at].contains("//"))
        .collect();
    let at = random.pick(&code)?;
    let (line, is_statement) = (lines[at].clone(), lines[at].ends_with(';'));
    match random.below(6) {
        0 if is_statement => lines[at] = ";".into(),
        1 if is_statement => {
            lines.insert(random.pick(&code).filter(|other| other.abs_diff(at) < 8)?, line)
        }
        2 if is_statement && lines.get(at + 1)?.ends_with(';') => lines.swap(at, at + 1),
        3 => {
            let (from, to) = random
                .pick(&Vec::from_iter(TURNS.into_iter().filter(|(from, _)| line.contains(from))))?;
            lines[at] = line.replacen(from, to, 1);
        }
        _ => {
            let old = random.pick(&words(&line))?;
            let new = random
                .pick(&words(&lines[at.saturating_sub(4)..lines.len().min(at + 4)].join(" ")))?
                .to_string();
            let start = old.as_ptr() as usize - line.as_ptr() as usize;
            lines[at].replace_range(start..start + old.len(), &new);
        }
    }
    Some(lines.join("\n") + "\n").filter(|mutant| mutant != text)
}

/// Whether some real run fails. `None` if the compiler refuses the program.
fn fails_for_real(scratch: &Scratch) -> Option<bool> {
    let mut compiler = Command::new(env::var("CC").unwrap_or("cc".into()));
    compiler.args(["-fsanitize=address", "-ftrivial-auto-var-init=pattern", "-include"]);
    compiler
        .arg(project("tests/c/harness.h"))
        .arg(scratch.path("mutant.c"))
        .arg("-o")
        .arg(scratch.path("mutant"));
    compiler.output().ok().filter(|compiled| compiled.status.success())?;
    let ran =
        Command::new(scratch.path("mutant")).stdout(Stdio::null()).stderr(Stdio::null()).status();
    Some(!ran.ok()?.success())
}

#[test]
fn no_faulty_mutant_is_proved() {
    let scratch = Scratch::with(&[("mutant.c", "int main(void) { return 0; }")]);
    if fails_for_real(&scratch) != Some(false) {
        return eprintln!("skipped: there is no C compiler with AddressSanitizer (set CC)");
    }
    let setting = |name, default: u64| {
        env::var(name).map_or(default, |value| value.parse().expect("a number"))
    };
    let (mutants, mut random) = (setting("MUTANTS", 6), Random(setting("SEED", 1)));
    let (mut proved, mut confirmed, mut reproduced, mut open) = (0, 0, 0, 0);
    for path in PROGRAMS {
        let text = fs::read_to_string(project(path)).unwrap();
        let (mut left, mut shown) = (if lacks_headers(&text) { 0 } else { mutants }, 0);
        while left > 0 {
            let Some(mutant) = mutate(&text, &mut random) else { continue };
            scratch.write("mutant.c", &mutant);
            let ran = scratch.trishape(&[
                "verify",
                "mutant.c",
                "--json",
                "-",
                "--jobs",
                "1",
                "--max-structures",
                "400",
            ]);
            // The search for a real run must not cover up a false proof.
            assert!(!ran.stderr.contains("unsound"), "{mutant}\n{}", ran.stderr);
            match ran.status {
                Some(2) => continue,
                Some(0) if !text.contains("int main") => {}
                Some(0) => match fails_for_real(&scratch) {
                    Some(fails) => {
                        assert!(!fails, "this mutant of {path} is proved, and fails:\n{mutant}");
                        proved += 1;
                    }
                    None => continue,
                },
                Some(1 | 3) if ran.json()["alarms"][0]["confirmed"] == true => {
                    confirmed += 1;
                    // A sample shows that the harness does notice faults.
                    if shown * 6 < mutants && text.contains("int main") {
                        shown += 1;
                        match fails_for_real(&scratch) {
                            Some(false) => eprintln!("not reproduced:\n{}", ran.stderr),
                            fails => reproduced += u32::from(fails.is_some()),
                        }
                    }
                }
                Some(1 | 3) => open += 1,
                _ => panic!("{mutant}\n{ran:?}"),
            }
            left -= 1;
        }
    }
    eprintln!(
        "{proved} mutants proved, {confirmed} confirmed faulty ({reproduced} of a sample reproduced), {open} left open"
    );
    assert!(proved > 0 && reproduced > 0, "the test has compared nothing");
}
