//! The functions that have a model, and when a function of the program is one of them.
//!
//! The models themselves are in `lower/library`.

/// A function of the C library, of the compiler, or of verification benchmarks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prototype {
    pub name: &'static str,
    pub family: Family,
    /// The result and then the parameters, a letter each: `v`oid, `i`nt, `u`nsigned, `l`ong,
    /// `z` for unsigned long, `q` for long long, `Q` for its unsigned twin, `h` for unsigned short,
    /// `d`ouble, `p`ointer, `s`tring. A final `.` stands for more arguments.
    pub signature: &'static str,
    /// A program may not use the name for a function of its own.
    pub is_reserved: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    Memory,
    Strings,
    Streams,
    Numbers,
    Control,
    /// It cannot be modelled. The text says what the user can do.
    Refused(&'static str),
}

const THREADS: &str = "verify the function that each thread runs, by itself";
const JUMPS: &str = "return an error code to the callers in its place";
const LATER: &str = "call the handler from the program, at the places where it may run";

/// For each family, `name:signature`. A `?` marks a name that C leaves to programs, and a `+` one
/// that exists only after `__builtin_`.
const TABLE: &[(Family, &str)] = &[
    (
        Family::Memory,
        "malloc:pz calloc:pzz realloc:ppz ?reallocarray:ppzz aligned_alloc:pzz free:vp ?alloca:pz \
         memset:ppiz ?bzero:vpz ?explicit_bzero:vpz memcpy:pppz memmove:pppz memcmp:ippz \
         memchr:ppiz qsort:vpzzp bsearch:pppzzp",
    ),
    (
        Family::Strings,
        "strlen:zs strnlen:zsz strdup:ss strndup:ssz strcpy:sss ?stpcpy:sss strncpy:sssz \
         strcat:sss strncat:sssz strcmp:iss strncmp:issz strcasecmp:iss strncasecmp:issz \
         strchr:ssi strrchr:ssi strstr:sss strspn:zss strcspn:zss strpbrk:sss strerror:si \
         getenv:ss atoi:is atol:ls atoll:qs atof:ds strtol:lspi strtoul:zspi strtoll:qspi \
         strtoull:Qspi strtod:dsp",
    ),
    (
        Family::Streams,
        "printf:is. fprintf:ips. sprintf:iss. snprintf:iszs. scanf:is. fscanf:ips. sscanf:iss. \
         puts:is fputs:isp putchar:ii fputc:iip putc:iip getchar:i fgetc:ip getc:ip fgets:ssip \
         ?getline:lppp fread:zpzzp fwrite:zpzzp fopen:pss tmpfile:p fclose:ip fflush:ip feof:ip \
         ferror:ip rewind:vp fseek:ipli ftell:lp perror:vs ?warn:vs. ?warnx:vs. ?err:vis. \
         ?errx:vis. __isoc99_scanf:is. __isoc99_fscanf:ips. __isoc99_sscanf:iss.",
    ),
    (
        Family::Numbers,
        "rand:i ?random:l srand:vu ?srandom:vu abs:ii labs:ll llabs:qq time:lp isalnum:ii \
         isalpha:ii isblank:ii iscntrl:ii isdigit:ii isgraph:ii islower:ii isprint:ii ispunct:ii \
         isspace:ii isupper:ii isxdigit:ii tolower:ii toupper:ii __errno_location:p +expect:lll \
         +expect_with_probability:llld +bswap16:hh +bswap32:uu +bswap64:QQ +popcount:iu \
         +popcountl:iz +popcountll:iQ +clz:iu +clzl:iz +clzll:iQ +ctz:iu +ctzl:iz +ctzll:iQ \
         +huge_val:d +huge_valf:d +inf:d +inff:d +nan:ds +nanf:ds",
    ),
    (
        Family::Control,
        "abort:v exit:vi _Exit:vi _exit:vi quick_exit:vi +trap:v +unreachable:v +prefetch:vp. \
         __assert_fail:vssus __assert_rtn:vssis __VERIFIER_error:v reach_error:v \
         __VERIFIER_assume:vi +va_start:vp. +va_end:vp +va_copy:vpp ?pthread_mutex_init:ipp \
         ?pthread_mutex_destroy:ip ?pthread_mutex_lock:ip ?pthread_mutex_trylock:ip \
         ?pthread_mutex_unlock:ip __sync_synchronize:v",
    ),
    (
        Family::Refused(JUMPS),
        "setjmp:i. _setjmp:i. ?sigsetjmp:i. __sigsetjmp:i. longjmp:v. _longjmp:v. ?siglongjmp:v.",
    ),
    (Family::Refused(THREADS), "?pthread_create:i. ?thrd_create:i. ?fork:i. ?vfork:i."),
    (Family::Refused(LATER), "atexit:i. at_quick_exit:i. signal:p. ?sigaction:i."),
    (Family::Refused("leave the program in the \"C\" locale"), "setlocale:s."),
];

pub fn all() -> impl Iterator<Item = (Prototype, bool)> {
    TABLE.iter().flat_map(|&(family, entries)| {
        entries.split(' ').filter_map(move |entry| {
            let (name, signature) = entry.trim_start_matches(['?', '+']).split_once(':')?;
            let prototype =
                Prototype { name, family, signature, is_reserved: !entry.starts_with('?') };
            Some((prototype, entry.starts_with('+')))
        })
    })
}

pub fn find(name: &str) -> Option<Prototype> {
    let plain = name.strip_prefix("__builtin_");
    let is_it = |(prototype, needs_prefix): &(Prototype, bool)| {
        prototype.name == plain.unwrap_or(name) && (plain.is_some() || !needs_prefix)
    };
    let (prototype, _) = all().find(is_it)?;
    Some(Prototype { is_reserved: prototype.is_reserved || plain.is_some(), ..prototype })
}

impl Prototype {
    pub fn result(&self) -> char {
        self.signature.chars().next().unwrap_or('v')
    }

    pub fn parameters(&self) -> impl Iterator<Item = char> + use<> {
        self.signature.trim_end_matches('.').chars().skip(1)
    }

    pub fn is_variadic(&self) -> bool {
        self.signature.ends_with('.')
    }
}
