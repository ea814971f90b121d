/* Runs an arbitrary sequence of operations on a queue, then empties it. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct node {
    struct node *next;
    int data;
};

struct queue {
    struct node *head;
    struct node *tail;
};

static void put(struct queue *q, int value)
{
    struct node *cell = malloc(sizeof *cell);

    cell->data = value;
    cell->next = NULL;
    if (q->tail != NULL)
        q->tail->next = cell; // alarm: dangling-dereference
    else
        q->head = cell;
    q->tail = cell;
}

static void drop(struct queue *q)
{
    struct node *cell = q->head;

    if (cell == NULL)
        return;
    q->head = cell->next;
    free(cell);
}

int main(void)
{
    struct queue q = { NULL, NULL };
    int ticket = 0;

    while (__VERIFIER_nondet_int()) {
        if (__VERIFIER_nondet_int())
            put(&q, ticket++);
        else
            drop(&q);
    }
    while (q.head != NULL)
        drop(&q);
    return 0;
}
