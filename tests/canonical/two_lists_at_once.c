/* Every cell is on one list, and some are on a second one too. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct job { struct job *next; struct job *next_ready; int runs; };

int main(void)
{
    struct job *all = NULL, *ready = NULL, *job;

    while (__VERIFIER_nondet_int()) {
        job = calloc(1, sizeof *job);
        job->next = all;
        all = job;
        if (__VERIFIER_nondet_int()) {
            job->next_ready = ready;
            ready = job;
        }
    }
#ifdef FAULT /* dangling-dereference */
    if (all != NULL) {
        job = all;
        all = job->next;
        free(job);
    }
#endif
    for (job = ready; job != NULL; job = job->next_ready)
        job->runs++;
    while (all != NULL) {
        job = all;
        all = job->next;
        free(job);
    }
    return 0;
}
