/* Calls whose callers still point into the cells that they pass. */
#include <stdlib.h>

extern int __VERIFIER_nondet_int(void);

struct node {
    struct node *next;
    struct node *peer;
    int key;
};

static struct node *cursor;

static struct node *cons(struct node *rest)
{
    struct node *cell = malloc(sizeof *cell);

    cell->next = rest;
    cell->peer = NULL;
    return cell;
}

static void destroy(struct node *list)
{
    if (list == NULL)
        return;
    destroy(list->next);
    free(list);
}

static int length(struct node *list)
{
    return list == NULL ? 0 : 1 + length(list->next);
}

/* Every pending call holds a cell of `done`, so the cutpoints are without bound. */
static struct node *reverse_onto(struct node *list, struct node *done)
{
    struct node *rest, *result;

    if (list == NULL)
        return done;
    rest = list->next;
    list->next = done;
    result = reverse_onto(rest, list);
    list->peer = NULL;
    return result;
}

static void drop_last(struct node *list)
{
    if (list->next->next != NULL) {
        drop_last(list->next);
        return;
    }
    free(list->next);
    list->next = NULL;
}

static void cut_everywhere(struct node *list)
{
    if (list == NULL)
        return;
    cut_everywhere(list->next);
    list->next = NULL; // alarm: memory-leak
}

static void find_last(struct node *list)
{
    cursor = list;
    if (list->next != NULL)
        find_last(list->next);
}

//@ requires list(list, next);
//@ ensures list(\result, next);
struct node *case_accumulator(struct node *list)
{
    return reverse_onto(list, NULL);
}

void case_three_cutpoints_keep_their_order(void)
{
    struct node *d = cons(NULL), *c = cons(d), *b = cons(c), *a = cons(b);

    length(a);
    //@ assert a->next == b && b->next == c && c->next == d;
    destroy(a);
}

void case_the_last_of_five_cutpoints_is_freed(void)
{
    struct node *f = cons(NULL), *e = cons(f), *d = cons(e), *c = cons(d), *b = cons(c);
    struct node *a = cons(b);

    drop_last(a);
    f->next = NULL; // alarm: dangling-dereference
    a->peer = b->peer = c->peer = d->peer = e->peer = NULL;
}

void case_a_field_of_the_caller_dangles(void)
{
    struct node *list = cons(cons(NULL)), *index = cons(NULL);

    index->peer = list->next;
    destroy(list);
    index->peer->next = NULL; // alarm: dangling-dereference
}

void case_an_index_points_at_every_cell(void)
{
    struct node *list = NULL, *index = NULL, *entry;

    while (__VERIFIER_nondet_int())
        list = cons(list);
    for (entry = list; entry != NULL; entry = entry->next) {
        index = cons(index);
        index->peer = entry;
    }
    length(list);
    for (entry = index; entry != NULL; entry = entry->next)
        entry->peer->peer = NULL;
    exit(list == NULL);
}

void case_a_cell_that_only_the_callee_holds_leaks_there(void)
{
    cut_everywhere(cons(cons(NULL)));
}

//@ requires cursor == NULL;
void case_a_global_comes_back_pointing_into_the_list(void)
{
    struct node *list = cons(NULL);

    while (__VERIFIER_nondet_int())
        list = cons(list);
    find_last(list);
    //@ assert reaches(list, cursor, next) && cursor->next == NULL;
    cursor = NULL;
    destroy(list);
}

static void rekey_second(struct node *list, int depth)
{
    if (depth == 0)
        list->key = __VERIFIER_nondet_int();
    else if (list->next != NULL)
        rekey_second(list->next, 0);
}

//@ requires sorted(list, next, key) && list != NULL;
//@ ensures sorted(list, next, key); // alarm: assertion
void case_a_new_key_loses_its_place_in_the_order(struct node *list)
{
    rekey_second(list, 1);
}

//@ requires sorted(list, next, key);
//@ ensures sorted(\result, next, key);
struct node *case_a_number_keeps_its_place_in_the_order(struct node *list, int key)
{
    if (list == NULL || key <= list->key) {
        list = cons(list);
        list->key = key;
    } else {
        list->next = case_a_number_keeps_its_place_in_the_order(list->next, key);
    }
    return list;
}

static struct node *grow(struct node *parent)
{
    struct node *cell;

    if (__VERIFIER_nondet_int())
        return NULL;
    cell = malloc(sizeof *cell);
    cell->key = parent != NULL;
    cell->next = grow(cell);
    cell->peer = grow(cell);
    return cell;
}

static void fell(struct node *tree)
{
    if (tree == NULL)
        return;
    fell(tree->next);
    fell(tree->peer);
    free(tree);
}

void case_a_field_that_was_set_before_a_call_stays_set(void)
{
    fell(grow(NULL));
}
