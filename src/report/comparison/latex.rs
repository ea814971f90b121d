//! The tables as LaTeX, which needs no package, and compiles alone or as the `\input` of a paper.

use std::io::{self, Write};

use super::Comparison;
use super::sheets::{self, Cell, Sheet};
use crate::report::text::printable;

/// A `tabular` cannot break, so a long one is cut into pieces that fit a page.
const MOST_ROWS: usize = 20;

/// `\@nodocument` is `\relax` once a document has begun. Alone, each table gets a page of its size.
const OPENING: &str = r"% Made by `trishape compare`. Compile this file alone, or \input it. A paper may first define
% \trishapetable{tabular}{legend}, to scale each table or to make it a float.
\providecommand\trishapetable[2]{\par\noindent{\footnotesize#1\par\noindent#2\par}\medskip}
\expandafter\ifx\csname @nodocument\endcsname\relax
  \def\trishapebegin{}
  \def\trishapeend{}
\else
  \def\trishapebegin{\documentclass{article}\begin{document}}
  \def\trishapeend{\end{document}}
  \renewcommand\trishapetable[2]{%
    \setbox0\hbox{#1}\setbox2\vbox{\hsize\wd0 \copy0 \medskip\noindent#2\par}%
    \ifdefined\pdfpagewidth
      \pdfpagewidth\dimexpr\wd2+2in\relax \pdfpageheight\dimexpr\ht2+\dp2+2in\relax
    \fi
    \shipout\box2 }
\fi
\trishapebegin";

pub fn write(table: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{OPENING}")?;
    for Sheet { header, rows, legend } in sheets::all(table) {
        for rows in rows.chunks(MOST_ROWS) {
            writeln!(out, "\n\\trishapetable{{\\begin{{tabular}}{{{}}}", "l".repeat(header.len()))?;
            writeln!(out, "\\hline\n{} \\\\\n\\hline", joined(&header, " & "))?;
            for row in rows {
                writeln!(out, "{} \\\\", Vec::from_iter(row.iter().map(cell)).join(" & "))?;
            }
            writeln!(out, "\\hline\n\\end{{tabular}}}}{{{}}}", escaped(&legend))?;
        }
    }
    writeln!(out, "\n\\trishapeend")
}

fn cell(lines: &Cell) -> String {
    match &lines[..] {
        [line] => escaped(line),
        _ => {
            format!(r"\begin{{tabular}}[t]{{@{{}}l@{{}}}}{}\end{{tabular}}", joined(lines, r"\\ "))
        }
    }
}

fn joined(texts: &[String], separator: &str) -> String {
    Vec::from_iter(texts.iter().map(|text| escaped(text))).join(separator)
}

/// Only the typewriter font has all of ASCII in every encoding, and no font has all of Unicode.
fn escaped(text: &str) -> String {
    let escaped = |character: char| match character {
        'a'..='z' | 'A'..='Z' | '0'..='9' | ' ' | '.' | '/' | '(' | ')' | ':' => character.into(),
        // Two of these in a row would be a ligature.
        '-' | ',' => format!("{character}{{}}"),
        '!'..='~' => format!(r"\texttt{{\symbol{{{}}}}}", u32::from(character)),
        _ => format!("(U+{:04X})", u32::from(character)),
    };
    printable(text).chars().map(escaped).collect::<String>().replace(",{} ", ", ")
}
