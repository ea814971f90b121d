//! What bad files are told.

use std::fmt::Debug;

use super::{input, program, try_load, with_properties};
use crate::source::Result;

/// Checks that the rendered error holds each part of `expected`, which `…` separates.
#[track_caller]
pub fn refused(result: Result<impl Debug>, expected: &str) {
    let error = result.map(drop).expect_err(expected);
    let text = error.to_string();
    assert!(expected.split('…').all(|part| text.contains(part)), "wanted {expected}:\n{text}");
    assert!(error.line().is_some(), "{text}");
}

#[test]
fn an_error_shows_its_line_and_the_edge_that_led_there() {
    let text = "%p next(u, v)\n%%\n%action Cut(f) {\n  { f(u, v) = 0 }\n}\n%%\na Cut(nxet) b\n";
    let expected = "\
error: unknown predicate `nxet`
 --> test.tvp:4:5
  |
4 |   { f(u, v) = 0 }
  |     ^
  |
  = help: did you mean `next`?
note: in the action of this edge
 --> test.tvp:7:3
  |
7 | a Cut(nxet) b
  |   ^^^^^^^^^";
    assert_eq!(try_load(text).unwrap_err().to_string(), expected);
}

#[test]
fn faulty_declarations() {
    for (declarations, expected) in [
        ("%p z(v", "expected `)`, found `%%`"),
        ("%actoin P() {}", "did you mean `%action`?"),
        ("%p z(v) uniqe", "unknown property `uniqe`…`unique`?"),
        ("%p z(v) function", "only a binary predicate can be `function`"),
        ("%p x(v)", "`x` is declared twice"),
        ("%p sm(v)", "built-in"),
        ("%p z(A)", "`A` is reserved"),
        ("%i z(v) = n(v)", "`n` takes 2 arguments, but is given 1"),
        ("%i z(v_1) = n(v_1, v_2)", "`v_2` is not bound…did you mean `v_1`?"),
        ("%i z(v, v) = 1", "`v` is listed twice"),
        ("%i z(v) = x", "expected `(`, `==` or `!=`"),
        ("%i p(v) = q(v) %i q(v) = !p(v)", "circular…`p` uses `q` uses `p`"),
        ("%r x(v) ==> x(v) | y(v)", "a rule's head"),
        ("%r x+(v) ==> 0", "need two arguments"),
        ("foreach (z in Varz) {}", "unknown set `Varz`…`Vars`?"),
        ("foreach (X in subsets(Vars)) { %p X(v) }", "`{}` is not a name"),
        ("%let a() = b() %let b() = a() %r a() ==> 0", "`a` abbreviates itself"),
        ("%let a(v) = x(u) %r a(u) ==> 0", "`u` is not bound"),
        ("%let a[p](v) = p(v) %r a(u) ==> 0", "`a` takes 1 parameter in brackets"),
        ("%let x(v) = 1", "both a predicate and an abbreviation"),
        ("%let a() = 1 %action Go() {} %action Go() {}", "declared twice…%override"),
        ("%let a() = 1 %r ~x(v) ==> 0", "`~`"),
        ("%let a() = 1 %action Go() { { isNew(v) = 1 } }", "cannot be updated"),
        ("%let a() = 1 %r ready(v) ==> 0", "unknown predicate `ready`"),
        ("%thread T {}", "TVLA's thread engine"),
        ("%override %action Go() {}", "no action `Go` with 0 parameters to override"),
        ("%option joyn single", "did you mean `join`?"),
        ("%option join all", "expected one of `partial`"),
        ("%message 1 -> “hi”", "U+201C, a typographic double quote"),
        ("%r x(v) ⇒ 0", "write `==>` instead"),
        ("%s S {} a Go() b", "found an edge…second `%%`"),
    ] {
        refused(program(declarations, "a Go() b"), expected);
    }
}

#[test]
fn faulty_actions() {
    for (body, expected) in [
        ("{ { x(v) = y(u) } }", "`u` is not bound"),
        ("{ %p x(v) { y(v) = 1 } }", "`v` is already a variable of the precondition"),
        ("{ { x(v) = auto } }", "no definition"),
        ("{ %retain n(u, v) }", "`v` is not bound…one free variable, `u`"),
        ("{ %new %new }", "at most one"),
        ("{ { x(v) = 0 } %p on() }", "must come before"),
        ("{ x(v) = 0 }", "updates in `{ }`"),
        ("{ %message on() }", "expected `->`"),
        ("= { Go() }", "`Go()` is a step of itself"),
        ("= { Go() Go() }", "expected `;`"),
    ] {
        refused(program(&format!("%action Go() {body}"), "a Go() b"), expected);
    }
}

#[test]
fn faulty_edges() {
    for (edges, expected) in [
        ("", "expected an edge, found the end of the file"),
        ("a Skipp() b", "unknown action `Skipp`…`Skip`?"),
        ("a Skip(x) b", "`Skip` takes 0 arguments, but is given 1"),
        ("a Skip()", "the location that the edge leads to"),
        ("a Skip()\nb Skip() c", "a location before the action"),
        ("a Skip() exit %% exti", "no edge has the location `exti`…`exit`?"),
        ("a %call f Skip() Skip() b", "unknown procedure `f`"),
        ("%procedure f a c  a Skip() b", "no edge has the location `c`"),
        ("%procedure f a b  a %call f Two() Skip() b", "must end with a simple step"),
    ] {
        refused(
            program("%action Skip() {} %action Two() = { %repeat { Skip() } }", edges),
            expected,
        );
    }
    refused(try_load("%p x(v)"), "no edges");
}

#[test]
fn faulty_structures() {
    for (text, expected) in [
        ("// nothing", "no structure"),
        ("%n = {head} %p = { x = {haed} }", "unknown node `haed`…`head`?"),
        ("%n = {a} %p = { thre = {a} }", "unknown predicate `thre`…`three`?"),
        ("%n = {a} %p = { n = {a} }", "`n` takes 2 arguments"),
        ("%n = {a} %p = { x = {a:2} }", "expected `0`, `1` or `1/2`"),
        ("%location L = { %n = {} %p = {}", "the end of the file"),
    ] {
        refused(input(text), expected);
    }
}

#[test]
fn faulty_properties() {
    for (properties, expected) in [
        ("tvla.joinType = all", "expected one of `part`"),
        ("tvla.engine.actionOrder = cfpub", "[f][c]pu[c][b]"),
        ("tvla.engine.autoResolveType = false\ntvla.engine.type = dtvla", "not supported"),
        ("tvla.absRef.refine = true", "`tvla.absRef.refine = true` is not supported"),
    ] {
        refused(with_properties("%action P() {} %% %% a P() b", properties), expected);
    }
}
