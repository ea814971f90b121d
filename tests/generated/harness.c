/* Stands before a batch of programs, and runs each in a process of its own, on every sequence of
   choices, until a run fails. It prints the values that each program observes, and how it ended. */
#include <signal.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

/* Whether a loop goes on. The verifier sees no bound here, so runs alone cannot prove a program. */
#define MORE() harness_more()
/* Any number from 0 to `count - 1`. */
#define PICK(count) harness_pick(count)
/* Stands alone on its line, has no side effect, and becomes an assertion for the verifier. */
#define OBSERVE(value) harness_observe(__LINE__, (long)(value))
#define malloc(size) harness_allocate(size)
#undef assert
#define assert(condition) ((condition) ? (void)0 : _exit(HARNESS_ASSERTION))

enum { HARNESS_ASSERTION = 10, HARNESS_LEAK, HARNESS_MEMORY };
/* A program that can fail must do so within this many rounds of all its loops together. */
enum { HARNESS_ROUNDS = 5 };
enum { HARNESS_CHOICES = 256, HARNESS_LINES = 512, HARNESS_VALUES = 4 };

size_t __sanitizer_get_current_allocated_bytes(void);
void __asan_poison_memory_region(const volatile void *, size_t);

static struct { int taken, count; } harness_choices[HARNESS_CHOICES];
static struct { int count; long values[HARNESS_VALUES]; } harness_seen[HARNESS_LINES];
static int harness_depth, harness_rounds;

/* AddressSanitizer makes a block of no bytes one byte long, and would let a program use it. */
static void *harness_allocate(size_t size)
{
    void *block = (malloc)(size);

    if (size == 0)
        __asan_poison_memory_region(block, 1);
    return block;
}

static int harness_pick(int count)
{
    harness_choices[harness_depth].count = count;
    return harness_choices[harness_depth++].taken;
}

static int harness_more(void)
{
    int more = harness_rounds < HARNESS_ROUNDS && harness_pick(2);

    harness_rounds += more;
    return more;
}

static void harness_observe(int line, long value)
{
    for (int i = 0; i < harness_seen[line].count; i++)
        if (harness_seen[line].values[i] == value)
            return;
    if (harness_seen[line].count < HARNESS_VALUES) {
        harness_seen[line].values[harness_seen[line].count++] = value;
        printf("%d %ld\n", line, value);
    }
}

/* Counts on like an odometer, and tells whether a sequence of choices was left. */
static int harness_advance(void)
{
    while (harness_depth-- > 0) {
        if (++harness_choices[harness_depth].taken < harness_choices[harness_depth].count)
            return 1;
        harness_choices[harness_depth].taken = 0;
    }
    return 0;
}

/* The allocator's own count finds every leak. LeakSanitizer would miss a cell whose address is
   still somewhere in a dead frame, and it does not work where tracing is forbidden. */
static void harness_explore(void (*scenario)(void))
{
    struct itimerval limit = { .it_value.tv_sec = 2 };
    size_t allocated = __sanitizer_get_current_allocated_bytes();

    setitimer(ITIMER_VIRTUAL, &limit, NULL);
    do {
        harness_depth = harness_rounds = 0;
        scenario();
        if (__sanitizer_get_current_allocated_bytes() != allocated)
            _exit(HARNESS_LEAK);
    } while (harness_advance());
    _exit(0);
}

static void harness_run(void (*scenario)(void))
{
    int status;

    setvbuf(stdout, NULL, _IONBF, 0);
    if (fork() == 0)
        harness_explore(scenario);
    wait(&status);
    /* The check of an index against its array's type ends in a trap. */
    if (WIFSIGNALED(status))
        puts(WTERMSIG(status) == SIGVTALRM ? "endless" : "memory");
    else if (WEXITSTATUS(status) == HARNESS_ASSERTION)
        puts("assertion");
    else if (WEXITSTATUS(status) == HARNESS_LEAK)
        puts("leak");
    else
        puts(status == 0 ? "safe" : "memory");
}

/* Nobody reads the report, which takes longer to write than the program to run. */
void __asan_on_error(void)
{
    _exit(HARNESS_MEMORY);
}

const char *__asan_default_options(void)
{
    return "detect_leaks=0:symbolize=0:detect_stack_use_after_return=1:quarantine_size_mb=1";
}
