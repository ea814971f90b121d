//! Input past a limit is refused, within a cap on memory and on processor time.

#![cfg(unix)]

use std::process::Command;

use crate::common::{Ran, Scratch};

/// Far more than any limit on nesting.
const MANY: usize = 20_000;

fn run_capped(scratch: &Scratch) -> Ran {
    let script = "ulimit -d 1500000; ulimit -t 30; exec \"$0\" run p.tvp --jobs 1";
    let mut shell = Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_trishape")]).current_dir(scratch.path(""));
    shell.output().expect("the shell starts").into()
}

/// A program whose one edge uses `Go()`, which `declarations` may override.
fn program(declarations: &str) -> Scratch {
    let text = format!(
        "%s Ten {{a, b, c, d, e, f, g, h, i, j}} %p x(v) %action Skip() {{}} %action Go() {{}}
         {declarations}
         %% %% start Go() end"
    );
    Scratch::with(&[("p.tvp", &text), ("p.tvs", "%n = {} %p = {}")])
}

#[track_caller]
fn refused(declarations: &str, cause: &str) {
    run_capped(&program(declarations)).exits(2).says(cause).says("p.tvp:");
}

/// Sixty lines, each of which uses the one before it.
fn ladder(rung: impl Fn(usize, usize) -> String) -> String {
    (0..60).map(|below| rung(below + 1, below) + "\n").collect()
}

#[test]
fn deep_nesting() {
    for (start, repeated) in [
        ("%r ", "("),
        ("%r ", "!"),
        ("%r ", "E(v) "),
        ("%p ", "a["),
        ("%s S ", "{"),
        ("", "foreach (z in Ten) {"),
        ("", "%if ({}) {} %else "),
        ("%action Deep() = {", "%repeat {"),
        ("#if ", "("),
    ] {
        refused(&(start.to_owned() + &repeated.repeat(MANY)), "the limit of 256");
    }
    refused(&format!("%r {} x(v) ==> 0", "x(v) -> ".repeat(MANY)), "the limit of 256");
    refused(
        &format!("#define I(x) x\n{}{}", "I(".repeat(300), ")".repeat(300)),
        "the limit of 256",
    );
    let definitions: String = (0..300).map(|n| format!("%i p{n}() = p{}()\n", n + 1)).collect();
    refused(&(definitions + "%p p300()"), "the limit of 256");
}

#[test]
fn recursion_with_growing_names() {
    refused("%let a[p]() = a[q[p]]() %r a[x]() ==> 0", "the limit of 256");
    refused("%action R(p) = { R(q[p]) } %override %action Go() = { R(x) }", "the limit of 256");
}

#[test]
fn macros_that_double() {
    let macros = ladder(|n, below| format!("#define M{n} M{below} M{below}"));
    refused(&format!("#define M0\n{macros} M60"), "macros expand to more than the limit");
    let pasted = format!("{} a {}", "D(".repeat(60), ")".repeat(60));
    refused(&format!("#define D(x) P(x)\n#define P(x) x ## x\n{pasted}"), "more than the limit");
}

#[test]
fn specs_that_multiply() {
    let cause = "the spec expands to more than the limit";
    refused(&("foreach (z in Ten) {".repeat(30) + &"}".repeat(30)), cause);
    let lets = ladder(|n, below| format!("%let a{n}(v) = a{below}(v) <-> a{below}(v)"));
    refused(&format!("%let a0(v) = x(v) {lets} %r a60(v) ==> 0"), cause);
    for steps in ["#(); #()", "%either { #() } %or { #() }"] {
        let steps = |below| steps.replace('#', &format!("C{below}"));
        let actions = ladder(|n, below| format!("%action C{n}() = {{ {} }}", steps(below)));
        refused(
            &format!("%action C0() {{}} {actions} %override %action Go() = {{ C60() }}"),
            cause,
        );
    }
}

#[test]
fn large_sets_and_predicates() {
    refused("%s S subsets(subsets(Ten))", "the limit of 65536 members");
    let ranges = "a in Ten, b in Ten, c in Ten, d in Ten, e in Ten";
    refused(
        &format!("foreach ({ranges}) {{ %p p[a,b,c,d,e]() }}"),
        "the limit of 65536 predicates",
    );
    refused("%p wide(a, b, c, d, e, f, g, h, i)", "the limit of 8 arguments");
    let atoms: String = (0..100).map(|n| format!("x(v{n}) & ")).collect();
    refused(&format!("%r {atoms} 1 ==> 0"), "the limit of 64 free variables");
}

#[test]
fn includes_without_end() {
    let scratch = program("#include \"60.h\"");
    scratch.write("0.h", "");
    for n in 0..60 {
        scratch.write(&format!("{}.h", n + 1), format!("#include \"{n}.h\"\n").repeat(2));
    }
    run_capped(&scratch).exits(2).says("the limit of 50000 includes");
    scratch.write("0.h", "#include \"9.h\"");
    run_capped(&scratch).exits(2).says("circular include");
}

#[test]
fn a_huge_file() {
    let scratch = program("");
    std::fs::File::create(scratch.path("p.tvs")).unwrap().set_len(8 << 30).unwrap();
    run_capped(&scratch).exits(2).says("larger than the limit of 32 MiB");
}

#[test]
fn long_but_flat_input_is_read() {
    for declarations in [
        format!("%r {} 0 ==> 0", "x(v) & ".repeat(MANY)),
        "#if 1\n".repeat(MANY) + &"#endif\n".repeat(MANY),
        format!("#if 0\n{}\n#endif", "\\\"".repeat(25 * MANY)),
    ] {
        run_capped(&program(&declarations)).exits(0);
    }
}

#[test]
fn large_structures() {
    let structure = |nodes| {
        let names: Vec<_> = (0..nodes).map(|n| format!("n{n}")).collect();
        format!("%n = {{{}}} %p = {{}}", names.join(", "))
    };
    for (declarations, nodes) in [("", 2049), ("%p wide(a, b, c, d, e, f, g, h)", 9)] {
        let scratch = program(declarations);
        scratch.write("p.tvs", structure(nodes));
        run_capped(&scratch).exits(2).says("too large");
    }
}

#[test]
fn a_focus_with_too_many_cases() {
    let thirty = "a in Ten, b in {1, 2, 3}";
    let scratch = program(&format!(
        "foreach ({thirty}) {{ %p on[a, b]() }}
         %action Blur() {{ {{ foreach ({thirty}) {{ on[a, b]() = 1/2 }} }} }}
         %action Focus() {{ %f {{ foreach ({thirty}) {{ on[a, b]() }} }} }}
         %override %action Go() = {{ Blur(); Focus() }}"
    ));
    run_capped(&scratch).exits(3).says("over 100000 cases");
}
