/* Included before a program, to run it for real on many inputs. Each run is a process of its
   own, and the status is 1 if one of them fails. A run that does not end is no failure. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

int program_main(void);

static unsigned long harness_seed;
static int harness_choices_left;
static long harness_cells;

/* Mostly 1 at first, so that loops run a few times, and 0 in the end. */
int __VERIFIER_nondet_int(void)
{
    harness_seed = harness_seed * 6364136223846793005UL + 1442695040888963407UL;
    return harness_choices_left-- > 0 ? (int[]){ 0, 0, 1, 1, 1, 1, 2, -1 }[harness_seed >> 61] : 0;
}

static void *harness_count(void *cell)
{
    harness_cells++;
    return cell;
}

static void harness_free(void *cell)
{
    harness_cells -= cell != NULL;
    free(cell);
}

const char *__asan_default_options(void)
{
    return "detect_leaks=0:symbolize=0:detect_stack_use_after_return=1:quarantine_size_mb=1";
}

int main(void)
{
    int endless = 0;

    for (int run = 0; run < 60 && endless < 3; run++) {
        int status;

        if (fork() == 0) {
            struct itimerval limit = { .it_value.tv_usec = 20000 };

            setitimer(ITIMER_VIRTUAL, &limit, NULL);
            harness_seed = 0x9e3779b97f4a7c15UL * (run + 1);
            harness_choices_left = run / 2;
            program_main();
            /* The programs keep no cell in a global, so one that is left has leaked. */
            _exit(harness_cells != 0);
        }
        wait(&status);
        if (WIFSIGNALED(status) && WTERMSIG(status) == SIGVTALRM)
            endless++;
        else if (status != 0)
            return 1;
    }
    return 0;
}

#define main program_main
#define malloc(size) harness_count(malloc(size))
#define calloc(count, size) harness_count(calloc(count, size))
#define strdup(text) ((char *)harness_count(strdup(text)))
#define free(cell) harness_free(cell)
