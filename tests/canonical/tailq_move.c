/* Moves jobs between two <sys/queue.h> tail queues, from any position. */
#include <stdlib.h>
#include <sys/queue.h>

extern int __VERIFIER_nondet_int(void);

struct job { TAILQ_ENTRY(job) link; };
TAILQ_HEAD(jobs, job);

int main(void)
{
    struct jobs waiting, done;
    struct job *job, *ahead;

    TAILQ_INIT(&waiting);
    TAILQ_INIT(&done);
    while (__VERIFIER_nondet_int()) {
        job = malloc(sizeof *job);
        TAILQ_INSERT_TAIL(&waiting, job, link);
    }
    for (job = TAILQ_FIRST(&waiting); job != NULL; job = ahead) {
        ahead = TAILQ_NEXT(job, link);
        if (__VERIFIER_nondet_int()) {
            TAILQ_REMOVE(&waiting, job, link);
            TAILQ_INSERT_HEAD(&done, job, link);
        }
    }
#ifndef FAULT /* memory-leak */
    TAILQ_CONCAT(&done, &waiting, link);
#endif
    while ((job = TAILQ_FIRST(&done)) != NULL) {
        TAILQ_REMOVE(&done, job, link);
        free(job);
    }
    return 0;
}
