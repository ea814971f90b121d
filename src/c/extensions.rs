//! What is done with each attribute, pragma and builtin of GNU C.
//!
//! Each is modelled, or is listed here as harmless, or is refused. Harmless means that it changes
//! no size, no value and no order of events in a program that keeps the promises that it makes.

use super::library;

/// The attributes that `elaborate` gives a meaning.
const MODELLED_ATTRIBUTES: &str = "aligned cleanup mode noreturn packed weak";

const HARMLESS_ATTRIBUTES: &str = "access alloc_align alloc_size always_inline artificial \
    assume_aligned cdecl cold const counted_by deprecated designated_init error \
    externally_visible fallthrough fastcall fd_arg fd_arg_read fd_arg_write flatten format \
    format_arg gcc_struct gnu_inline hot leaf malloc may_alias ms_abi no_icf \
    no_instrument_function no_sanitize no_sanitize_address no_sanitize_thread \
    no_sanitize_undefined no_split_stack no_stack_protector noclone nocommon common nodiscard \
    noinline noipa nonnull nonstring noplt nothrow null_terminated_string_arg optimize pure \
    regparm retain returns_nonnull sentinel stdcall sysv_abi target tls_model unavailable unused \
    used visibility warn_if_not_aligned warn_unused_result warning";

/// Those that gcc has and that are refused. A program that asks for one is told that it exists.
const REFUSED_ATTRIBUTES: &str = "alias constructor copy destructor ifunc interrupt ms_struct \
    naked returns_twice scalar_storage_order section simd symver transparent_union vector_size \
    weakref";

const HARMLESS_PRAGMAS: &[&str] = &[
    "GCC dependency",
    "GCC diagnostic",
    "GCC ivdep",
    "GCC optimize",
    "GCC poison",
    "GCC pop_options",
    "GCC push_options",
    "GCC reset_options",
    "GCC system_header",
    "GCC target",
    "GCC unroll",
    "GCC visibility",
    "GCC warning",
    "STDC",
    "clang diagnostic",
    "clang loop",
    "clang system_header",
    "comment",
    "endregion",
    "mark",
    "message",
    "region",
    "unroll",
    "warning",
];

/// The builtins that are syntax, and so are no functions of `library`.
const SYNTACTIC_BUILTINS: &str = "choose_expr constant_p offsetof types_compatible_p va_arg";

/// Those that gcc has and that are refused.
const REFUSED_BUILTINS: &str = "add_overflow assume_aligned classify_type dynamic_object_size \
    frame_address longjmp mul_overflow object_size return_address setjmp sub_overflow";

fn lists(list: &str, name: &str) -> bool {
    list.split(' ').any(|known| known == name)
}

/// `__packed__` is `packed`.
pub fn attribute_name(spelling: &str) -> &str {
    spelling.strip_prefix("__").and_then(|name| name.strip_suffix("__")).unwrap_or(spelling)
}

pub fn is_harmless_attribute(spelling: &str) -> bool {
    lists(HARMLESS_ATTRIBUTES, attribute_name(spelling))
}

pub fn is_harmless_pragma(text: &str) -> bool {
    let starts_with = |known: &&str| {
        text.strip_prefix(known).is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
    };
    text.is_empty() || HARMLESS_PRAGMAS.iter().any(starts_with)
}

/// The answer to `__has_attribute(name)` and its kin, which must select the code that gcc compiles.
pub fn has_extension(question: &str, name: &str) -> bool {
    match question {
        "__has_attribute" => [MODELLED_ATTRIBUTES, HARMLESS_ATTRIBUTES, REFUSED_ATTRIBUTES]
            .iter()
            .any(|list| lists(list, attribute_name(name))),
        "__has_builtin" => name.strip_prefix("__builtin_").is_some_and(|plain| {
            lists(SYNTACTIC_BUILTINS, plain)
                || lists(REFUSED_BUILTINS, plain)
                || library::find(name).is_some()
        }),
        "__has_feature" | "__has_extension" => {
            lists("c_alignas c_alignof c_generic_selections c_static_assert c_thread_local", name)
        }
        _ => false,
    }
}
