/* What is not modelled, and contracts that are at fault. Each function is verified alone. */
#include "node.h"
#include <setjmp.h>

struct other { long number; struct node *inner; };
struct table { struct node *slots[4]; };
struct mixed { union { struct node *pointer; long number; } either; void (*callback)(void); };
extern void elsewhere(struct node *);
extern struct node *from_elsewhere(void);

void case_increment(void) { struct node *p = cons(NULL); p++; } // refused: pointer arithmetic
void case_addition(void) { char *p = malloc(8); *(p + 1) = 0; } // refused: pointer arithmetic
void case_index(void) { struct node *p = cons(NULL); p[1].key = 0; } // refused: pointer arithmetic
int case_order(void) { struct node a, b; return &a < &b; } // refused: pointer arithmetic
long case_to_integer(void) { return (long)cons(NULL); } // refused: a pointer into an integer
void case_array(void) { struct node *slots[2]; } // refused: array of pointers
void case_array_field(void) { struct table t; t.slots[0] = NULL; } // refused: array of pointers
void case_union(void) { struct mixed m; m.either.number = 0; } // refused: union of pointers
void case_callback(void) { struct mixed m; m.callback(); } // refused: function pointer
void case_function_address(void) { struct mixed m; m.callback = case_union; } // refused: function pointer
void case_cast(void) { free((struct other *)cons(NULL)); } // refused: unrelated types
void case_hidden_cast(void) { void *p = cons(NULL); struct other *o = p; o->inner = NULL; free(p); } // refused: unrelated types
void case_undefined(void) { elsewhere(cons(NULL)); } // refused: `elsewhere`, which has no body
void case_undefined_result(void) { free(from_elsewhere()); } // refused: returns a pointer
void case_setjmp(void) { jmp_buf place; setjmp(place); } // refused: `setjmp`
void case_realloc(void) { free(realloc(NULL, 8)); } // refused: `realloc`
void case_assembly(void) { __asm__("nop"); } // refused: inline assembly
void case_wild_index(int i) { int numbers[2]; numbers[i] = 0; } // refused: array index
void case_cleanup(void) { int n __attribute__((cleanup(free))) = 0; } // refused: `cleanup`
void case_goto_back(void) { again: ; struct node n; if (any()) goto again; } // refused: back over the declaration
void case_no_contract(struct node *x) { } // refused: requires list(x, next);

//@ requires lsit(x, next); // refused: did you mean `list`
void case_unknown_fact(struct node *x) { }

//@ requires list(x, nxt); // refused: did you mean `next`
void case_unknown_field(struct node *x) { }

//@ requires list(haed, next); // refused: did you mean `head`
void case_unknown_variable(struct node *head) { }

//@ requires list(x, key); // refused: must be a pointer to `struct node`
void case_wrong_field(struct node *x) { }

//@ requires list(x); // refused: the form is `list(pointer, pointer field)`
void case_wrong_arity(struct node *x) { }

//@ requires list(x, next) && circular(x, next); // refused: no heap satisfies
void case_two_shapes(struct node *x) { }

//@ requires x == NULL && x != NULL; // refused: no heap satisfies
void case_contradiction(struct node *x) { }

//@ requires reaches(x, y, next); // refused: does not say what this points to
void case_no_shape(struct node *x, struct node *y) { }
