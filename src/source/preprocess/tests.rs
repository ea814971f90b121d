use super::{Dialect, Expanded, PreprocessOptions, preprocess};
use crate::source::{Result, Sources};

fn run(sources: &mut Sources, text: &str) -> Result<Expanded> {
    let options = PreprocessOptions {
        dialect: Dialect::C,
        defines: vec!["GIVEN".into(), "TWICE(x)=x x".into()],
        built_in_headers: &[
            ("once.h", "#pragma once\nonce"),
            ("loop.h", "#include <loop.h>"),
            ("sys/a.h", "#include \"b.h\""),
            ("sys/b.h", "b"),
        ],
        ..PreprocessOptions::default()
    };
    let file = sources.add("test.c", text);
    preprocess(sources, file, &options)
}

#[track_caller]
fn gives(text: &str, expected: &str) {
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(words(&run(&mut Sources::default(), text).unwrap().text), expected);
}

#[test]
fn a_macro_is_not_expanded_inside_itself() {
    gives("#define a a b\n#define b a\na", "a a");
    gives("#define f(x) x f\nf(1)(2)", "1 f (2)");
    gives("#define id(x) x\n#define a id(a)\nid(a)", "a");
    gives("#define f(x) x g\n#define g(x) f(x)\nf(1)(2)", "1 2 g");
}

#[test]
fn arguments_are_expanded_unless_quoted_or_pasted() {
    let macros = "#define s(x) #x\n#define xs(x) s(x)\n#define cat(a, b) a ## b\n#define N 4\n";
    gives(&format!("{macros} s(N) xs(N + \"\\n\")"), r#""N" "4 + \"\\n\"""#);
    gives(&format!("{macros} cat(N, 1) cat(, N) cat(x, ) cat(,) cat(<, <=)"), "N1 4 x <<=");
    gives("TWICE(GIVEN)", "1 1");
}

#[test]
fn variadic_macros() {
    gives("#define p(f, ...) f, ## __VA_ARGS__;\np(a) p(a, b, c)", "a ; a , b, c ;");
    gives("#define p(rest...) rest\np(a, (b, c))", "a, (b, c)");
    gives("#define p(...) a __VA_OPT__(+ __VA_ARGS__)\np() p(b)", "a a + b");
}

#[test]
fn tokens_from_macros_do_not_fuse() {
    gives("#define minus -\n-minus-", "- - -");
}

#[test]
fn conditions_follow_c() {
    for condition in [
        "1 + 2 * 3 == 7 && 7 / 2 == 3 && -7 % 2 == -1",
        "-1 < 0 && -1 > 0u && -1 >> 1 == -1 && 1 << 62 > 0",
        "0x10 == 020 && 'a' == 97 && '\\n' == 10 && '\\377' < 0 && L'\\0' == 0",
        "defined GIVEN && !defined(MISSING) && MISSING == 0",
        "1 || 1 / 0",
        "0 ? 1 / 0 : 0 ? 0 : 2",
        "__has_include(<sys/a.h>) && !__has_include(\"none.h\") && !__has_attribute(pure)",
    ] {
        gives(
            &format!("#if !({condition})\nno\n#elif {condition}\nyes\n#else\nno\n#endif X"),
            "yes",
        );
    }
    gives("#if 0\n#if 1 / 0\n#bad don't “\n#else\nno\n#endif\n#endif", "");
}

#[test]
fn includes() {
    gives("#include <once.h>\n#include \"once.h\"\n#define H <sys\\a.h>\n#include H", "once b");
}

#[test]
fn include_next_goes_on_along_the_path() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.h"), "outer\n#include_next <a.h>").unwrap();
    let options = PreprocessOptions {
        dialect: Dialect::C,
        include_dirs: vec![folder.path().into()],
        built_in_headers: &[("a.h", "inner")],
        ..PreprocessOptions::default()
    };
    let mut sources = Sources::default();
    let file = sources.add("test.c", "#include <a.h>");
    assert_eq!(preprocess(&mut sources, file, &options).unwrap().text, "outer\ninner");
}

#[test]
fn line_directives_renumber() {
    gives("__LINE__\n# 40 \"b.c\" 1\n\n__LINE__ __FILE__\n#line 7\n__LINE__", "1 41 \"b.c\" 7");
}

#[test]
fn spans_lead_back_to_the_file() {
    let mut sources = Sources::default();
    let text = "#define M(x) \\\n x + y\nint  /* é */ a = M(1);\n//@ assert a;\nb\\\nc d";
    let expanded = run(&mut sources, text).unwrap();
    let origin = |word: &str| {
        let at = expanded.text.find(word).unwrap();
        sources.snippet(expanded.span(at..at + word.len()))
    };
    assert_eq!(
        [origin("a ="), origin("y"), origin("bc"), origin("d")],
        ["a =", "M(1)", "b\\\nc", "d"]
    );
    let annotation = &expanded.annotations[0];
    assert_eq!(sources.snippet(annotation.span), " assert a;");
    assert_eq!(&expanded.text[annotation.offset..], "bc d");
}

#[test]
fn faults_are_named_with_their_line() {
    for (text, line, cause) in [
        ("\n#include <none.h>", 2, "cannot find `none.h`"),
        ("#include <loop.h>", 1, "circular include of `loop.h`"),
        ("#include “a.h”", 1, "typographic double quote"),
        ("#if 1\n", 1, "no `#endif`"),
        ("#if 1\n#else\n#else\n#endif", 3, "after `#else`"),
        ("#if 1 / 0\n#endif", 1, "division by zero"),
        ("#incldue <a>", 1, "did you mean `include`?"),
        ("#error no good", 1, "#error no good"),
        ("a\n/* b", 2, "never closed"),
        ("a\u{a0}–> b", 1, "U+2013, an en dash"),
        ("\"a” b", 1, "typographic double quote"),
        ("\nTWICE(1, 2)", 2, "takes 1 argument(s), but is given 2"),
        ("TWICE(1", 1, "never end"),
        ("TWICE(\n//@ assert a;\n)", 2, "annotation"),
    ] {
        let error = run(&mut Sources::default(), text).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
        assert_eq!(error.line(), Some(line), "{error}");
    }
}
