/* Moves cells between two queues that have tail pointers. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct node { struct node *next; };
struct queue { struct node *head; struct node *tail; };

static void put(struct queue *q, struct node *cell)
{
    cell->next = NULL;
    if (q->tail != NULL)
        q->tail->next = cell;
    else
        q->head = cell;
#ifdef FAULT /* memory-leak */
    if (q->tail == NULL)
#endif
    q->tail = cell;
}

static struct node *take(struct queue *q)
{
    struct node *cell = q->head;

    q->head = cell->next;
    if (q->head == NULL)
        q->tail = NULL;
    return cell;
}

int main(void)
{
    struct queue *waiting = calloc(1, sizeof *waiting);
    struct queue *done = calloc(1, sizeof *done);

    while (__VERIFIER_nondet_int()) {
        if (__VERIFIER_nondet_int())
            put(waiting, malloc(sizeof(struct node)));
        else if (waiting->head != NULL)
            put(done, take(waiting));
    }
    while (waiting->head != NULL)
        put(done, take(waiting));
    free(waiting);
    while (done->head != NULL)
        free(take(done));
    free(done);
    return 0;
}
