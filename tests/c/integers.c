/* Flags, counters, and alarms that only real values can confirm. */
#include "node.h"

void case_a_flag_of_unknown_value(int wanted)
{
    struct node *p;
    if (wanted)
        p = cons(NULL);
    if (wanted != 0)
        free(p);
}

void case_a_stored_comparison(int n)
{
    bool is_large = n > 10;
    struct node *p = is_large ? cons(NULL) : NULL;
    if (n > 20)
        p->key = n;
    free(p);
}

void case_bit_flags(void)
{
    enum { HAS_A = 1, HAS_B = 1 << 1 };
    unsigned made = 0;
    struct node *a, *b;
    if (any()) { a = cons(NULL); made |= HAS_A; }
    if (any()) { b = cons(NULL); made |= HAS_B; }
    if (made & HAS_A) free(a);
    if (made & HAS_B) free(b);
}

void case_a_short_count(void)
{
    struct node *list = NULL;
    for (int i = 0; i < 2; i++)
        list = cons(list);
    list->next->key = 0;
    destroy(list);
}

void case_a_long_count(void)
{
    struct node *list = NULL;
    for (int i = 0; i < 100; i++)
        list = cons(list);
    list->key = 0;
    destroy(list);
}

void case_a_fault_on_the_fiftieth_round(void)
{
    struct node *p = cons(NULL);
    for (int i = 0; i < 100; i++)
        if (i == 49)
            p->next->key = 0; // alarm: null-dereference
    free(p);
}

void case_a_fault_for_one_value(int a, int b)
{
    struct node *p = NULL;
    if (a == 1234 && b > a && b % 2 == 1)
        p->key = 0; // alarm: null-dereference
}

void case_no_run_contradicts_itself(int a, int b, int c)
{
    struct node *p = NULL;
    if (a < b && b < c && c < a)
        p->key = 0; // unconfirmed: null-dereference
}

void case_unsigned_numbers_wrap(void)
{
    unsigned char byte = 255;
    struct node *p = NULL;
    byte++;
    if (byte != 0 || -1 < 1u)
        p->key = 0;
}

void case_a_flag_field(void)
{
    struct box { struct box *next; struct node *content; int full; } *boxes = NULL, *box;
    while (any()) {
        box = malloc(sizeof *box);
        box->full = any();
        if (box->full)
            box->content = cons(NULL);
        box->next = boxes;
        boxes = box;
    }
    while ((box = boxes)) {
        boxes = box->next;
        if (box->full)
            free(box->content);
        free(box);
    }
}

static void count(struct node *list, int *result)
{
    *result = 0;
    if (list)
        *result = 1;
}

void case_a_flag_by_address(void)
{
    struct node *list = any() ? cons(NULL) : NULL;
    int has_one;
    count(list, &has_one);
    if (has_one)
        list->key = 0;
    free(list);
}

static bool has_two(struct node *list, int depth)
{
    return list && (depth == 1 || has_two(list->next, depth + 1));
}

//@ requires list(list, next);
void case_a_flag_from_a_recursion(struct node *list)
{
    if (has_two(list, 0))
        list->next->key = 0;
}

void case_an_array_of_numbers(void)
{
    int keys[] = { 3, 1, 2 };
    struct node *list = NULL;
    for (size_t i = 0; i < sizeof keys / sizeof keys[0]; i++) {
        list = cons(list);
        list->key = keys[i];
    }
    destroy(list);
}

extern int ready;
extern void wait_a_while(void);

void case_a_global_of_another_file_can_change(void)
{
    struct node *p = NULL;
    ready = 0;
    wait_a_while();
    if (ready)
        p->key = 0; // alarm: null-dereference
}

void case_bit_fields(void)
{
    struct bits { unsigned a : 1, b : 2; } *bits = calloc(1, sizeof *bits);
    bits->b = 5;
    if (bits->a || bits->b != 1)
        free(bits);
    if (sizeof *bits == 4)
        free(bits);
    free(bits); // alarm: invalid-free
}

void case_a_longer_array(void)
{
    int keys[100] = { 0 };
    for (int i = 0; i < 100; i++)
        keys[i] = i;
}
