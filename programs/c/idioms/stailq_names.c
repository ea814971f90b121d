/* Keeps copies of names in a STAILQ of <sys/queue.h>, moves some to an SLIST, and frees both. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>

extern int __VERIFIER_nondet_int(void);

struct name {
    char *text;
    STAILQ_ENTRY(name) queued;
    SLIST_ENTRY(name) stacked;
};

static void release(struct name *name)
{
    printf("%s\n", name->text);
    free(name->text);
    free(name);
}

int main(void)
{
    STAILQ_HEAD(, name) queue = STAILQ_HEAD_INITIALIZER(queue);
    SLIST_HEAD(, name) stack = SLIST_HEAD_INITIALIZER(stack);
    struct name *name;

    while (__VERIFIER_nondet_int()) {
        name = malloc(sizeof *name);
        memset(name, 0, sizeof *name);
        name->text = strdup("name");
        STAILQ_INSERT_TAIL(&queue, name, queued);
    }
    while (!STAILQ_EMPTY(&queue)) {
        name = STAILQ_FIRST(&queue);
        STAILQ_REMOVE_HEAD(&queue, queued);
        name->queued.stqe_next = NULL;
        if (__VERIFIER_nondet_int())
            SLIST_INSERT_HEAD(&stack, name, stacked);
        else
            release(name);
    }
    while (!SLIST_EMPTY(&stack)) {
        name = SLIST_FIRST(&stack);
        SLIST_REMOVE_HEAD(&stack, stacked);
        release(name);
    }
    return 0;
}
