//! The compiler and the machine that a C program is read for: gcc 14 on x86, in its default mode.

use super::integer::IntType;

/// The sizes of pointers and `long`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum DataModel {
    /// 64-bit pointers and `long`, with the layouts of x86-64.
    #[default]
    Lp64,
    /// 32-bit pointers and `long`, with the layouts of i386.
    Ilp32,
}

const COMPILER: &[&str] = &[
    "__STDC__=1",
    "__STDC_HOSTED__=1",
    "__STDC_VERSION__=201710L",
    "__STDC_UTF_16__=1",
    "__STDC_UTF_32__=1",
    "__GNUC__=14",
    "__GNUC_MINOR__=2",
    "__GNUC_PATCHLEVEL__=0",
    "__VERSION__=\"14.2.0\"",
    "__GNUC_STDC_INLINE__=1",
    "__NO_INLINE__=1",
    "__USER_LABEL_PREFIX__=",
    "__CHAR_BIT__=8",
    "__BIGGEST_ALIGNMENT__=16",
    "__ORDER_LITTLE_ENDIAN__=1234",
    "__ORDER_BIG_ENDIAN__=4321",
    "__ORDER_PDP_ENDIAN__=3412",
    "__BYTE_ORDER__=1234",
    "__FLOAT_WORD_ORDER__=1234",
    "__FINITE_MATH_ONLY__=0",
    "__SIZEOF_FLOAT__=4",
    "__SIZEOF_DOUBLE__=8",
    "__FLT_RADIX__=2",
    "__FLT_MANT_DIG__=24",
    "__DBL_MANT_DIG__=53",
    "__LDBL_MANT_DIG__=64",
    "__ATOMIC_RELAXED=0",
    "__ATOMIC_CONSUME=1",
    "__ATOMIC_ACQUIRE=2",
    "__ATOMIC_RELEASE=3",
    "__ATOMIC_ACQ_REL=4",
    "__ATOMIC_SEQ_CST=5",
];

const LINUX: &[&str] =
    &["__linux", "linux", "__gnu_linux__", "__unix__", "__unix", "unix", "__ELF__"];

impl DataModel {
    pub(crate) fn pointer_size(self) -> i64 {
        self.size_type().bytes()
    }

    /// `size_t`, `uintptr_t` and `unsigned long`.
    pub(crate) fn size_type(self) -> IntType {
        IntType::new(if self == Self::Lp64 { 64 } else { 32 }, false)
    }

    /// `ptrdiff_t` and `long`.
    pub(crate) fn difference_type(self) -> IntType {
        IntType { signed: true, ..self.size_type() }
    }

    /// The predefined macros. The system's headers are the host's, so they are told its name.
    pub(crate) fn macros(self) -> Vec<String> {
        let (arch, os) = (std::env::consts::ARCH, std::env::consts::OS);
        let own: &[&str] = match (self, arch) {
            (Self::Lp64, "x86_64") => &["__x86_64__", "__x86_64", "__amd64__", "__amd64"],
            (Self::Lp64, _) => &[],
            (Self::Ilp32, _) => &["__i386__", "__i386", "i386", "__ILP32__", "_ILP32"],
        };
        let sizes: &[&str] = match self {
            Self::Lp64 => &[
                "__LP64__",
                "_LP64",
                "__SIZEOF_LONG_DOUBLE__=16",
                "__SIZEOF_INT128__=16",
                "__FLT_EVAL_METHOD__=0",
            ],
            Self::Ilp32 => &["__SIZEOF_LONG_DOUBLE__=12", "__FLT_EVAL_METHOD__=2"],
        };
        let system = if os == "linux" { LINUX } else { &[] };
        let mut macros: Vec<String> =
            [COMPILER, own, sizes, system].concat().into_iter().map(String::from).collect();
        macros.push(format!("__{os}__"));
        macros.extend((self == Self::Lp64 && own.is_empty()).then(|| format!("__{arch}__")));
        macros.push(format!("__SIZEOF_POINTER__={}", self.pointer_size()));
        macros.extend(self.integer_macros());
        macros
    }

    /// The types, limits and sizes from which `<stdint.h>` and `<limits.h>` are made.
    fn integer_macros(self) -> Vec<String> {
        let word = self.size_type().bits;
        let (wide, address) = if word == 64 { ("long", "long") } else { ("long long", "int") };
        let plain = [("char", 8), ("short", 16), ("int", 32), (wide, 64)];
        let mut macros = Vec::new();
        let mut define = |name: &str, spelling: &str, bits: u32, signed: bool| {
            let sign = if signed { "signed" } else { "unsigned" };
            let suffix = if signed || bits < 32 { "" } else { "U" }.to_string()
                + &"L".repeat(spelling.matches("long").count());
            macros.push(format!("__{name}_TYPE__={sign} {spelling}"));
            macros.push(format!("__{name}_MAX__={}{suffix}", IntType::new(bits, signed).max()));
            macros.push(format!("__{name}_WIDTH__={bits}"));
        };
        let mut both = |name: &str, spelling: &str, bits: u32| {
            define(name, spelling, bits, true);
            define(&format!("U{name}"), spelling, bits, false);
        };
        for (spelling, bits) in plain {
            both(&format!("INT{bits}"), spelling, bits);
            both(&format!("INT_LEAST{bits}"), spelling, bits);
            match bits {
                16 | 32 => both(&format!("INT_FAST{bits}"), address, word),
                _ => both(&format!("INT_FAST{bits}"), spelling, bits),
            }
        }
        both("INTPTR", address, word);
        both("INTMAX", wide, 64);
        let others = [
            ("SIZE", address, word, false),
            ("PTRDIFF", address, word, true),
            ("WCHAR", if word == 64 { "int" } else { "long" }, 32, true),
            ("WINT", "int", 32, false),
            ("CHAR16", "short", 16, false),
            ("CHAR32", "int", 32, false),
            ("SIG_ATOMIC", "int", 32, true),
            ("SCHAR", "char", 8, true),
            ("SHRT", "short", 16, true),
            ("INT", "int", 32, true),
            ("LONG", "long", word, true),
            ("LONG_LONG", "long long", 64, true),
        ];
        others
            .into_iter()
            .for_each(|(name, spelling, bits, sign)| define(name, spelling, bits, sign));
        let sizes = [("SHORT", 16), ("INT", 32), ("LONG", word), ("LONG_LONG", 64)];
        let more = [("SIZE_T", word), ("PTRDIFF_T", word), ("WCHAR_T", 32), ("WINT_T", 32)];
        let size = |(name, bits): (&str, u32)| format!("__SIZEOF_{name}__={}", bits / 8);
        macros.extend(sizes.into_iter().chain(more).map(size));
        macros.push("__WCHAR_MIN__=(-__WCHAR_MAX__ - 1)".into());
        macros
    }
}
