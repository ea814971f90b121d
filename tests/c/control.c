/* Statements, side effects and scopes. */
#include "node.h"

void case_switch_falls_through(int n)
{
    struct node *p = cons(NULL);
    switch (n) {
    case 1:
        free(p);
    case 2 ... 4:
        free(p); // alarm: invalid-free
        break;
    default:
        free(p);
    }
}

void case_switch_without_default(int n)
{
    struct node *p = NULL;
    switch (n) {
    case 0: p = cons(NULL); break;
    case 1: return;
    }
    if (n == 0)
        p->key = 1;
    free(p);
}

int case_goto_cleanup(void)
{
    struct node *a = cons(NULL), *b;
    if (any())
        goto free_a;
    b = cons(NULL);
    if (any())
        goto free_b;
    a->key = 1;
free_b:
    free(b);
free_a:
    free(a);
    return 0;
}

void case_goto_skips_a_declaration(void)
{
    goto inside;
    {
        struct node *p = NULL;
inside:
        free(p); // alarm: invalid-free
    }
}

void case_break_leaves_a_scope(void)
{
    while (any()) {
        struct node *p = cons(NULL);
        if (any())
            break; // alarm: memory-leak
        free(p);
    }
}

void case_a_leak_is_where_the_scope_ends(void)
{
    {
        struct node *p = cons(NULL);
        p->key = 1;
        puts("p is dead, but still in scope");
    } // alarm: memory-leak
}

void case_a_dead_variable_does_not_hide_a_later_fault(void)
{
    struct node *p = cons(NULL), *q = NULL;
    p->key = 1;
    q->key = 1; // alarm: null-dereference
}

void case_exit_is_no_leak(void)
{
    struct node *p = cons(NULL);
    while (any())
        p = cons(p);
    exit(1);
}

void case_an_endless_loop_is_no_leak(void)
{
    struct node *p = cons(NULL);
    for (;;)
        free(cons(NULL));
}

void case_an_unused_result_leaks(void)
{
    cons(NULL); // alarm: memory-leak
}

void case_short_circuits(void)
{
    struct node *p = any() ? cons(NULL) : NULL, *q;
    bool has_one = p && !p->next;
    if (!p || (q = p->next) == NULL)
        q = has_one ? p : NULL;
    free(q);
}

void case_chained_assignment(void)
{
    struct node *head = cons(NULL), *tail = head;
    while (any())
        tail = tail->next = cons(NULL);
    destroy((tail = NULL, head));
}

void case_continue_runs_the_step(void)
{
    struct node *list = cons(cons(NULL));
    for (struct node *p = list; p; p = p->next) {
        if (any())
            continue;
        p->key = 0;
    }
    destroy(list);
}

#define KEY(p) ((p)->key)

int case_a_macro_faults_at_its_use(void)
{
    struct node *p = NULL;
    return KEY(p); // alarm: null-dereference
}

void case_assert(void)
{
    struct node *p = cons(NULL);
    assert(p->next == NULL);
    assert(p->next == p); // alarm: assertion
    free(p);
}

void case_sizeof_evaluates_nothing(void)
{
    struct node *p = NULL;
    assert(sizeof p->next->key == 4 && sizeof *cons(p) == 16);
}

static struct node *current;

static int forget_current(void)
{
    current = NULL;
    return 0;
}

static void release(struct node *cell, int unused)
{
    free(cell); // alarm: invalid-free
}

//@ requires current == NULL;
void case_an_assignment_keeps_its_value(void)
{
    struct node local;
    release(current = &local, forget_current());
}

void case_a_literal_ends_with_its_branch(void)
{
    struct node *p = NULL;
    if (any())
        p = &(struct node){ 0 };
    if (p)
        p->key = 0; // alarm: dangling-dereference
}
