/* Interior pointers, objects outside the heap, and the C library. */
#include "node.h"

#define container_of(p, type, member) ((type *)((char *)(p) - offsetof(type, member)))

struct pair {
    int tag;
    struct node first, second;
};

void case_free_of_a_local(void)
{
    struct node local, *p = any() ? &local : cons(NULL);
    free(p); // alarm: invalid-free
}

void case_free_of_a_linked_local(void)
{
    struct node local = { NULL }, *p = cons(&local);
    free(p->next); // alarm: invalid-free
    free(p);
}

void case_free_of_an_interior_pointer(void)
{
    struct pair *pair = malloc(sizeof *pair);
    free(&pair->second); // alarm: invalid-free
}

void case_container_of(void)
{
    struct pair *pair = malloc(sizeof *pair);
    void *inner = &pair->second;
    pair = NULL;
    free(container_of(inner, struct pair, second));
}

void case_two_places_of_one_cell(void)
{
    struct pair *pair = calloc(1, sizeof *pair);
    struct node *holder = cons(any() ? &pair->first : &pair->second);
    holder->next->next = cons(NULL);
    assert(&pair->first != &pair->second);
    if (holder->next == &pair->first)
        pair->first.next->key = 0;
    else
        pair->second.next->key = 0;
    free(holder->next->next);
    free(holder);
    free(pair);
}

static struct node *escape(void)
{
    struct node local = { NULL };
    return &local;
}

int case_a_local_out_of_scope(void)
{
    return escape()->key; // alarm: dangling-dereference
}

void case_a_local_of_an_earlier_round(void)
{
    int *last = NULL;
    while (any()) {
        int value = 0;
        if (last)
            *last = 1; // alarm: dangling-dereference
        last = &value;
    }
}

void case_a_linked_local_out_of_scope(void)
{
    struct node *p = cons(NULL);
    {
        struct node local;
        p->next = &local;
    }
    p->next->key = 0; // alarm: dangling-dereference
    free(p);
}

void case_struct_assignment(void)
{
    struct pair a = { 1, { cons(NULL) }, .second.next = cons(NULL) }, b;
    b = a;
    a = (struct pair){ 0 };
    free(b.first.next);
    b.first = a.first;
    b = a; // alarm: memory-leak
}

void case_omitted_braces(void)
{
    struct pair a = { 1, NULL, 2, cons(NULL) };
    assert(a.first.key == 2 && a.second.key == 0);
    free(a.second.next);
}

void case_too_small_an_allocation(void)
{
    struct node *p = malloc(sizeof p);
    p->next = NULL;
    p->key = 0; // alarm: dangling-dereference
    free(p);
}

static void *checked_alloc(size_t size)
{
    void *memory = malloc(size);
    if (!memory)
        abort();
    return memset(memory, 0, size);
}

void case_a_wrapper_of_malloc(void)
{
    struct pair *pair = checked_alloc(sizeof *pair);
    pair->first.next = checked_alloc(sizeof(struct node));
    destroy(pair->first.next);
    free(pair->second.next);
    free(pair);
}

void case_memset_loses_a_pointer(void)
{
    struct node *p = cons(cons(NULL));
    memset(p, 0, sizeof *p); // alarm: memory-leak
    free(p);
}

void case_a_never_assigned_field(void)
{
    struct node *p = malloc(sizeof *p);
    if (p->next)
        p->next->key = 0; // alarm: dangling-dereference
    free(p);
}

void case_printf_reads_its_strings(void)
{
    char *name = strdup("name");
    free(name);
    fprintf(stderr, "%p\n", name);
    printf("%d %s\n", 1, name); // alarm: dangling-dereference
}

void case_strings_have_their_contents(void)
{
    char *name = strdup("a");
    if (strcmp(name, "a") == 0 && strlen(name) == 1)
        name = NULL; // alarm: memory-leak
    free(name);
}

void case_a_field_that_is_only_written(void)
{
    struct node *p = cons(cons(NULL));
    free(p); // alarm: memory-leak
}

void case_the_address_of_a_field_of_null(void)
{
    struct pair *pair = NULL;
    struct node *inner = &pair->second;
    if (inner == NULL)
        pair->tag = 0;
    inner->key = 0; // alarm: null-dereference
}

struct point { int x, y; };
extern void draw(struct point);

void case_a_struct_argument_is_read(void)
{
    struct point *p = NULL;
    draw(*p); // alarm: null-dereference
}
